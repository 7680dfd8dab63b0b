"""`mien idle`"""

import argparse

from ..errors import MienError, about
from .shared import Commands, add_styles, style_amount, tell


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("idle", help="invent idle motion in a style")
    parser.add_argument("model", metavar="MODEL", help="a model of the kind style (.mien)")
    parser.add_argument("out", metavar="OUT", help="the weights file to write (.csv)")
    parser.add_argument("--seconds", type=float, default=10.0, help="how long it lasts (10)")
    add_styles(parser)
    parser.add_argument("--seed", type=int, default=0, help="another number gives another motion (0)")
    parser.set_defaults(run=_idle)


def _idle(options: argparse.Namespace) -> None:
    import numpy as np

    import mien

    from ..retarget.idle import idle_motion

    if options.seed < 0:
        raise MienError(f"the seed must be zero or more, not {options.seed}")
    model = mien.load_model(options.model)
    styles = dict(map(style_amount, options.style))
    with about(options.model):
        motion = idle_motion(model, options.seconds, styles, np.random.default_rng(options.seed))
    mien.write_take(motion, options.out)
    tell(motion.notes)
