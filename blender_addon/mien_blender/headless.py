"""Mien without a window: the `mien-blender` command, and `blender --command mien`.

Both press the same buttons as an artist.
"""

import argparse
import io
import os
import sys
import tempfile
import traceback
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

import mien
from mien.cli.lip_sync import add_lip_sync, given_choices
from mien.errors import MienError, about
from mien.threads import use_one_thread

from . import register as register_add_on
from . import scene

_TAKE_NAME = "{take}"
_TRACKER_HELP = "for a video: MediaPipe's face_landmarker.task (the extension's copy)"


def build_parser(program: str = "mien-blender") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=program, description="Facial retargeting in Blender, with no window."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="retarget the samples; leave a .blend and a rendered preview")
    demo.add_argument(
        "--out", type=Path, default=Path("demo"), metavar="FOLDER", help="where to put them (demo)"
    )
    demo.set_defaults(run=_demo)

    retarget = commands.add_parser("retarget", help="put takes on a character, each in a file of its own")
    retarget.add_argument("character", type=Path, metavar="CHARACTER", help="a .blend, .glb, .vrm or .fbx")
    retarget.add_argument(
        "takes", type=Path, nargs="+", metavar="TAKE", help="markers, weights, sound or video"
    )
    retarget.add_argument(
        "out", metavar="OUT", help="a .blend, .glb or .fbx; {take} stands for the take's name"
    )
    retarget.add_argument("--model", type=Path, help="a trained model (.mien)")
    retarget.add_argument(
        "--object", metavar="NAME", help="the character (the mesh with the most shape keys)"
    )
    retarget.add_argument(
        "--reduce-keys", type=float, metavar="TOLERANCE", help="leave few keys, such as 0.01"
    )
    retarget.add_argument("--rate", type=float, default=0, metavar="HZ", help="in place of the takes' own")
    retarget.add_argument("--face", action="store_true", help="treat the markers as a face's in any case")
    retarget.add_argument("--fps", type=_frame_rate, help="the frame rate of OUT (the character's own)")
    retarget.add_argument("--tracker", type=Path, metavar="FILE", help=_TRACKER_HELP)
    add_lip_sync(retarget, turns_head=True)
    retarget.set_defaults(run=_retarget)

    track = commands.add_parser("track", help="make a take of the face in a video")
    track.add_argument("video", type=Path, metavar="VIDEO", help="anything that Blender can decode")
    track.add_argument(
        "out", type=Path, metavar="OUT", help="a .csv of weights, with the head's and eyes' angles"
    )
    track.add_argument("--tracker", type=Path, metavar="FILE", help=_TRACKER_HELP)
    track.add_argument(
        "--follow", type=int, metavar="FACE", help="which of several faces, from 1 (the largest)"
    )
    track.add_argument(
        "--mirrored", action="store_true", help="the video is a mirror image, as a selfie may be"
    )
    track.add_argument("--rate", type=_frame_rate, metavar="HZ", help="in place of the video's own")
    track.set_defaults(run=_track)
    return parser


def run(arguments: Sequence[str], program: str = "blender --command mien") -> int:
    options = build_parser(program).parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a take's name may be in any script
    return _status(lambda: options.run(options))


def main() -> NoReturn:
    """`mien-blender`: the bpy module, with a profile of its own so that the user's Blender is left alone."""
    build_parser().parse_args()
    if find_spec("bpy") is None:
        sys.exit("mien-blender: Blender's bpy module is missing; install Mien with its 'blender' extra")
    use_one_thread()
    status = 1
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
            os.environ["BLENDER_USER_RESOURCES"] = profile
            register_add_on()
            status = run(sys.argv[1:], "mien-blender")
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(status)  # bpy can crash or hang in its own exit handlers


def _frame_rate(text: str) -> float:
    with suppress(ValueError):
        if 1 <= float(text) <= 1000:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text} is not a rate from 1 to 1000")


def _status(work: Callable[[], int]) -> int:
    try:
        return work()
    except MienError as error:
        print("mien:", *str(error).splitlines(), file=sys.stderr, flush=True)
        return 1


def _press(operator: Any, **properties: Any) -> None:
    try:
        operator(**properties)
    except RuntimeError as error:
        raise MienError(scene.documents.reason(error)) from error


