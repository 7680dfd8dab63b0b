"""`mien fill`, `mien denoise` and `mien label`."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import MienError, about
from .shared import Commands, add_rate, read, refuse_to_overwrite, tell


def add_commands(commands: Commands) -> None:
    fill = _add_step(commands, "fill", "fill the gaps in a marker take", _fill)
    fill.add_argument(
        "--learn-from",
        type=Path,
        action="append",
        default=[],
        metavar="TAKE",
        help="a range-of-motion take of the same markers; may be given more than once",
    )
    fill.add_argument(
        "--method",
        choices=("prior", "dct", "bspline"),
        default="prior",
        help="dct and bspline are the paper's truncated least squares, less accurate (default: prior)",
    )
    denoise = _add_step(commands, "denoise", "remove spikes and jitter from markers or weights", _denoise)
    denoise.add_argument(
        "--strength", type=float, default=1.0, help="from 0, spikes only, to 4 (default: 1, the jitter found)"
    )
    label = _add_step(commands, "label", "name an unlabelled take's points, or mend swapped labels", _label)
    label.add_argument(
        "--template",
        type=Path,
        metavar="TAKE",
        help="a labelled frame or take of the same markers, for the names",
    )


def _add_step(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("source", type=Path, metavar="IN", help="the take")
    parser.add_argument("out", type=Path, metavar="OUT", help="the take to write: .c3d, .trc or .csv")
    add_rate(parser)
    parser.set_defaults(run=run)
    return parser


def _fill(options: argparse.Namespace) -> None:
    from ..cleanup.fill import fill_gaps

    refuse_to_overwrite(options.out, *options.learn_from)
    references = [_read(path, options.rate) for path in options.learn_from]
    _clean(options, lambda take: fill_gaps(take, learn_from=references, method=options.method))


def _denoise(options: argparse.Namespace) -> None:
    from ..cleanup.denoise import denoise

    _clean(options, lambda take: denoise(take, strength=options.strength), takes_weights=True)


def _label(options: argparse.Namespace) -> None:
    from ..cleanup.label import label_markers

    refuse_to_overwrite(options.out, options.template)
    template = _read(options.template, options.rate) if options.template else None
    _clean(options, lambda take: label_markers(take, template))


def _clean(options: argparse.Namespace, step: Callable[[Any], Any], takes_weights: bool = False) -> None:
    from ..formats import write_take

    refuse_to_overwrite(options.out, options.source)
    take = _read(options.source, options.rate, takes_weights)
    with about(options.source):
        cleaned = step(take)
    write_take(cleaned, options.out)
    tell(cleaned.notes if cleaned is not take else [*take.notes, "The take has no gaps."])


def _read(path: Path, rate: float | None, takes_weights: bool = False) -> Any:
    take = read(path, rate)
    kinds = ("markers", "weights") if takes_weights else ("markers",)
    if take.kind not in kinds:
        raise MienError(
            f"{path}: holds {take.kind}, and only {' and '.join(kinds)} can be cleaned up this way"
        )
    return take
