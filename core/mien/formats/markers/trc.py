"""TRC, the marker table of Motion Analysis, MotionBuilder and OpenSim."""

import math
import re

import numpy as np

from ...arrays import Array
from ...errors import MienError
from ...take import MarkerTake
from ..assemble import marker_take, note_miscount
from ..output import Output, write_rows
from ..overrides import Overrides, is_rate
from ..table.clock import by_frames, rate_of
from ..table.dialect import guarded, parse_setting, unguarded
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from ..units import METRES

_CLOCK_COLUMNS = 2
_AXIS = re.compile(r"[xyz]\d*", re.IGNORECASE)


def is_trc(sheet: Sheet) -> bool:
    return bool(sheet.find(lambda row: re.match(r"\W*(pathfiletype|datarate)\b", row.text, re.IGNORECASE)))


def read_trc(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    notes = sheet.notes
    settings = _settings(sheet)
    headings = sheet.find(lambda row: re.match(r"\W*frame", row.text, re.IGNORECASE))
    if headings is None:
        raise MienError("the TRC file has no row of marker names, which starts with Frame#")
    names = _names(headings)
    last_heading, axes = _axes(sheet, headings)
    width = _CLOCK_COLUMNS + axes * len(names) if names else 0
    table = read_table(sheet, Body(sheet.past_units(last_heading), width)).values
    points = _points(table[:, _CLOCK_COLUMNS:], axes)
    frames, times = table[:, :_CLOCK_COLUMNS].T

    note_miscount(settings.get("numframes", ""), len(points), "frames", notes)
    note_miscount(settings.get("nummarkers", ""), points.shape[1], "markers", notes)
    rate = overrides.rate_or(_rate(parse_setting(settings.get("datarate", "")), frames, times, notes), notes)
    names += [""] * (points.shape[1] - len(names))
    points = by_frames(frames, points, notes)
    unit = settings.get("units", "")
    return marker_take(names, points, overrides, notes, rate=rate, unit=unit, first_frame=frames[0])


def write_trc(take: MarkerTake, out: Output) -> None:
    rate = f"{take.rate:.10g}"
    count = len(take.names)
    settings = {
        "DataRate": rate,
        "CameraRate": rate,
        "NumFrames": take.frames,
        "NumMarkers": count,
        "Units": "mm",
        "OrigDataRate": rate,
        "OrigDataStartFrame": take.first_frame,
        "OrigNumFrames": take.frames,
    }
    headings = [
        ["PathFileType", "4", "(X/Y/Z)", _cell(out.name)],
        list(settings),
        list(map(str, settings.values())),
        ["Frame#", "Time", *(cell for name in take.names for cell in (_cell(name), "", ""))],
        ["", "", *(f"{axis}{number + 1}" for number in range(count) for axis in "XYZ")],
        [],
    ]
    out.write("".join("\t".join(row) + "\n" for row in headings))
    clock = np.column_stack([take.first_frame + np.arange(take.frames), take.times])
    values = take.points.reshape(take.frames, -1)
    # OpenSim does not count a row's last cell if it is empty, unless a tab closes it.
    write_rows(out, "\t", ["%d", "%.6f"], clock, values, 1 / METRES["mm"], end="\t\n")


def _cell(name: str) -> str:
    """Return a name as a cell: many readers split at white space, and a spreadsheet eats a leading quote."""
    name = guarded("_".join(name.split()))
    return '"' + name.replace('"', '""') + '"' if name.startswith('"') else name


def _loose_cells(row: Row) -> list[str]:
    """Split the row at any white space, since headings are often spaced unlike the numbers under them."""
    return [word for cell in row.cells for word in cell.split()]


def _settings(sheet: Sheet) -> dict[str, str]:
    keys = sheet.find(lambda row: "datarate" in row.text.casefold())
    values = sheet.below(keys.line) if keys else None
    if not keys or not values:
        return {}
    spaced = any(" " in cell for cell in keys.cells + values.cells)
    pairs = zip(*(_loose_cells(row) if spaced else row.cells for row in (keys, values)), strict=False)
    return {key.casefold(): value for key, value in pairs}


def _names(headings: Row) -> list[str]:
    """Return the markers' names: one every third cell, where one may be blank, or else side by side."""
    cells = headings.cells
    if "\t\t" in headings.text and "" not in cells:  # tabs here, but spaces between the numbers
        cells = [cell.strip() for cell in headings.text.strip().split("\t")]
    if re.search(r"\stime", cells[0], re.IGNORECASE):  # spaces here, in part or throughout
        cells = cells[0].split() + cells[1:]
    cells = [unguarded(cell) for cell in cells[_CLOCK_COLUMNS:]]
    return list(filter(None, cells)) if any(cells[1::3] + cells[2::3]) else cells[::3]


def _axes(sheet: Sheet, headings: Row) -> tuple[Row, int]:
    """Return the last row of headings, which is X1, Y1, Z1 if there is one, and a marker's number of axes."""
    below = sheet.below(headings.line)
    if below is None or below.is_data:
        return headings, 3
    letters = "".join(cell[0] for cell in _loose_cells(below) if _AXIS.fullmatch(cell)).lower()
    if not re.fullmatch("(xyz)*x?y?|(xy)+", letters):
        raise MienError(f"line {below.line} should give each marker's X, Y and Z in turn")
    return below, 2 if "y" in letters and "z" not in letters else 3


def _points(columns: Array, axes: int) -> Array:
    """Return (frames, markers, axes) from all the columns after the clock."""
    if columns.shape[1] < axes:
        raise MienError("the TRC file holds no markers")
    used = np.isfinite(columns[:, -axes:]).any(0)
    if columns.shape[1] % axes or used.any() != used.all():
        raise MienError(f"the rows of the TRC file are not a frame, a time and {axes} numbers a marker")
    return columns.reshape(len(columns), -1, axes)


def _rate(stated: float, frames: Array, times: Array, notes: list[str]) -> float:
    """Return the take's rate. The header's is preferred, since times are rounded to a millisecond."""
    known = np.isfinite(frames) & np.isfinite(times)
    timed = rate_of(frames[known], times[known]) if known.sum() > 1 else math.nan
    if not is_rate(stated):
        if is_rate(timed):
            notes.append(f"The header states no rate; the Time column gives {timed:g} Hz.")
        return timed
    if is_rate(timed) and abs(timed / stated - 1) > 0.05 and np.ptp(times[known]) > 0.1:
        notes.append(f"The header says {stated:g} Hz and the Time column {timed:g} Hz; the former was used.")
    return stated
