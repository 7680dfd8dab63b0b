"""A table's rows on an even clock, whichever way its headings tell the time."""

import math
import re
from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ..overrides import Overrides
from . import clock
from .headings import Headings
from .numbers import Body, read_table
from .sheet import Sheet

_LONGEST_STEP_IN_SECONDS = 2
_DAY = 24 * 3600
_FRAME_PLACES = 1000  # a timecode travels as one number: seconds times this, plus frames
_RATES = (10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 240)
_SKIPPED = {30: 2, 60: 4}  # the numbers that drop-frame leaves out of nine minutes in ten
_TIMECODE = re.compile(r"(\d\d?)[:;](\d\d?)[:;](\d\d?)[:;](\d{1,3}(?:[.,]\d*)?)")


def read_timed(
    sheet: Sheet, headings: Headings, columns: list[int], overrides: Overrides, in_place: bool = False
) -> tuple[Array, float, float]:
    """Return those columns on an even clock, its rate, and the first frame's number.

    `in_place` leaves each in the column that it has in the file, with NaN in the others.
    """
    time = headings.time_column()[0]
    frame = headings.frame
    timing = [column for column in (time, frame) if column is not None]
    body = Body(headings.line, len(headings.cells), timing + columns, parsers=time_parsers(sheet, headings))
    table = read_table(sheet, body)
    values = table.values[:, len(timing) :]
    frames = np.arange(1.0, len(values) + 1) if frame is None else table.values[:, len(timing) - 1]
    if time is None:
        rate = overrides.rate_or(math.nan, sheet.notes)
        values, rate = clock.by_video_frames(frames, values, rate, sheet.notes)
    else:
        times = in_seconds(table.values[:, 0], sheet, headings, overrides)
        values, rate = clock.by_times(times, values, table.lines, overrides, sheet.notes)
    if in_place:
        placed = np.full((len(values), len(headings.cells)), np.nan)
        placed[:, columns] = values
        values = placed
    return values, rate, frames[0]


def time_parsers(sheet: Sheet, headings: Headings) -> dict[int, Callable[[str], float]]:
    """Return a parser for the time column, if it holds other than plain numbers."""
    column = headings.time_column()[0]
    cell = _first_time(sheet, headings)
    if column is not None and is_timecode(cell):
        return {column: parse_timecode}
    return {column: parse_time} if column is not None and ":" in cell else {}


def in_seconds(times: Array, sheet: Sheet, headings: Headings, overrides: Overrides) -> Array:
    """Convert the time column, as `time_parsers` read it, to seconds."""
    cell = _first_time(sheet, headings)
    if is_timecode(cell):
        return timecode_seconds(times, marked_drop_frame=";" in cell)
    if ":" in cell:
        return past_midnight(times)
    return times * (headings.time_column()[1] or _time_unit(times, overrides, sheet.notes))


def _first_time(sheet: Sheet, headings: Headings) -> str:
    column = headings.time_column()[0]
    first = sheet.below(headings.line)
    return first.cell(column) if first and column is not None else ""


def _time_unit(times: Array, overrides: Overrides, notes: list[str]) -> float:
    """Guess the unit, in seconds, of a time column that does not state it."""
    step = np.median(np.diff(times)) if len(times) > 1 else 0
    if step == 1:  # these are frame numbers
        return 1 / overrides.rate_or(math.nan, notes)
    if step > _LONGEST_STEP_IN_SECONDS:
        notes.append(f"The times are {step:g} apart, so they were read as milliseconds.")
        return 1e-3
    return 1


def is_timecode(cell: str) -> bool:
    return bool(_TIMECODE.fullmatch(cell))


def parse_timecode(cell: str) -> float:
    """Pack `HH:MM:SS:FF.fff` into one number for `timecode_seconds`: a frame's length is not known yet."""
    if not (match := _TIMECODE.fullmatch(cell.strip())):
        raise ValueError(cell)
    *time, frames = match.groups()
    return parse_time(":".join(time)) * _FRAME_PLACES + float(frames.replace(",", "."))


def parse_time(cell: str) -> float:
    """Return `HH:MM:SS.fff` or `MM:SS.fff` in seconds."""
    parts = cell.replace(",", ".").rsplit(":", 2)
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


def timecode_seconds(codes: Array, marked_drop_frame: bool = False) -> Array:
    """Convert parsed timecodes to seconds.

    Drop-frame is known by its semicolon, or by the numbers that it skips.
    """
    seconds, frames = np.divmod(codes, _FRAME_PLACES)
    seconds = past_midnight(seconds)
    rate = _rate(seconds, frames, 30 if marked_drop_frame else 60)
    counts = seconds * rate + frames
    minutes = seconds // 60
    dropping = counts - _SKIPPED.get(rate, 0) * (minutes - minutes // 10)
    skipped = (seconds % 60 == 0) & (minutes % 10 != 0) & (frames < _SKIPPED.get(rate, 0))
    if rate in _SKIPPED and not skipped.any() and (marked_drop_frame or _closes_gaps(counts, dropping)):
        return dropping * 1.001 / rate
    return counts / rate


def past_midnight(seconds: Array) -> Array:
    return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)


def _rate(seconds: Array, frames: Array, likeliest: int) -> int:
    """Return the usual rate that makes the steps most even; within one second, `likeliest` if it can be."""
    rates = [rate for rate in _RATES if rate > np.nanmax(frames, initial=0)] or [_FRAME_PLACES]
    within, across = np.diff(seconds) == 0, np.diff(seconds) == 1
    steps = np.diff(frames)
    if within.any() and across.any():
        found = np.median(steps[within]) - np.median(steps[across])
        return min(rates, key=lambda rate: abs(rate - found))
    return likeliest if likeliest in rates else rates[0]


def _closes_gaps(counts: Array, dropping: Array) -> bool:
    """Return whether drop-frame would skip at some minutes, and leave each a step like any other."""
    steps = np.diff(dropping)
    at_minutes = np.abs(np.diff(counts) - steps) > 0.5
    return bool(at_minutes.any() and np.median(np.abs(steps[at_minutes] - np.median(steps))) < 0.75)
