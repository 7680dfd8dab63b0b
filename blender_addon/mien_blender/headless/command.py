"""Mien without a window: the `mien-blender` command, and `blender --command mien`."""

import argparse
import io
import os
import sys
import tempfile
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from mien.cli.lip_sync import add_lip_sync
from mien.cli.stopping import until_stopped
from mien.threads import use_one_thread

from .. import register as register_add_on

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
    demo.set_defaults(command="demo")

    retarget = commands.add_parser("retarget", help="put takes on a character")
    retarget.add_argument(
        "character", type=Path, metavar="CHARACTER", help="a .blend, .glb, .gltf, .vrm or .fbx"
    )
    retarget.add_argument(
        "takes", type=Path, nargs="+", metavar="TAKE", help="markers, weights, sound or video"
    )
    retarget.add_argument(
        "out", metavar="OUT", help="a .blend, .glb, .gltf or .fbx; {take} gives a file for each take"
    )
    retarget.add_argument("--model", type=Path, help="a trained model (.mien)")
    _add_export_options(retarget)
    retarget.add_argument(
        "--reduce-keys", type=float, metavar="TOLERANCE", help="leave few keys, such as 0.01"
    )
    retarget.add_argument("--rate", type=float, default=0, metavar="HZ", help="in place of the takes' own")
    retarget.add_argument("--face", action="store_true", help="treat the markers as a face's in any case")
    retarget.add_argument("--fps", type=_frame_rate, help="the frame rate of OUT (the character's own)")
    retarget.add_argument("--tracker", type=Path, metavar="FILE", help=_TRACKER_HELP)
    add_lip_sync(retarget)
    retarget.set_defaults(command="retarget")

    export = commands.add_parser("export", help="write the results in a .blend as clips for a game engine")
    export.add_argument("character", type=Path, metavar="SCENE", help="a .blend with results")
    export.add_argument("out", metavar="OUT", help="a .glb, .gltf or .fbx; {take} gives a file for each take")
    export.add_argument("--performance", action="store_true", help="one clip of all the character's lines")
    _add_export_options(export)
    export.set_defaults(command="export")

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
    track.set_defaults(command="track")
    return parser


def _add_export_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--object", metavar="NAME", help="the character (the mesh with the most shape keys)")
    command.add_argument("--no-body", action="store_true", help="leave the body's animation out of the clips")
    command.add_argument("--sound", action="store_true", help="write each clip's sound beside it")


def run(arguments: Sequence[str], program: str = "blender --command mien") -> int:
    options = build_parser(program).parse_args(arguments)
    from . import work  # which imports bpy, so not before the profile is chosen

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a take's name may be in any script
    return until_stopped(lambda: work.status_of(lambda: getattr(work, options.command)(options)))


def main() -> NoReturn:
    """Run `mien-blender` on the bpy module, in a profile of its own that leaves the user's Blender alone."""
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
