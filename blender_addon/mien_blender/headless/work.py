"""What each command does. They press the same buttons as an artist."""

import argparse
import sys
import unicodedata
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy

import mien
from mien.cli.lip_sync import given_choices
from mien.cli.stopping import check_not_stopped
from mien.errors import MienError, about
from mien.formats.take_file import write_take
from mien.speech.choices import read_transcript

from ..blend.reports import reason
from ..rig.characters import Character
from ..take import footage, shoot
from ..video import tracker
from . import documents, preview

_TAKE_NAME = "{take}"


def status_of(work: Callable[[], int]) -> int:
    try:
        return work()
    except MienError as error:
        check_not_stopped()
        print("mien:", *str(error).splitlines(), file=sys.stderr, flush=True)
        return 1


def _press(operator: Any, **properties: Any) -> None:
    try:
        operator(**properties)
    except RuntimeError as error:
        raise MienError(reason(error)) from error
    check_not_stopped()


def retarget(options: argparse.Namespace) -> int:
    outs = [Path(options.out.replace(_TAKE_NAME, take.stem)) for take in options.takes]
    documents.check_ending(outs[0])
    if len(set(map(_identity, outs))) < len(outs):
        raise MienError(
            f"{options.out}: several takes need {_TAKE_NAME} in this name, and names of their own"
        )
    for source in (options.character, *options.takes):
        if any(_is_same_file(source, out) for out in outs):
            raise MienError(f"{source}: this is one of the command's inputs, which are never overwritten")
    mien.LipSync(**given_choices(options))  # refuses what Blender's properties would clamp
    statuses = []
    for take, out in zip(options.takes, outs, strict=True):
        _set_up(options)
        statuses.append(status_of(partial(_perform, take, out, options)))
    return max(statuses)


def _identity(path: Path) -> str:
    """Names that differ only in case, or in how an accent is stored, are one file on macOS and Windows."""
    return unicodedata.normalize("NFC", str(path.resolve())).casefold()


def _is_same_file(one: Path, other: Path) -> bool:
    return _identity(one) == _identity(other) or (one.exists() and other.exists() and one.samefile(other))


def _set_up(options: argparse.Namespace) -> None:
    documents.load(options.character, options.fps)
    context = bpy.context
    with about(options.character):
        if options.object and options.object not in context.view_layer.objects:
            raise MienError(f"it has no object called {options.object}")
        head = context.scene.objects[options.object] if options.object else Character.likeliest(context).head
        if head.name not in context.view_layer.objects:
            raise MienError(f"{head.name} is in a collection that is switched off")
        context.view_layer.objects.active = head
        if head.mode == "EDIT":
            bpy.ops.object.mode_set(mode="OBJECT")
        Character.ready(context)
    if options.model:
        _press(bpy.ops.mien.load_model, filepath=str(options.model.resolve()))
    for name, value in given_choices(options).items():
        setattr(context.scene.mien_lip_sync, name, value)
    if options.reduce_keys:
        context.scene.mien_retarget.reduce_keys = True
        context.scene.mien_retarget.tolerance = options.reduce_keys


def _perform(take: Path, out: Path, options: argparse.Namespace) -> int:
    with about(take.resolve()):
        networks = str(options.tracker.resolve()) if options.tracker else ""
        _press(bpy.ops.mien.import_take, filepath=str(take.resolve()), rate=options.rate, tracker=networks)
        _describe(shoot.active(bpy.context), take, options)
        _press(bpy.ops.mien.retarget)
    documents.save(out)
    print(f"Wrote {out}", flush=True)
    check_not_stopped()
    return 0


def _describe(take_object: Any, take: Path, options: argparse.Namespace) -> None:
    """Give the take its own options, and tell of any that its kind has no use for."""
    kind, has_words = take_object.mien_take.kind, bool(options.transcript or options.text)
    take_object.mien_take.is_face = options.face
    if options.face and kind != "markers":
        print(f"{take}: --face was not used: it is for markers.")
    if kind != "audio" and (has_words or given_choices(options)):
        print(f"{take}: the transcript and lip-sync's other choices were not used: they are for sound.")
    elif has_words:
        take_object.mien_line.words = options.text or read_transcript(
            options.transcript.replace(_TAKE_NAME, take.stem)
        )


def track(options: argparse.Namespace) -> int:
    if options.out.suffix.lower() != ".csv" or _is_same_file(options.video, options.out):
        raise MienError(f"{options.out}: a tracked take is written as a .csv file of its own")
    if not options.out.parent.is_dir():  # before the wait, not after it
        raise MienError(f"{options.out}: there is no such folder")
    networks = tracker.find(str(options.tracker.resolve()) if options.tracker else "")
    choices: dict[str, Any] = {"rate": options.rate, "face": options.follow, "mirrored": options.mirrored}
    take = footage.track(options.video.resolve(), networks, **choices).tracking.take
    write_take(take, options.out)
    print(*take.notes, f"Wrote {options.out}: {take.describe()}", sep="\n")
    return 0


def demo(options: argparse.Namespace) -> int:
    with about(options.out):
        options.out.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    empty = bpy.context.scene
    for sample in ("CREATURE", "HUMAN"):
        _press(bpy.ops.mien.load_sample, sample=sample)
        _press(bpy.ops.mien.retarget)
    bpy.data.scenes.remove(empty)
    context = bpy.context
    preview.set_camera(context)
    documents.save(options.out / "demo.blend")
    frames = [round(context.scene.frame_end * (step + 0.5) / 9) for step in range(9)]
    preview.contact_sheet(context, [frames[:3], frames[3:6], frames[6:]], options.out / "preview.png")
    print(f"Wrote {options.out / 'demo.blend'} and {options.out / 'preview.png'}")
    return 0
