"""The log that OpenSeeFace writes with `--log-data`: a row for each face in each frame."""

import math
import re

import numpy as np

from ...errors import MienError
from ...take import MarkerTake
from ..assemble import marker_take
from ..overrides import Overrides, is_rate
from ..table.clock import by_video_frames, rate_of
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from .common import landmark_columns, landmark_names, longest_tracked

_LANDMARK = re.compile(r"landmark\[(?P<index>\d{1,2})\]\.(?P<axis>[xy])")
_STATUS = ("frame", "time", "fps", "faceid")
_UNHEADED = 3 * 2 + 3 * 4  # columns: some versions log two pupils and four more 3D points without headings


def is_openseeface(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_openseeface(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    """Read the landmarks in the picture. The file's 3D points are only those, laid on a standard face."""
    headings = next(filter(_is_headings, sheet.top))
    notes = sheet.notes
    words = headings.words
    landmarks = landmark_columns(words, _LANDMARK, ["xy"])
    if not landmarks:
        raise MienError(f"line {headings.line} should give each landmark an X and a Y")
    status = [word for word in _STATUS if word in words]
    columns = [*map(words.index, status), *np.ravel(landmarks).tolist()]
    values = read_table(sheet, Body(sheet.past_units(headings), len(words) + _UNHEADED, columns)).values
    if "faceid" in status:
        values = values[longest_tracked(values[:, status.index("faceid")], np.ones(len(values)), notes)]
    found = dict(zip(status, values.T, strict=False))
    frames = found.get("frame", np.arange(1.0, len(values) + 1))
    times = found.get("time", np.full(len(values), np.nan))
    timed = rate_of(frames, times) if len(values) > 1 and np.isfinite([frames, times]).all() else math.nan
    # Its times are those of the tracking. They are the performance's only with a camera, which states a rate.
    stated = found["fps"][0] if "fps" in found else timed
    rate = overrides.rate_or((timed if is_rate(timed) else stated) if stated > 0 else math.nan, notes)
    if overrides.rate is None:
        notes.append(f"The log's clock gives {rate:g} Hz. If a video file was tracked, give its own rate.")
    points = values[:, len(status) :].reshape(len(values), -1, 2)
    points, rate = by_video_frames(frames, points, rate, notes)
    names = landmark_names(len(landmarks))
    return marker_take(names, points, overrides, notes, rate=rate, unit="", first_frame=frames[0])


def _is_headings(row: Row) -> bool:
    return "landmark[0].x" in row.words and "landmark[0].z" not in row.words
