"""What the subcommands have in common."""

import argparse
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..errors import MienError

if TYPE_CHECKING:
    from ..take import Take

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def tell(notes: Iterable[str]) -> None:
    """Print the choices that a command made. Standard error is kept for the one line of a refusal."""
    for note in notes:
        print(note)


def add_rate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", type=float, metavar="HZ", help="frames a second, for files that do not say")


def add_sides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sides", choices=("keep", "swap"), help="left and right of a weights file's mouth and jaw (found)"
    )


def add_face(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--face", action="store_true", help="treat the markers as a face's, whatever they look like"
    )


def vouched_for(take: "Take", face: bool) -> "Take":
    from ..take import MarkerTake

    if isinstance(take, MarkerTake):
        return replace(take, vouched=True) if face else take
    return take.noting("--face was not used: it is for markers.") if face else take


def read(path: str | Path, rate: float | None, sides: str | None = None) -> "Take":
    """Read a take, at `rate` only if the file has no rate of its own."""
    from ..formats import RateNeeded, read_take

    try:
        take = read_take(path, sides=sides)
    except RateNeeded as error:
        if rate is None:
            raise MienError(f"{error} with --rate") from error
        take = read_take(path, rate=rate, sides=sides)
    if rate is not None and not math.isclose(rate, take.rate, rel_tol=1e-3):
        take = take.noting(f"--rate was not used: the file states its own, {take.rate:g} Hz.")
    return (
        take.noting("--sides was not used: it is for weights.") if sides and take.kind != "weights" else take
    )


def check_output(path: Path, what: str, ending: str) -> None:
    """Refuse a bad output path before any work.

    The ending also keeps a forgotten name from overwriting a take.
    """
    if path.suffix.lower() != ending:
        raise MienError(f"{path}: {what}'s name must end in {ending}")
    if not path.parent.is_dir():
        raise MienError(f"{path}: there is no such folder")


def refuse_to_overwrite(out: str | Path, *inputs: str | Path | None) -> None:
    if Path(out).exists() and any(
        path and Path(path).exists() and Path(out).samefile(path) for path in inputs
    ):
        raise MienError(f"{out}: this is one of the command's inputs, which are never overwritten")


def add_styles(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--style", action="append", default=[], metavar="NAME=AMOUNT", help="how much of a model's style"
    )


def style_amount(text: str) -> tuple[str, float]:
    """Parse `happy=0.5` as a name and an amount. A bare name is the whole style."""
    name, equals, amount = text.rpartition("=")
    if not equals:
        return text, 1.0
    try:
        if math.isfinite(float(amount)):
            return name, float(amount)
    except ValueError:
        pass
    raise MienError(f"--style takes NAME=AMOUNT, such as happy=0.5, not {text}")
