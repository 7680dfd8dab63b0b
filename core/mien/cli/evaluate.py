"""`mien evaluate`"""

import argparse
import sys

from ..models.registry import KINDS
from .shared import Commands, tell
from .train import add_training_flags, read_pairs, training_options


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("evaluate", help="compare the kinds of model on your own pairs")
    add_training_flags(parser)
    parser.add_argument(
        "--kind", action="append", choices=KINDS, help="a kind to compare; may be repeated (all)"
    )
    parser.add_argument(
        "--splits", type=int, default=6, help="the most splits into training and test pairs (6)"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="also draw the errors (.png, .svg or .pdf); needs matplotlib"
    )
    parser.set_defaults(run=_evaluate)


def _evaluate(options: argparse.Namespace) -> None:
    from ..learning.evaluation import evaluate_models
    from ..learning.evaluation_report import check_plot, save_plot, tables

    if options.plot:
        check_plot(options.plot)
    examples = read_pairs(options.pair, options.rate, options.face)
    shared = training_options(options, examples)
    evaluation = evaluate_models(
        examples, options.kind, splits=options.splits, progress=_show_progress, **shared
    )
    tell(tables(evaluation))
    if options.plot:
        save_plot(evaluation, options.plot)


def _show_progress(share: float, step: str) -> None:
    """Print the share done, on a terminal alone, as a figure that the next line overwrites."""
    if sys.stdout.isatty():
        print(f"{share:4.0%}", end="\r", flush=True)
