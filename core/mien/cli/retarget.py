"""`mien retarget`"""

import argparse

from ..errors import MienError, about
from .lip_sync import add_lip_sync, lip_sync_choices
from .shared import Commands, add_rate, add_sides, add_styles, read, refuse_to_overwrite, style_amount, tell


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("retarget", help="turn markers, weights or speech into a rig's weights")
    parser.add_argument("source", metavar="IN", help="the take")
    parser.add_argument("out", metavar="OUT", help="the file to write: .csv for weights")
    parser.add_argument("--rig", help="the character, as a rig file (.npz)")
    parser.add_argument("--model", help="a trained model (.mien); with no rig, its own channels are written")
    add_styles(parser)
    parser.add_argument("--from-rig", metavar="RIG", help="the character that a weights file was made for")
    parser.add_argument("--map", metavar="PRESET", help="a saved shape map, in place of matching the shapes")
    parser.add_argument("--smoothing", type=float, default=0.5, help="of the direct solve: 0 to 1 (0.5)")
    parser.add_argument("--rest", type=float, metavar="SECONDS", help="when the face is at rest (found)")
    parser.add_argument("--region", choices=("mouth", "eyes", "brows"), help="write only these shapes")
    parser.add_argument("--blinks", action="store_true", help="add blinks")
    parser.add_argument("--no-fill", action="store_true", help="do not fill gaps first")
    add_lip_sync(parser)
    add_rate(parser)
    add_sides(parser)
    parser.set_defaults(run=_retarget)


def _retarget(options: argparse.Namespace) -> None:
    import mien

    refuse_to_overwrite(options.out, options.source, options.transcript)
    take = read(options.source, options.rate, options.sides)
    rig = mien.read_rig(options.rig) if options.rig else None
    model = mien.load_model(options.model) if options.model else None
    if not 0 <= options.smoothing <= 1:
        raise MienError(f"--smoothing must be from 0 to 1, not {options.smoothing:g}")
    if options.rest is not None and not 0 <= options.rest < take.duration:
        raise MienError(f"{options.source}: --rest must be within the take's {take.duration:.2f} s")
    settings = mien.Settings(
        fill=not options.no_fill,
        smoothing=options.smoothing,
        rest_frame=None if options.rest is None else min(round(options.rest * take.rate), take.frames - 1),
        styles=dict(map(style_amount, options.style)),
        source_rig=mien.read_rig(options.from_rig) if options.from_rig else None,
        shape_map=mien.load_shape_map(options.map) if options.map else None,
        region=options.region,
        blinks=options.blinks,
        lip_sync=lip_sync_choices(options),
    )
    with about(options.source):
        result = mien.retarget_take(take, rig, model, settings).take
    mien.write_take(result, options.out)
    tell([*take.notes, *result.notes])
