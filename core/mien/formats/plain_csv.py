"""Plain tables with a row a frame: markers in 2D or 3D, or shape weights."""

import csv
from dataclasses import replace

from ..errors import MienError, listed
from ..take import MarkerTake, WeightTake
from . import limits
from .assemble import marker_take
from .output import Output, write_rows
from .overrides import Overrides
from .table.dialect import guarded
from .table.headings import Headings, find_headings
from .table.sheet import Sheet
from .table.timed import read_timed
from .trackers.point_rows import has_point_rows, read_point_rows
from .units import METRES, unit_named
from .weights.angles import angles_as_columns, find_angles, read_angles
from .weights.columns import weight_take


def read_plain(sheet: Sheet, overrides: Overrides) -> MarkerTake | WeightTake:
    headings = find_headings(sheet)
    timing = (headings.time_column()[0], headings.frame)
    others = [column for column, cell in enumerate(headings.cells) if cell and column not in timing]
    turns = find_angles(headings.cells)[1]
    markers = [(name, columns) for name, columns in headings.markers() if turns.isdisjoint(columns)]
    if markers and 2 * sum(len(columns) for _, columns in markers) >= len(others):
        return _read_markers(sheet, headings, markers, overrides)
    if has_point_rows(headings):
        return read_point_rows(sheet, headings, overrides)
    return _read_weights(sheet, headings, others, overrides)


def write_markers(take: MarkerTake, out: Output) -> None:
    axes = "xy" if take.flat else "xyz"
    _write_headings(out, [f"{name}_{axis} (mm)" for name in take.names for axis in axes])
    columns = take.points[..., : len(axes)].reshape(take.frames, -1)
    write_rows(out, ",", ["%.6f"], take.times, columns, 1 / METRES["mm"])


def write_weights(take: WeightTake, out: Output) -> None:
    take = angles_as_columns(take)
    _write_headings(out, list(take.names))
    write_rows(out, ",", ["%.6f"], take.times, take.values)


def _write_headings(out: Output, headings: list[str]) -> None:
    csv.writer(out, lineterminator="\n").writerow(["time", *map(guarded, headings)])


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
    values, rate, first = read_timed(sheet, headings, columns, overrides)
    points = values.reshape(len(values), -1, axes)
    names = [name for name, _ in markers]
    return marker_take(
        names, points, overrides, sheet.notes, rate=rate, unit="".join(units), first_frame=first
    )


def _read_weights(sheet: Sheet, headings: Headings, columns: list[int], overrides: Overrides) -> WeightTake:
    parts, turns = find_angles(headings.cells)
    shapes = sheet.without_text([n for n in columns if n not in turns], headings.cells, headings.line)
    if not shapes:
        raise MienError(f"line {headings.line} names no markers and no shapes")
    limits.check(len(shapes), limits.MAX_MARKERS, "shapes")
    values, rate, _ = read_timed(sheet, headings, [*shapes, *turns], overrides, in_place=True)
    notes = sheet.notes
    names = [headings.cells[column] for column in shapes]
    rotations = read_angles(parts, values, notes)
    written = any(part.written for part in parts)
    if "head" in rotations and not written:
        notes.append(
            "The file does not say which way its angles turn, so check the head against the footage."
        )
    take = weight_take(names, values[:, shapes], notes, rate=rate, rotations={} if written else rotations)
    return replace(take, rotations=rotations) if written else take
