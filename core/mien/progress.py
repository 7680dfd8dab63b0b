"""How long work tells its caller where it is."""

from collections.abc import Callable

# Called with the share done, from 0 to 1, and a few words on the current step.
Progress = Callable[[float, str], None]


def silent(share: float, step: str) -> None:
    """Report nothing. This is the default, for when nobody is watching."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """Return the progress of a step that takes up `start` to `end` of the whole."""
    return lambda share, step: progress(start + share * (end - start), step)
