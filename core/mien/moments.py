"""Moments of a take in a message. They are written in seconds, in forms that `in_frames` can find again."""

import re
from collections.abc import Iterable
from itertools import groupby

from .errors import count_of, listed

_SECONDS = r"(\d+(?:\.\d+)?) s\b"
_SPAN = re.compile(rf"\b([Ff]rom) {_SECONDS} to {_SECONDS}")
_MOMENT = re.compile(rf"\b([Aa]t) {_SECONDS}")
_LENGTH = re.compile(rf"(?<![\w.]){_SECONDS}(?= (?:long|before|after)\b)")


def at(seconds: float) -> str:
    return f"at {_written(seconds)}"


def span(first: float, last: float) -> str:
    return at(first) if first == last else f"from {_written(first)} to {_written(last)}"


def spans(frames: Iterable[int], rate: float) -> str:
    """Describe rising frames, counted from 0, as times: 'from 0.10 s to 0.30 s, at 1.40 s'."""
    runs = ([frame for _, frame in run] for _, run in groupby(enumerate(frames), lambda at: at[1] - at[0]))
    return listed((span(run[0] / rate, run[-1] / rate) for run in runs), 4)


def lasting(seconds: float) -> str:
    return f"{_written(seconds)} long"


def names_a_moment(text: str) -> bool:
    return any(form.search(text) for form in (_SPAN, _MOMENT, _LENGTH))


def in_frames(text: str, start: float, rate: float) -> str:
    """Reword a message's times as frames, on a timeline of that `rate` where the take begins at `start`."""

    def frame(seconds: str) -> int:
        return round(start + float(seconds) * rate)

    def stretch(found: re.Match[str]) -> str:
        first, last = frame(found[2]), frame(found[3])
        single = f"{'At' if found[1] == 'From' else 'at'} frame {first}"
        return single if first == last else f"{found[1]} frame {first} to {last}"

    def length(found: re.Match[str]) -> str:
        return count_of(max(round(float(found[1]) * rate), 1), "frame")

    text = _MOMENT.sub(lambda found: f"{found[1]} frame {frame(found[2])}", _SPAN.sub(stretch, text))
    return _LENGTH.sub(length, text)


def _written(seconds: float) -> str:
    """Format a time to the millisecond, which tells one frame from the next."""
    return f"{seconds:.3f}".removesuffix("0") + " s"
