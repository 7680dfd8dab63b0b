"""The CSV of Py-Feat: a row for each face in each frame, with 68 landmarks or MediaPipe's 478."""

import math
import re

import numpy as np

from ...errors import MienError
from ...take import MarkerTake, WeightTake
from ..assemble import marker_take
from ..overrides import Overrides
from ..table.clock import by_video_frames
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from ..weights.columns import weight_take
from .common import action_units, follow_largest, landmark_columns, landmark_names

# Its second detector writes the mesh beside the 68 points that it takes from it.
_LANDMARKS = [re.compile(rf"{mesh}(?P<axis>[xyz])(?P<index>\d{{1,3}})") for mesh in ("mesh", "")]
_TELLING = {"facerectx", "facerecty", "facerectwidth", "facerectheight", "facescore", "approxtime", "meshx0"}


def is_py_feat(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_py_feat(sheet: Sheet, overrides: Overrides) -> MarkerTake | WeightTake:
    """Read py-feat's table. Its only times are whole seconds, so the video's rate must be given."""
    headings = next(filter(_is_headings, sheet.top))
    notes = sheet.notes
    words = _words(headings)
    landmarks = next(filter(None, (landmark_columns(words, one, ("xyz", "xy")) for one in _LANDMARKS)), [])
    units, unit_columns, _ = action_units(words)
    if not landmarks and not units:
        raise MienError("this Py-Feat file has no landmarks or action units")
    rate = overrides.rate_or(math.nan, notes)
    extra = {word: words.index(word) for word in ("frame", "facescore") if word in words}
    columns = [*extra.values(), *(np.ravel(landmarks).tolist() or unit_columns)]
    # The box is read only so that a row of something else is refused.
    columns += [words.index("facerectx")] if "facerectx" in words else []
    table = read_table(sheet, Body(sheet.past_units(headings), len(words), columns)).values
    frames = table[:, 0] if "frame" in extra else np.arange(float(len(table)))
    values = table[:, len(extra) : len(extra) + (np.size(landmarks) or len(units))].reshape(
        len(table), len(landmarks or units), -1
    )
    if "facescore" in extra:
        values[table[:, len(extra) - 1] == 0] = np.nan
    rows = follow_largest(frames, values, notes)
    values, rate = by_video_frames(frames[rows], values[rows], rate, notes)
    if not landmarks:
        return weight_take(units, values[..., 0], notes, rate=rate)
    names = landmark_names(len(landmarks))
    return marker_take(names, values, overrides, notes, rate=rate, unit="", first_frame=frames[0])


def _words(row: Row) -> list[str]:
    return [word.replace(" ", "").replace("_", "") for word in row.words]


def _is_headings(row: Row) -> bool:
    return not _TELLING.isdisjoint(_words(row))
