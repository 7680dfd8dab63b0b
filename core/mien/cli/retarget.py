"""`mien retarget`"""

import argparse
import math

from ..errors import MienError, about
from .shared import Commands, tell


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("retarget", help="turn markers, weights or speech into a rig's weights")
    parser.add_argument("source", metavar="IN", help="the take")
    parser.add_argument("out", metavar="OUT", help="the file to write: .csv for weights")
    parser.add_argument("--rig", help="the character, as a rig file (.npz)")
    parser.add_argument("--model", help="a trained model (.mien); with no rig, its own channels are written")
    parser.add_argument(
        "--style", action="append", default=[], metavar="NAME=AMOUNT", help="how much of a model's style"
    )
    parser.add_argument("--map", metavar="PRESET", help="a saved shape map, in place of matching the shapes")
    parser.add_argument("--smoothing", type=float, default=0.5, help="of the direct solve: 0 to 1 (0.5)")
    parser.add_argument("--rest", type=float, metavar="SECONDS", help="when the face is at rest (found)")
    parser.add_argument("--region", choices=("mouth", "eyes", "brows"), help="write only these shapes")
    parser.add_argument("--blinks", action="store_true", help="add blinks")
    parser.add_argument("--no-fill", action="store_true", help="do not fill gaps first")
    parser.set_defaults(run=_retarget)


def _retarget(options: argparse.Namespace) -> None:
    import mien

    take = mien.read_take(options.source)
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
        shape_map=mien.load_shape_map(options.map) if options.map else None,
        region=options.region,
        blinks=options.blinks,
    )
    with about(options.source):
        result = mien.retarget_take(take, rig, model, settings).take
    mien.write_take(result, options.out)
    tell(result.notes)


def style_amount(text: str) -> tuple[str, float]:
    """`happy=0.5` as a name and an amount. A bare name is the whole style."""
    name, equals, amount = text.rpartition("=")
    if not equals:
        return text, 1.0
    try:
        if math.isfinite(float(amount)):
            return name, float(amount)
    except ValueError:
        pass
    raise MienError(f"--style takes NAME=AMOUNT, such as happy=0.5, not {text}")
