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
from mien.endings import SCENE_ENDINGS
from mien.errors import MienError, about
from mien.formats.take_file import write_take
from mien.speech.choices import read_transcript

from ..blend.reports import reason
from ..export.choices import TAKE
from ..rig.characters import Character
from ..take import footage, shoot
from ..video import tracker
from . import documents, preview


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
    documents.check_ending(Path(options.out))
    shares = [[take] for take in options.takes] if TAKE in options.out else [options.takes]
    outs = [Path(options.out.replace(TAKE, share[0].stem)) for share in shares]
    if len(set(map(_identity, outs))) < len(outs):
        raise MienError(f"{options.out}: for a file each, the takes need names of their own")
    _keep_inputs([options.character, *options.takes], outs)
    mien.LipSync(**given_choices(options))  # refuses what Blender's properties would clamp
    statuses = []
    for share, out in zip(shares, outs, strict=True):
        _set_up(options)
        statuses.append(status_of(partial(_deliver, share, out, options)))
    return max(statuses)


def export(options: argparse.Namespace) -> int:
    documents.check_ending(options.character, (".blend",))
    documents.check_ending(Path(options.out), SCENE_ENDINGS)
    _open(options.character, options.object)
    _export(Path(options.out), "PERFORMANCE" if options.performance else "TAKES", options)
    return 0


def _keep_inputs(sources: list[Path], outs: list[Path]) -> None:
    for source in sources:
        if any(_is_same_file(source, out) for out in outs):
            raise MienError(f"{source}: this is one of the command's inputs, which are never overwritten")


def _identity(path: Path) -> str:
    """Return a key that is the same for names of one file.

    Names that differ only in case, or in how an accent is stored, are one file on macOS and Windows.
    """
    return unicodedata.normalize("NFC", str(path.resolve())).casefold()


def _is_same_file(one: Path, other: Path) -> bool:
    return _identity(one) == _identity(other) or (one.exists() and other.exists() and one.samefile(other))


def _open(path: Path, name: str | None, rate: float | None = None) -> None:
    """Open a file and select its character: the one of this name, or else the likeliest."""
    documents.load(path, rate)
    context = bpy.context
    with about(path):
        if name and name not in context.view_layer.objects:
            raise MienError(f"it has no object called {name}")
        head = context.scene.objects[name] if name else Character.likeliest(context).head
        if head.name not in context.view_layer.objects:
            raise MienError(f"{head.name} is in a collection that is switched off")
        context.view_layer.objects.active = head
        if head.mode == "EDIT":
            bpy.ops.object.mode_set(mode="OBJECT")
        Character.ready(context)


def _set_up(options: argparse.Namespace) -> None:
    _open(options.character, options.object, options.fps)
    context = bpy.context
    if options.model:
        _press(bpy.ops.mien.load_model, filepath=str(options.model.resolve()))
    for name, value in given_choices(options).items():
        setattr(context.scene.mien_lip_sync, name, value)
    if options.reduce_keys:
        context.scene.mien_retarget.reduce_keys = True
        context.scene.mien_retarget.tolerance = options.reduce_keys


def _deliver(takes: list[Path], out: Path, options: argparse.Namespace) -> int:
    """Write one file with these takes' results. A bad take is told of, and the others go on."""
    is_blend = out.suffix.lower() == ".blend"
    if not is_blend:
        for earlier in shoot.every(bpy.context.scene):
            earlier.mien_shoot.use = False
            # A new take, and with it the clip, can then have its file's name.
            earlier.name = "Earlier Take"
    statuses = [status_of(partial(_perform, take, options)) for take in takes]
    if all(statuses):
        return 1
    if is_blend:
        documents.save(out)
        print(f"Wrote {out}", flush=True)
    else:
        _export(out, "TAKES", options)
    check_not_stopped()
    return max(statuses)


def _perform(take: Path, options: argparse.Namespace) -> int:
    with about(take.resolve()):
        networks = str(options.tracker.resolve()) if options.tracker else ""
        before = shoot.every(bpy.context.scene)
        _press(bpy.ops.mien.import_take, filepath=str(take.resolve()), rate=options.rate, tracker=networks)
        # A file of several clips gives several takes.
        for take_object in (each for each in shoot.every(bpy.context.scene) if each not in before):
            bpy.context.scene.mien.take = take_object
            _describe(take_object, take, options)
            _press(bpy.ops.mien.retarget)
    return 0


def _export(out: Path, clips: str, options: argparse.Namespace) -> None:
    choices = {"clips": clips, "body": not options.no_body, "sound": options.sound}
    _press(bpy.ops.mien.export_clips, filepath=str(out.resolve()), **choices)


def _describe(take_object: Any, take: Path, options: argparse.Namespace) -> None:
    """Give the take its own options, and tell of any that its kind has no use for."""
    kind = take_object.mien_take.kind
    has_words = bool(options.transcript or options.text)
    take_object.mien_take.is_face = options.face
    if options.face and kind != "markers":
        print(f"{take}: --face was not used: it is for markers.")
    if kind != "audio" and (has_words or given_choices(options)):
        print(f"{take}: the transcript and lip-sync's other choices were not used: they are for sound.")
    elif has_words:
        take_object.mien_line.words = options.text or read_transcript(
            options.transcript.replace(TAKE, take.stem)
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
