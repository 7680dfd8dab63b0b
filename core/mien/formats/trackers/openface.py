"""The CSV of OpenFace, which tracks 68 landmarks and FACS action units in video."""

import re

import numpy as np

from ...errors import MienError
from ...take import MarkerTake, WeightTake
from ..assemble import bridged, marker_take
from ..overrides import Overrides
from ..table.clock import by_times
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from ..weights.angles import rotation
from ..weights.columns import weight_take
from .common import action_units, landmark_columns, landmark_names, longest_tracked

_LANDMARK = re.compile(r"(?P<axis>[xyz])[_ ](?P<index>\d{1,2})", re.IGNORECASE)
# The 3D landmarks are in the case of Z, and come last where case was lost.
_AXES = ("XYZ", "xyz", "xy", "XY")
_POSE = ("pose_ry", "pose_rx", "pose_rz")
_POSE_SIGNS = (-1, 1, 1)  # its camera has Y down, and looks along Z


def is_openface(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_openface(sheet: Sheet, overrides: Overrides) -> MarkerTake | WeightTake:
    """The 3D landmarks, in the camera's axes; or else those in the image; or else the action units."""
    headings, notes = next(filter(_is_headings, sheet.top)), sheet.notes
    landmarks = landmark_columns(headings.cells, _LANDMARK, _AXES)
    units, unit_columns, full = action_units(headings.cells)
    if not landmarks and not units:
        raise MienError("this OpenFace file has no landmarks or action units; export it with -3Dfp or -aus")
    words = [word.replace(" ", "_") for word in headings.words]
    pose = [words.index(word) for word in _POSE] if set(_POSE) <= set(words) else []
    status = [words.index(word) for word in ("timestamp", "success", "face_id") if word in words]
    columns = np.ravel(landmarks).tolist() or unit_columns + pose
    table = read_table(sheet, Body(sheet.past_units(headings), len(words), status + columns))
    values, lines = table.values, table.lines
    if "face_id" in words:
        rows = longest_tracked(values[:, 2], values[:, 1], notes)
        values, lines = values[rows], lines[rows]
    values[values[:, 1] != 1, len(status) :] = np.nan
    values, rate = by_times(values[:, 0], values[:, len(status) :], lines, overrides, notes)
    if not landmarks:
        rotations = {"head": rotation(bridged(values[:, len(units) :]), _POSE_SIGNS)} if pose else {}
        notes.append("The file has no landmarks, so its action units were read, with 5 as a full weight.")
        return weight_take(units, values[:, : len(units)] / full, notes, rate=rate, rotations=rotations)
    points = values.reshape(len(values), len(landmarks), -1)
    unit = "mm" if points.shape[2] == 3 else ""
    return marker_take(landmark_names(len(landmarks)), points, overrides, notes, rate=rate, unit=unit)


def _is_headings(row: Row) -> bool:
    return {"timestamp", "confidence", "success"} <= set(row.words)
