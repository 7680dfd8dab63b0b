"""`mien info` and `mien convert`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..endings import ACTOR_ENDING, MODEL_ENDING, RIG_ENDING
from ..errors import MienError
from .shared import Commands, add_sides, check_output, refuse_to_overwrite, tell

if TYPE_CHECKING:
    from ..take import Take


def add_commands(commands: Commands) -> None:
    info = commands.add_parser("info", help="say what a take, an actor, a model or a rig holds")
    info.add_argument(
        "file", type=Path, metavar="FILE", help="a take, an .actor, a .mien model or an .npz rig"
    )
    info.set_defaults(run=_info)

    convert = commands.add_parser("convert", help="write a take in another format")
    convert.add_argument("file", type=Path, metavar="IN", help="a take")
    convert.add_argument("out", type=Path, metavar="OUT", help="the file to write: .c3d, .trc, .csv or .wav")
    convert.add_argument(
        "--live-link", action="store_true", help="write weights as Live Link Face's CSV, which Unreal imports"
    )
    convert.add_argument(
        "--from-rig", metavar="RIG", help="with --live-link: the character whose weights IN has"
    )
    convert.set_defaults(run=_convert)

    for parser in (info, convert):
        parser.add_argument(
            "--rate", type=float, metavar="HZ", help="frames a second, in place of the file's"
        )
        parser.add_argument("--unit", help="the markers' unit (mm, cm, m), in place of the file's")
        add_sides(parser)


def _info(options: argparse.Namespace) -> None:
    about_file = {MODEL_ENDING: _about_model, ACTOR_ENDING: _about_actor, RIG_ENDING: _about_rig}
    tell(about_file.get(options.file.suffix.lower(), _about_take)(options))


def _about_model(options: argparse.Namespace) -> list[str]:
    from ..learning.model_file import load_model

    return [load_model(options.file).describe()]


def _about_actor(options: argparse.Namespace) -> list[str]:
    from ..solve.actor.actor_file import load_actor

    actor = load_actor(options.file)
    return [actor.describe(), *actor.remarks]


def _about_rig(options: argparse.Namespace) -> list[str]:
    from ..face.abilities import summary
    from ..formats import read_rig
    from ..transfer.face_check import check_face

    rig = read_rig(options.file)
    found = check_face(rig)
    doubts = [found.acts[act].doubt for act in found.doubtful]
    return [rig.describe(), f"Shapes: {', '.join(rig.names)}", summary(found.can), *doubts, *found.remarks]


def _about_take(options: argparse.Namespace) -> list[str]:
    take = _read(options)
    lines = [take.describe(), *take.notes]
    if names := getattr(take, "names", ()):
        lines.append(f"{'Markers' if take.kind == 'markers' else 'Shapes'}: {', '.join(names)}")
    return lines


def _convert(options: argparse.Namespace) -> None:
    from ..formats import write_take

    refuse_to_overwrite(options.out, options.file)
    take = _read(options)
    if options.live_link:
        _write_live_link(take, options)
    else:
        write_take(take, options.out)
    tell([take.describe(), *take.notes])


def _write_live_link(take: "Take", options: argparse.Namespace) -> None:
    from ..formats import read_rig
    from ..formats.weights.live_link import write_live_link
    from ..take import WeightTake
    from ..transfer.shape_map import as_arkit

    check_output(options.out, "Live Link Face's file", ".csv")
    if not isinstance(take, WeightTake):
        raise MienError(f"{options.file}: --live-link is for weights, so retarget this take first")
    arkit = as_arkit(take, read_rig(options.from_rig) if options.from_rig else None)
    write_live_link(arkit, options.out)
    tell(arkit.notes[len(take.notes) :])


def _read(options: argparse.Namespace) -> "Take":
    from ..formats import RateNeeded, read_take

    try:
        return read_take(options.file, rate=options.rate, unit=options.unit, sides=options.sides)
    except RateNeeded as error:
        raise MienError(f"{error} with --rate") from error