def _retarget(options: argparse.Namespace) -> int:
    outs = [Path(options.out.replace(_TAKE_NAME, take.stem)) for take in options.takes]
    scene.documents.check_ending(outs[0])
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
        statuses.append(_status(partial(_perform, take, out, options)))
    return max(statuses)


def _identity(path: Path) -> str:
    """Names that differ only in case, or in how an accent is stored, are one file on macOS and Windows."""
    return unicodedata.normalize("NFC", str(path.resolve())).casefold()


def _is_same_file(one: Path, other: Path) -> bool:
    return _identity(one) == _identity(other) or (one.exists() and other.exists() and one.samefile(other))


def _set_up(options: argparse.Namespace) -> None:
    import bpy

    scene.documents.load(options.character, options.fps)
    context = bpy.context
    with about(options.character):
        if options.object and options.object not in context.view_layer.objects:
            raise MienError(f"it has no object called {options.object}")
        head = (
            context.scene.objects[options.object] if options.object else scene.characters.likeliest(context)
        )
        if head.name not in context.view_layer.objects:
            raise MienError(f"{head.name} is in a collection that is switched off")
        context.view_layer.objects.active = head
        if head.mode == "EDIT":
            bpy.ops.object.mode_set(mode="OBJECT")
        scene.characters.ready(context)
    if options.model:
        _press(bpy.ops.mien.load_model, filepath=str(options.model.resolve()))
    for name, value in given_choices(options).items():
        setattr(context.scene.mien_lip_sync, name, value)
    if options.reduce_keys:
        context.scene.mien_retarget.reduce_keys = True
        context.scene.mien_retarget.tolerance = options.reduce_keys


def _perform(take: Path, out: Path, options: argparse.Namespace) -> int:
    import bpy

    with about(take.resolve()):
        tracker = str(options.tracker.resolve()) if options.tracker else ""
        _press(bpy.ops.mien.import_take, filepath=str(take.resolve()), rate=options.rate, tracker=tracker)
        _describe(scene.takes.active(bpy.context), take, options)
        _press(bpy.ops.mien.retarget)
    scene.documents.save(out)
    print(f"Wrote {out}")
    return 0


def _describe(holder: Any, take: Path, options: argparse.Namespace) -> None:
    """Give the take its own options, and tell of any that its kind has no use for."""
    from mien.speech.choices import read_transcript

    kind, has_words = holder.mien_take.kind, bool(options.transcript or options.text)
    holder.mien_take.is_face = options.face
    if options.face and kind != "markers":
        print(f"{take}: --face was not used: it is for markers.")
    if kind != "audio" and (has_words or given_choices(options)):
        print(f"{take}: the transcript and lip-sync's other choices were not used: they are for sound.")
    elif has_words:
        holder.mien_line.words = options.text or read_transcript(
            options.transcript.replace(_TAKE_NAME, take.stem)
        )


def _track(options: argparse.Namespace) -> int:
    from mien.formats import write_take
    from mien.formats.weights.angles import angles_as_columns

    from .video import tracker

    if options.out.suffix.lower() != ".csv" or _is_same_file(options.video, options.out):
        raise MienError(f"{options.out}: a tracked take is written as a .csv file of its own")
    if not options.out.parent.is_dir():  # before the wait, not after it
        raise MienError(f"{options.out}: there is no such folder")
    networks = tracker.find(str(options.tracker.resolve()) if options.tracker else "")
    choices: dict[str, Any] = {"rate": options.rate, "face": options.follow, "mirrored": options.mirrored}
    take = scene.footage.track(options.video.resolve(), networks, **choices).tracking.take
    write_take(angles_as_columns(take), options.out)
    print(*take.notes, f"Wrote {options.out}: {take.describe()}", sep="\n")
    return 0


def _demo(options: argparse.Namespace) -> int:
    import bpy

    with about(options.out):
        options.out.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    empty = bpy.context.scene
    for sample in ("CREATURE", "HUMAN"):
        _press(bpy.ops.mien.load_sample, sample=sample)
        _press(bpy.ops.mien.retarget)
    bpy.data.scenes.remove(empty)
    context = bpy.context
    scene.preview.set_camera(context)
    scene.documents.save(options.out / "demo.blend")
    frames = [round(context.scene.frame_end * (step + 0.5) / 9) for step in range(9)]
    scene.preview.contact_sheet(context, [frames[:3], frames[3:6], frames[6:]], options.out / "preview.png")
    print(f"Wrote {options.out / 'demo.blend'} and {options.out / 'preview.png'}")
    return 0
