"""Times of day and SMPTE timecodes, in seconds."""

import re

import numpy as np

from ..arrays import Array

_DAY = 24 * 3600
_FRAME_PLACES = 1000  # a timecode travels as one number: seconds times this, plus frames
_RATES = (10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 240)
_SKIPPED = {30: 2, 60: 4}  # the numbers that drop-frame leaves out of nine minutes in ten
_TIMECODE = re.compile(r"(\d\d?)[:;](\d\d?)[:;](\d\d?)[:;](\d{1,3}(?:[.,]\d*)?)")


def is_timecode(cell: str) -> bool:
    return bool(_TIMECODE.fullmatch(cell))


def parse_timecode(cell: str) -> float:
    """`HH:MM:SS:FF.fff` as one number, for `timecode_seconds`: the frame's length is not known yet."""
    if not (match := _TIMECODE.fullmatch(cell.strip())):
        raise ValueError(cell)
    *time, frames = match.groups()
    return parse_time(":".join(time)) * _FRAME_PLACES + float(frames.replace(",", "."))


def parse_time(cell: str) -> float:
    """`HH:MM:SS.fff` or `MM:SS.fff` in seconds."""
    parts = cell.replace(",", ".").rsplit(":", 2)
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


def timecode_seconds(codes: Array, marked_drop_frame: bool = False) -> Array:
    """Parsed timecodes in seconds. Drop-frame is known by its semicolon, or by the numbers that it skips."""
    seconds, frames = np.divmod(codes, _FRAME_PLACES)
    seconds = past_midnight(seconds)
    rate = _rate(seconds, frames, 30 if marked_drop_frame else 60)
    counts, minutes = seconds * rate + frames, seconds // 60
    dropping = counts - _SKIPPED.get(rate, 0) * (minutes - minutes // 10)
    skipped = (seconds % 60 == 0) & (minutes % 10 != 0) & (frames < _SKIPPED.get(rate, 0))
    if rate in _SKIPPED and not skipped.any() and (marked_drop_frame or _closes_gaps(counts, dropping)):
        return dropping * 1.001 / rate
    return counts / rate


def past_midnight(seconds: Array) -> Array:
    return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)


def _rate(seconds: Array, frames: Array, likeliest: int) -> int:
    """The usual rate that makes the steps most even; within one second, `likeliest` if it can be."""
    rates = [rate for rate in _RATES if rate > np.nanmax(frames, initial=0)] or [_FRAME_PLACES]
    within, across = np.diff(seconds) == 0, np.diff(seconds) == 1
    steps = np.diff(frames)
    if within.any() and across.any():
        found = np.median(steps[within]) - np.median(steps[across])
        return min(rates, key=lambda rate: abs(rate - found))
    return likeliest if likeliest in rates else rates[0]


def _closes_gaps(counts: Array, dropping: Array) -> bool:
    """Whether there are minutes that drop-frame would skip at, and it leaves each a step like any other."""
    steps = np.diff(dropping)
    at_minutes = np.abs(np.diff(counts) - steps) > 0.5
    return bool(at_minutes.any() and np.median(np.abs(steps[at_minutes] - np.median(steps))) < 0.75)
