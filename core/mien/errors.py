"""The one error that Mien raises for bad input, and the phrases that messages share."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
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
    """Join names for a message that must stay one short line: 'a, b, c and 12 more'."""
    names = list(names)
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def count_of(count: int, noun: str) -> str:
    """Return a count with its noun: '1 frame', '1,200 frames'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(phrases: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
