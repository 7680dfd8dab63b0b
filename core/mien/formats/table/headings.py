"""What the headings of a plain table mean: the clock, a marker's axis, or a shape."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from ...errors import MienError
from .dialect import parse_setting
from .sheet import Row, Sheet

_TIME = re.compile(r"(t|time|times|time[ _]?stamp|time[ _]?code|sec|secs|seconds)([ _](?P<unit>[a-z]+))?")
_FRAME = re.compile(r"frames?[ _]?(#|no\.?|nr|number|id|idx|index)?")
_ROW_NUMBER = ("#", "index", "sample", "unnamed: 0")  # only in the first column: a shape may be called so
_SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3}
_SECONDS |= {"us": 1e-6, "µs": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "nanoseconds": 1e-9}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]$")
# From the surest to the least sure: `Chin_x`, `x_Chin` and `x12`, `ChinX`.
_AXIS_PATTERNS = (
    re.compile(r"(?P<name>.+)[_. :/-](?P<axis>[xyzXYZ])", re.DOTALL),
    re.compile(r"(?P<axis>[xyzXYZ])([_. :/-]|(?=\d))(?P<name>.+)", re.DOTALL),
    re.compile(r"(?P<name>.+)(?P<axis>[xyzXYZ])", re.DOTALL),
)


@dataclass(frozen=True)
class Headings:
    """A heading a column, and the unit written after or under each. They end on `line`.

    `frame` is the column that counts the frames, if one does.
    """

    line: int
    cells: list[str]
    units: list[str]
    frame: int | None = None

    def time_column(self) -> tuple[int | None, float | None]:
        """Return the time column's index, and its unit in seconds, where those are stated."""
        for column, (cell, unit) in enumerate(zip(self.cells, self.units, strict=True)):
            match = _TIME.fullmatch(bare(cell).casefold())
            if match and (not match["unit"] or match["unit"] in _SECONDS):
                return column, _SECONDS.get(match["unit"] or unit.casefold())
        return None, None

    def frame_column(self, by_row_number: bool = True) -> int | None:
        found = (column for column, cell in enumerate(self.cells) if _FRAME.fullmatch(cell.casefold()))
        return next(found, 0 if by_row_number and self.cells[0].casefold() in _ROW_NUMBER else None)

    def markers(self) -> list[tuple[str, list[int]]]:
        """Return each marker's name and columns for x, y and perhaps z, by the pattern that finds most."""
        return max((self._markers(pattern) for pattern in _AXIS_PATTERNS), key=len)

    def _markers(self, pattern: re.Pattern[str]) -> list[tuple[str, list[int]]]:
        found: list[tuple[str, dict[str, int]]] = []
        latest: dict[str, dict[str, int]] = defaultdict(dict)
        for column, cell in enumerate(self.cells):
            if match := pattern.fullmatch(bare(cell)):
                name = match["name"].strip()
                axis = match["axis"].lower()
                if not latest[name] or axis in latest[name]:  # a second x is a second marker of that name
                    latest[name] = {}
                    found.append((name, latest[name]))
                latest[name][axis] = column
        return [(name, [axes[a] for a in "xyz" if a in axes]) for name, axes in found if len(axes) > 1]


def find_headings(sheet: Sheet, known: Row | None = None) -> Headings:
    """Read the headings from the `known` row, or else from among the titles and units above the numbers."""
    if known:
        cells = [known.name(column) for column in range(len(known.cells))]
        return Headings(sheet.past_units(known), cells, [""] * len(cells))
    above = _rows_above_numbers(sheet)
    axes = next(
        (row for row in above[1:] if row.words.count("x") > _names_points(row) and "y" in row.words), None
    )
    row = axes or max(above, key=lambda row: (len(set(row.cells)), _names_clock(row), row.line))
    cells = [row.name(column) for column in range(len(row.cells))]
    cells[0] = cells[0].removeprefix("# ")
    if axes:
        cells = _under_names(cells, above[above.index(axes) - 1])
    units = [_unit(cell) or ("" if row is above[-1] else above[-1].cell(n)) for n, cell in enumerate(cells)]
    headings = Headings(above[-1].line, cells, [unit.strip("()[]") for unit in units])
    frame = headings.frame_column()
    rows = [row for row in sheet.top if row.line > headings.line and row.is_data]
    is_shape = frame is not None and _is_weight([row.cell(frame) for row in rows])
    return replace(headings, frame=None if is_shape else frame)


def _is_weight(cells: list[str]) -> bool:
    """Return whether a column called `frame` is a shape: it stays small, and does not count up."""
    numbers = [parse_setting(cell) for cell in cells if cell]
    if len(numbers) == 1:
        return not "".join(cells).isdigit()
    counting = sum(after - before >= 1 for before, after in pairwise(numbers))
    return all(abs(number) <= 10 for number in numbers) and 2 * counting < len(numbers)


def _names_points(row: Row) -> bool:
    """Return whether it is like `frame,landmark,x,y`, rather than the axes under a row of names."""
    return sum(word not in ("", "x", "y", "z") for word in row.words) > 1


def _rows_above_numbers(sheet: Sheet) -> list[Row]:
    """Return the rows of words, down to the first row of numbers after one.

    A lone number counts as a title.
    """
    above: list[Row] = []
    first_numbers = None
    for row in sheet.top:
        if row.cells and (not row.is_data or _names_clock(row)):
            above.append(row)
        elif row.is_data:
            if above and (len(row.cells) > 1 or all(len(heading.cells) == 1 for heading in above)):
                return above
            first_numbers = first_numbers or row
    if first_numbers is None:
        raise MienError("this is not a take: it has no rows of numbers")
    raise MienError(f"line {first_numbers.line} should name the columns, such as time,Chin_x,Chin_y,Chin_z")


def bare(cell: str) -> str:
    return _BRACKETED.sub("", cell).rstrip()


def _unit(cell: str) -> str:
    match = _BRACKETED.search(cell)
    return match[1] if match else ""


def _names_clock(row: Row) -> bool:
    return any(_TIME.fullmatch(bare(word)) or _FRAME.fullmatch(word) for word in row.words)


def _under_names(cells: list[str], names: Row) -> list[str]:
    """Join two rows into headings: a marker's name above its first column, and X, Y and Z beneath."""
    joined = []
    name = ""
    for column, cell in enumerate(cells):
        name = names.name(column) or name
        is_axis = bare(cell).casefold() in ("x", "y", "z")
        joined.append(f"{name or '*' + str(column)}_{cell}" if is_axis else cell or names.cell(column))
    return joined
