"""`mien retarget`"""

import argparse

from ..errors import about
from .actor import add_solve_flags, check_smoothing, read_actor, rest_frame
from .lip_sync import add_lip_sync, lip_sync_choices
from .shared import (
    Commands,
    add_face,
    add_rate,
    add_sides,
    add_styles,
    read,
    refuse_to_overwrite,
    style_amount,
    tell,
    vouched_for,
)


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("retarget", help="turn markers, weights or speech into a rig's weights")
    parser.add_argument("source", metavar="IN", help="the take")
    parser.add_argument("out", metavar="OUT", help="the file to write: .csv for weights")
    parser.add_argument("--rig", help="the character, as a rig file (.npz)")
    parser.add_argument("--model", help="a trained model (.mien); with no rig, its own channels are written")
    add_styles(parser)
    parser.add_argument("--from-rig", metavar="RIG", help="the character that a weights file was made for")
    parser.add_argument("--map", metavar="PRESET", help="a saved shape map, in place of matching the shapes")
    add_solve_flags(parser, "the face in IN")
    parser.add_argument("--region", choices=("mouth", "eyes", "brows"), help="write only these shapes")
    parser.add_argument("--blinks", action="store_true", help="add blinks")
    parser.add_argument("--no-fill", action="store_true", help="do not fill gaps first")
    parser.add_argument("--mirror", action="store_true", help="exchange left and right")
    parser.add_argument(
        "--head",
        type=float,
        nargs=3,
        default=(1.0, 1.0, 1.0),
        metavar=("NOD", "TILT", "TURN"),
        help="times as far as the actor's head goes; below zero inverts",
    )
    add_lip_sync(parser)
    add_rate(parser)
    add_sides(parser)
    add_face(parser)
    parser.set_defaults(run=_retarget)


def _retarget(options: argparse.Namespace) -> None:
    import mien

    refuse_to_overwrite(options.out, options.source, options.transcript, *options.actor)
    take = vouched_for(read(options.source, options.rate, options.sides), options.face)
    rig = mien.read_rig(options.rig) if options.rig else None
    model = mien.load_model(options.model) if options.model else None
    check_smoothing(options)
    settings = mien.Settings(
        actor=read_actor(options.actor, options.rate, options.face),
        fill=not options.no_fill,
        smoothing=options.smoothing,
        rest_frame=rest_frame(options.rest, take, options.source),
        styles=dict(map(style_amount, options.style)),
        source_rig=mien.read_rig(options.from_rig) if options.from_rig else None,
        shape_map=mien.load_shape_map(options.map) if options.map else None,
        region=options.region,
        blinks=options.blinks,
        mirror=options.mirror,
        head_gains=tuple(options.head),
        lip_sync=lip_sync_choices(options),
    )
    with about(options.source):
        result = mien.retarget_take(take, rig, model, settings)
    mien.write_take(result.take, options.out)
    tell([*take.notes, *result.take.notes, *result.warnings])
