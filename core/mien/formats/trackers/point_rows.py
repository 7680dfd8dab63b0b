"""Tables with a row for each point in each frame, as scripts around MediaPipe write them."""

import math
import re
import unicodedata
from collections import Counter

import numpy as np

from ...arrays import Array, Indices
from ...errors import MienError
from ...take import MarkerTake
from .. import limits
from ..assemble import marker_take
from ..overrides import Overrides
from ..table import clock
from ..table.dialect import unguarded
from ..table.headings import Headings, bare
from ..table.numbers import Body, read_table
from ..table.sheet import Sheet
from ..table.timed import in_seconds, time_parsers
from .common import longest_tracked

_SUFFIX = r"([ _]?(id|idx|index|name|number|no|nr|label))?"
# From the surest to the least sure.
_POINT = [re.compile(rf"(landmark|point|marker|keypoint|lm|vertex|joint|track){_SUFFIX}")]
_POINT += [re.compile("name|label"), re.compile("id|idx|index")]
_FACE = re.compile(rf"(face|person){_SUFFIX}")


class _Names:
    """Numbers the points as they turn up. A name is typed in every row, and so not always alike."""

    def __init__(self) -> None:
        self._uses: list[Counter[str]] = []
        self._numbers: dict[str, int] = {}

    @property
    def spellings(self) -> list[str]:
        """The commonest of each."""
        return [unguarded(uses.most_common(1)[0][0].strip()) for uses in self._uses]

    def number(self, cell: str) -> float:
        key = unicodedata.normalize("NFKC", cell).casefold().strip(" .\0")
        if key not in self._numbers:
            self._numbers[key] = len(self._uses)
            self._uses.append(Counter())
        self._uses[self._numbers[key]][cell] += 1
        return self._numbers[key]


def has_point_rows(headings: Headings) -> bool:
    return {"x", "y"} <= set(_words(headings))


def read_point_rows(sheet: Sheet, headings: Headings, overrides: Overrides) -> MarkerTake:
    words = _words(headings)
    notes = sheet.notes
    time = headings.time_column()[0]
    frame = headings.frame_column(by_row_number=False)
    point = next((n for one in _POINT for n, word in enumerate(words) if one.fullmatch(word)), None)
    if point is None or (time is None and frame is None):
        raise MienError(
            f"line {headings.line}: a row for each point needs columns such as frame,landmark,x,y; "
            "a row for each frame, columns such as Chin_x,Chin_y"
        )
    face = next((column for column, word in enumerate(words) if _FACE.fullmatch(word)), None)
    axes = [words.index(axis) for axis in "xyz" if axis in words]
    keys = [column for column in (frame, time, face) if column is not None]
    names = _Names()
    parsers = time_parsers(sheet, headings) | {point: names.number}
    body = Body(headings.line, len(words), [point, *keys, *axes], parsers=parsers, row_a_frame=False)
    table = read_table(sheet, body)
    values = table.values
    lines = table.lines
    if face is not None:
        rows = longest_tracked(values[:, len(keys)], np.ones(len(values)), notes)
        values = values[rows]
        lines = lines[rows]
    points, firsts = _gathered(
        values[:, 1], values[:, 0], values[:, -len(axes) :], lines, len(names.spellings)
    )
    if time is None:
        points, rate = clock.by_video_frames(
            values[firsts, 1], points, overrides.rate_or(math.nan, notes), notes
        )
    else:
        times = in_seconds(values[firsts, 1 + keys.index(time)], sheet, headings, overrides)
        points, rate = clock.by_times(times, points, lines[firsts], overrides, notes)
    first_frame = 1 if frame is None else values[firsts[0], 1]
    unit = headings.units[axes[0]]
    return marker_take(
        names.spellings, points, overrides, notes, rate=rate, unit=unit, first_frame=first_frame
    )


def _words(headings: Headings) -> list[str]:
    return [bare(cell).casefold() for cell in headings.cells]


def _gathered(
    frames: Array, markers: Array, places: Array, lines: Indices, count: int
) -> tuple[Array, Indices]:
    """Return (frames, markers, axes) from rows in any order, and a row of each frame."""
    if (unknown := ~np.isfinite(frames) | (np.isnan(markers) & np.isfinite(places).any(1))).any():
        raise MienError(f"line {lines[unknown.argmax()]} does not say which frame and point it is")
    _, firsts, frame_of = np.unique(frames, return_index=True, return_inverse=True)
    limits.check_table(len(firsts), count * places.shape[1], stored=places.size)
    rows = np.flatnonzero(np.isfinite(markers))
    slots = frame_of[rows] * count + markers[rows].astype(int)
    if len(repeats := np.setdiff1d(np.arange(len(rows)), np.unique(slots, return_index=True)[1])):
        raise MienError(f"line {lines[rows[repeats[0]]]} gives a point a second place in one frame")
    points = np.full((len(firsts) * count, places.shape[1]), np.nan)
    points[slots] = places[rows]
    return points.reshape(len(firsts), count, places.shape[1]), firsts
