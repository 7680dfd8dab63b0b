"""Plain tables with a row a frame: markers in 2D or 3D, or shape weights."""

import csv
import math
from collections.abc import Callable
from typing import TextIO

import numpy as np

from ..arrays import Array
from ..errors import MienError, listed
from ..take import MarkerTake, WeightTake
from . import clock, limits
from .assemble import bridged, distinct, marker_take
from .dialect import guarded
from .headings import Headings, find_headings
from .overrides import Overrides
from .rows import write_rows
from .sheet import Sheet
from .table import Body, read_table
from .units import METRES, unit_named

_LARGEST_WEIGHT = 10  # as far as a slider of Blender's goes
_LARGEST_PERCENTAGE = 200
_LONGEST_STEP_IN_SECONDS = 2


def read_plain(sheet: Sheet, overrides: Overrides) -> MarkerTake | WeightTake:
    headings = find_headings(sheet)
    timing = (headings.time_column()[0], headings.frame_column())
    others = [column for column, cell in enumerate(headings.cells) if cell and column not in timing]
    markers = headings.markers()
    if markers and 2 * sum(len(columns) for _, columns in markers) >= len(others):
        return _read_markers(sheet, headings, markers, overrides)
    if {"x", "y"} <= {headings.cells[column].casefold() for column in others}:
        raise MienError(f"line {headings.line}: each marker needs columns of its own, such as Chin_x, Chin_y")
    return _read_weights(sheet, headings, others, overrides)


def write_markers(take: MarkerTake, file: TextIO) -> None:
    axes = "xy" if take.flat else "xyz"
    _write_headings(file, [f"{name}_{axis} (mm)" for name in take.names for axis in axes])
    columns = take.points[..., : len(axes)].reshape(take.frames, -1)
    write_rows(file, ",", ["%.6f"], take.times, columns, 1 / METRES["mm"])


def write_weights(take: WeightTake, file: TextIO) -> None:
    _write_headings(file, list(take.names))
    write_rows(file, ",", ["%.6f"], take.times, take.values)


def _write_headings(file: TextIO, headings: list[str]) -> None:
    csv.writer(file, lineterminator="\n").writerow(["time", *map(guarded, headings)])


def _read_markers(
    sheet: Sheet, headings: Headings, markers: list[tuple[str, list[int]]], overrides: Overrides
) -> MarkerTake:
    limits.check(len(markers), limits.MAX_MARKERS, "markers")
    axes = max(len(columns) for _, columns in markers)
    if lacking := [name for name, columns in markers if len(columns) < axes]:
        raise MienError(f"line {headings.line}: the other markers have x, y and z, but not {listed(lacking)}")
    columns = [column for _, columns in markers for column in columns]
    units = set(filter(None, (unit_named(headings.units[column]) for column in columns)))
    if len(units) > 1:
        raise MienError(f"line {headings.line}: the markers are in different units ({listed(sorted(units))})")
    values, rate, first = _read_timed(sheet, headings, columns, overrides)
    points = values.reshape(len(values), -1, axes)
    names = [name for name, _ in markers]
    return marker_take(
        names, points, overrides, sheet.notes, rate=rate, unit="".join(units), first_frame=first
    )


def _read_weights(sheet: Sheet, headings: Headings, columns: list[int], overrides: Overrides) -> WeightTake:
    columns = sheet.without_text(columns, headings.cells, headings.line)
    if not columns:
        raise MienError(f"line {headings.line} names no markers and no shapes")
    limits.check(len(columns), limits.MAX_MARKERS, "shapes")
    values, rate, _ = _read_timed(sheet, headings, columns, overrides)
    notes, known = sheet.notes, np.isfinite(values)
    if not known.any():
        raise MienError("the file holds no weights")
    if not known.all():
        notes.append(
            f"Missing weights were bridged from those around them ({np.count_nonzero(~known):,} in all)."
        )
    names, values = distinct([headings.cells[column] for column in columns], notes), bridged(values)
    return WeightTake(names, values / _full_weight(names, values, notes), rate=rate, notes=tuple(notes))


def _full_weight(names: tuple[str, ...], values: Array, notes: list[str]) -> float:
    """1, or 100 where most of the shapes that move are in percent."""
    peaks = np.abs(values).max(0)
    if peaks.max() <= _LARGEST_WEIGHT:
        return 1
    if peaks.max() > _LARGEST_PERCENTAGE or np.mean(peaks[peaks > 0] > 1) <= 0.5:
        raise MienError(
            f"the column {names[peaks.argmax()]} reaches {peaks.max():g}, which is no shape's weight; "
            "remove it, or give markers headings such as Chin_x, Chin_y"
        )
    notes.append(f"The weights reach {peaks.max():g}, so they were read as percentages.")
    return 100


def _read_timed(
    sheet: Sheet, headings: Headings, columns: list[int], overrides: Overrides
) -> tuple[Array, float, float]:
    """Those columns on an even clock, its rate, and the first frame's number."""
    (time, seconds), frame = headings.time_column(), headings.frame_column()
    timing = [column for column in (time, frame) if column is not None]
    parser = None if time is None else _time_parser(sheet, headings, time)
    parsers = {time: parser} if parser and time is not None else {}
    table = read_table(sheet, Body(headings.line, len(headings.cells), timing + columns, parsers=parsers))
    values = table.values[:, len(timing) :]
    frames = np.arange(1.0, len(values) + 1) if frame is None else table.values[:, len(timing) - 1]
    if time is None:
        rate = overrides.rate_or(math.nan, sheet.notes)
        return clock.by_frames(frames, values, sheet.notes), rate, frames[0]
    times = table.values[:, 0]
    if parser:
        times = (
            clock.timecode_seconds(times) if parser is clock.parse_timecode else clock.past_midnight(times)
        )
    else:
        times = times * (seconds or _time_unit(times, overrides, sheet.notes))
    return *clock.by_times(times, values, table.lines, overrides, sheet.notes), frames[0]


def _time_parser(sheet: Sheet, headings: Headings, column: int) -> Callable[[str], float] | None:
    first = sheet.below(headings.line)
    cell = first.cell(column) if first else ""
    return clock.parse_timecode if clock.is_timecode(cell) else clock.parse_time if ":" in cell else None


def _time_unit(times: Array, overrides: Overrides, notes: list[str]) -> float:
    """In seconds, for a time column that does not state it."""
    step = np.median(np.diff(times)) if len(times) > 1 else 0
    if step == 1:  # these are frame numbers
        return 1 / overrides.rate_or(math.nan, notes)
    if step > _LONGEST_STEP_IN_SECONDS:
        notes.append(f"The times are {step:g} apart, so they were read as milliseconds.")
        return 1e-3
    return 1
