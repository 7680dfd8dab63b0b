"""The CSV of Live Link Face, which records ARKit's 52 weights and the angles of the head and eyes."""

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..face.vocabulary import ARKIT_NAMES
from ..take import WeightTake
from .assemble import bridged, distinct
from .clock import by_times, parse_timecode, timecode_seconds
from .overrides import Overrides
from .sheet import Row, Sheet
from .table import Body, read_table

_SPELLINGS = {name.casefold(): name for name in ARKIT_NAMES}

# Each part's columns, and the signs that take its yaw, pitch and roll to turns about a rig's Z, X and Y.
# Positive yaw goes with eyeLookOutRight; positive pitch lowers the eyes, but raises the head.
_ANGLES = {
    "head": (("headyaw", "headpitch", "headroll"), (-1, -1, 1)),
    "left_eye": (("lefteyeyaw", "lefteyepitch", "lefteyeroll"), (-1, 1, 1)),
    "right_eye": (("righteyeyaw", "righteyepitch", "righteyeroll"), (-1, 1, 1)),
}
_NOT_SHAPES = {"", "timecode", "blendshapecount", *(word for words, _ in _ANGLES.values() for word in words)}


def is_live_link(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_live_link(sheet: Sheet, overrides: Overrides) -> WeightTake:
    headings, notes = next(filter(_is_headings, sheet.top)), sheet.notes
    words, after = _words(headings), sheet.past_units(headings)
    shapes = [column for column, word in enumerate(words) if word not in _NOT_SHAPES]
    shapes = sheet.without_text(shapes, headings.cells, after)
    parts = [part for part, (angles, _) in _ANGLES.items() if set(angles) <= set(words)]
    angles = [words.index(angle) for part in parts for angle in _ANGLES[part][0]]
    timecode = words.index("timecode")
    body = Body(after, len(words), [timecode, *shapes, *angles], parsers={timecode: parse_timecode})
    table = read_table(sheet, body)

    untracked = ~np.isfinite(table.values[:, 1 : 1 + len(shapes)]).any(1)
    if untracked.all():
        raise MienError("no face was tracked in this Live Link Face take")
    if untracked.any():
        notes.append(
            f"No face was tracked in {untracked.sum():,} of {len(untracked):,} rows, which were bridged."
        )
    values, rate = by_times(
        timecode_seconds(table.values[:, 0]), table.values[:, 1:], table.lines, overrides, notes
    )
    weights, *turns = np.split(bridged(values), len(shapes) + 3 * np.arange(len(parts)), axis=1)
    rotations = {part: _rotation(part, turn) for part, turn in zip(parts, turns, strict=True) if turn.any()}
    if "head" in parts and "head" not in rotations:
        notes.append("The head's angles were not recorded: they are zero throughout.")
    names = distinct([_SPELLINGS.get(words[column], headings.cells[column]) for column in shapes], notes)
    return WeightTake(names, weights.copy(), rotations, rate=rate, notes=tuple(notes))


def _words(row: Row) -> list[str]:
    return [word.replace(" ", "").replace("_", "") for word in row.words]


def _is_headings(row: Row) -> bool:
    words = [] if row.is_data else _words(row)
    return "timecode" in words and ("blendshapecount" in words or "headyaw" in words)


def _rotation(part: str, angles: Array) -> Array:
    """(frames, 3) yaw, pitch and roll in radians, to rotation vectors in a rig's axes."""
    from scipy.spatial.transform import Rotation  # slow to import, and no other format needs it

    return Rotation.from_euler("ZXY", angles * _ANGLES[part][1]).as_rotvec()
