"""The CSV of Live Link Face, which records ARKit's 52 weights and the angles of the head and eyes."""

import numpy as np

from ...errors import MienError
from ...take import WeightTake
from ..overrides import Overrides
from ..table.headings import find_headings
from ..table.sheet import Row, Sheet
from ..table.timed import read_timed
from .angles import find_angles, read_angles
from .columns import LARGEST_TRACKED, arkit_spelling, weight_take
from .sides import settle_sides

_NOT_SHAPES = ("", "timecode", "blendshapecount")
_APPS_COUNT = 61  # tools that copy the app's headings often count otherwise


def is_live_link(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_live_link(sheet: Sheet, overrides: Overrides) -> WeightTake:
    headings = find_headings(sheet, next(filter(_is_headings, sheet.top)))
    words = _words(headings.cells)
    parts, turns = find_angles(headings.cells)
    shapes = [column for column, word in enumerate(words) if word not in _NOT_SHAPES and column not in turns]
    shapes = sheet.without_text(shapes, headings.cells, headings.line)
    counts = [words.index("blendshapecount")] if "blendshapecount" in words else []
    values, rate, _ = read_timed(sheet, headings, [*shapes, *turns, *counts], overrides, in_place=True)
    if counts:  # some tools fill the row with zeros where they see no face
        values[values[:, counts[0]] == 0] = np.nan
    if not np.isfinite(values[:, shapes]).any():
        raise MienError("no face was tracked in this Live Link Face take")
    take = weight_take(
        [arkit_spelling(headings.cells[column]) for column in shapes],
        values[:, shapes],
        sheet.notes,
        rate=rate,
        rotations=read_angles(parts, values, sheet.notes),
        largest=LARGEST_TRACKED,
    )
    return take if overrides.sides else settle_sides(take, bool(np.any(values[:, counts] == _APPS_COUNT)))


def _words(cells: list[str]) -> list[str]:
    return [cell.casefold().replace(" ", "").replace("_", "") for cell in cells]


def _is_headings(row: Row) -> bool:
    words = [] if row.is_data else _words(row.cells)
    return "timecode" in words and ("blendshapecount" in words or "headyaw" in words)
