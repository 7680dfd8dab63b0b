"""Many takes at once, where one bad take must not stop the rest."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..errors import MienError
from ..progress import Progress, silent, within
from ..take import AudioTake, Take

T = TypeVar("T")


def run_each(
    works: Sequence[Callable[..., T]], *, names: Sequence[str] = (), progress: Progress = silent
) -> list[T | MienError]:
    """Return the result of each piece of work, or its refusal.

    Each has its share of `progress`, under its name.
    """
    outcomes: list[T | MienError] = []
    for index, work in enumerate(works):
        step = within(progress, index / len(works), (index + 1) / len(works))
        try:
            outcomes.append(work(progress=partial(_named, step, names[index]) if names else step))
        except MienError as error:
            outcomes.append(error)
    return outcomes


def _named(progress: Progress, name: str, share: float, step: str) -> None:
    progress(share, f"{name}: {step}")


def read_one(path: Path, rate: float | None, sides: str | None, *, progress: Progress) -> Take:
    """Return the file's take, to keep in a scene."""
    from ..formats import read_take  # which a retarget need not wait for

    progress(0, f"Reading {path.name}")
    take = read_take(path, rate=rate, sides=sides)
    if not isinstance(take, AudioTake):
        return take
    from ..speech.sound import compacted

    return compacted(take)
