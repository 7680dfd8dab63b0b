"""`mien train`"""

import argparse
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..endings import MODEL_ENDING
from ..errors import MienError
from ..models.registry import AUTOMATIC, KINDS, PRESETS
from .actor import add_solve_flags, check_smoothing, read_actor, rest_frame
from .shared import Commands, add_face, add_rate, check_output, read, style_amount, tell, vouched_for

if TYPE_CHECKING:
    from ..learning.examples import Example


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("train", help="learn a model from takes paired with what they should become")
    parser.add_argument("model", metavar="MODEL", help="the file to write (.mien)")
    parser.add_argument(
        "--kind", choices=[*KINDS, AUTOMATIC], default="iotrbm", help="the kind of model (iotrbm)"
    )
    add_training_flags(parser)
    parser.set_defaults(run=_train)


def add_training_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pair",
        action="append",
        nargs="+",
        required=True,
        metavar=("SOURCE TARGET", "STYLE"),
        help="a take, its weights or markers, and any styles as NAME or NAME=AMOUNT; give it once a pair",
    )
    parser.add_argument("--rig", help="the character that the targets were made for (.npz)")
    add_solve_flags(parser, "the first source")
    parser.add_argument(
        "--align", action="store_true", help="time-warp pairs that were not recorded together"
    )
    parser.add_argument(
        "--preset", choices=PRESETS, help="the settings of the kind's own paper, or those for noisy markers"
    )
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same model (0)")
    add_rate(parser)
    add_face(parser)


def _train(options: argparse.Namespace) -> None:
    import mien

    path = Path(options.model)
    check_output(path, "a model", MODEL_ENDING)
    examples = read_pairs(options.pair, options.rate, options.face)
    model = mien.train_model(examples, options.kind, **training_options(options, examples))
    mien.save_model(model, path)
    tell([model.describe(), *model.report])


def training_options(options: argparse.Namespace, examples: "Sequence[Example]") -> dict[str, Any]:
    """Return the flags that `train` and `evaluate` share, as arguments."""
    import mien

    check_smoothing(options)
    return {
        "rig": mien.read_rig(options.rig) if options.rig else None,
        "actor": read_actor(options.actor, options.rate, options.face),
        "smoothing": options.smoothing,
        "rest_frame": rest_frame(options.rest, examples[0].source, options.pair[0][0]),
        "align": options.align,
        "preset": options.preset,
        "seed": options.seed,
    }


def read_pairs(pairs: Sequence[Sequence[str]], rate: float | None, face: bool) -> "list[Example]":
    """Return an example for the words of each `--pair`."""
    import mien

    read_once = cache(lambda path: vouched_for(read(path, rate), face))
    examples = []
    for words in pairs:
        if len(words) < 2:
            raise MienError(f"--pair needs a source and a target, and has only {words[0]}")
        source, target = read_once(words[0]), read_once(words[1])
        if isinstance(target, mien.AudioTake):
            raise MienError(f"{words[1]}: a target must be shape weights or markers, not sound")
        styles = dict(map(style_amount, words[2:]))
        examples.append(mien.Example(source, target, styles, name=f"{words[0]} with {words[1]}"))
    return examples
