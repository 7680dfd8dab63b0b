"""The one error that Mien raises for bad input."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from os import PathLike


class MienError(Exception):
    """Input that Mien cannot use. The message is one line for the user, and names the cause."""


@contextmanager
def about(path: str | PathLike[str]) -> Iterator[None]:
    """Name the file in any refusal, or failure of the file system, inside the block."""
    try:
        yield
    except OSError as error:
        raise MienError(f"{path}: {error.strerror or error}") from error
    except MienError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise MienError(f"{path}: {error}") from error


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for a message that must stay one short line: 'a, b, c and 12 more'."""
    names = list(names)
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def frame_spans(frames: Iterable[int]) -> str:
    """Rising frame numbers for a message: '3 to 9, 14, 20 to 21'."""
    runs = ([frame for _, frame in run] for _, run in groupby(enumerate(frames), lambda at: at[1] - at[0]))
    return listed(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
