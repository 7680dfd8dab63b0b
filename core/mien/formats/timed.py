"""A table's rows on an even clock, whichever way its headings tell the time."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from . import clock, timecode
from .headings import Headings
from .overrides import Overrides
from .sheet import Sheet
from .table import Body, read_table

_LONGEST_STEP_IN_SECONDS = 2


def read_timed(
    sheet: Sheet, headings: Headings, columns: list[int], overrides: Overrides, in_place: bool = False
) -> tuple[Array, float, float]:
    """Those columns on an even clock, its rate, and the first frame's number.

    `in_place` leaves each in the column that it has in the file, with NaN in the others.
    """
    time, frame = headings.time_column()[0], headings.frame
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
    """What reads the time column, if it holds other than plain numbers."""
    column, cell = headings.time_column()[0], _first_time(sheet, headings)
    if column is not None and timecode.is_timecode(cell):
        return {column: timecode.parse_timecode}
    return {column: timecode.parse_time} if column is not None and ":" in cell else {}


def in_seconds(times: Array, sheet: Sheet, headings: Headings, overrides: Overrides) -> Array:
    """The time column as `time_parsers` read it."""
    cell = _first_time(sheet, headings)
    if timecode.is_timecode(cell):
        return timecode.timecode_seconds(times, marked_drop_frame=";" in cell)
    if ":" in cell:
        return timecode.past_midnight(times)
    return times * (headings.time_column()[1] or _time_unit(times, overrides, sheet.notes))


def _first_time(sheet: Sheet, headings: Headings) -> str:
    column, first = headings.time_column()[0], sheet.below(headings.line)
    return first.cell(column) if first and column is not None else ""


def _time_unit(times: Array, overrides: Overrides, notes: list[str]) -> float:
    """In seconds, for a time column that does not state it."""
    step = np.median(np.diff(times)) if len(times) > 1 else 0
    if step == 1:  # these are frame numbers
        return 1 / overrides.rate_or(math.nan, notes)
    if step > _LONGEST_STEP_IN_SECONDS:
        notes.append(f"The times are {step:g} apart, so they were read as milliseconds.")
        return 1e-3
    return 1
