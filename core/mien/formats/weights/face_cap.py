"""The text file of Face Cap: a row `bs` of names, then a row `k` a frame."""

import math

from ...errors import MienError
from ...take import WeightTake
from ..overrides import Overrides
from ..table.clock import by_times
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from .angles import from_y_up
from .columns import LARGEST_TRACKED, arkit_spelling, weight_take
from .sides import settle_sides, unmirrored

# After `k`: milliseconds, the head's place, its three angles, two for each eye, and the weights.
_ANGLES = {"head": slice(5, 8), "left_eye": slice(8, 10), "right_eye": slice(10, 12)}
_FIRST_WEIGHT = 12


def is_face_cap(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_names) and sheet.find(lambda row: row.words[:1] == ["k"]))


def read_face_cap(sheet: Sheet, overrides: Overrides) -> WeightTake:
    names = next(filter(_is_names, sheet.top))
    notes = sheet.notes
    first = sheet.find(lambda row: row.line > names.line and row.words[:1] == ["k"])
    width = _FIRST_WEIGHT + len(names.cells) - 1
    if first is None or len(first.cells) < width:
        raise MienError(
            f"the rows after line {names.line} should be k, a time, 10 numbers and a weight a name"
        )
    table = read_table(sheet, Body(first.line - 1, width, range(width), parsers={0: _keyframe_mark}))
    values, rate = by_times(table.values[:, 1] / 1000, table.values, table.lines, overrides, notes)
    take = weight_take(
        [arkit_spelling(names.name(column)) for column in range(1, len(names.cells))],
        values[:, _FIRST_WEIGHT:],
        notes,
        rate=rate,
        rotations=from_y_up({part: values[:, columns] for part, columns in _ANGLES.items()}),
        largest=LARGEST_TRACKED,
    )
    return unmirrored(take if overrides.sides else settle_sides(take, usually_swapped=False))


def _is_names(row: Row) -> bool:
    return row.words[:1] == ["bs"] and len(row.cells) > 1


def _keyframe_mark(cell: str) -> float:
    if cell.strip().casefold() != "k":
        raise ValueError(cell)
    return math.nan
