"""The CSV of OpenFace, which tracks 68 landmarks, FACS action units and gaze in video.

Its camera has X to the right, Y down and Z ahead. People trim its many columns, so none is counted on.
"""

import math
import re

import numpy as np

from ...arrays import Array
from ...errors import MienError, listed
from ...take import MarkerTake, WeightTake
from ..assemble import bridged, marker_take
from ..overrides import Overrides
from ..table.clock import by_times, by_video_frames
from ..table.headings import find_headings
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from ..weights.columns import weight_take
from .common import action_units, landmark_columns, landmark_names, longest_tracked

_LANDMARK = re.compile(r"(?P<axis>[xyz])[_ ](?P<index>\d{1,2})", re.IGNORECASE)
# The 3D landmarks are in the case of Z, and come last where case was lost.
_AXES = ("XYZ", "xyz", "xy", "XY")
_POSE = ("pose_rx", "pose_ry", "pose_rz")
_GAZE = ("gaze_angle_x", "gaze_angle_y", *(f"gaze_{eye}_{axis}" for eye in "01" for axis in "xyz"))
_STATUS = ("frame", "face_id", "confidence", "success")
_OWN = re.compile(rf"{'|'.join(_STATUS)}|time(stamp)?|(pose|gaze|eye_lmk|p)_\w+|[xyz]_\d+|au\d\d?(_[rc])?|")
_TELLING = re.compile(r"success|pose_[rt][xyz]|gaze_\w+|eye_lmk_\w+|au\d\d_[rc]")
_FULL_INTENSITY = 5.0
_INTENSITIES = 17  # that it writes, each with two decimals
_FULL_LOOKS = {"AU61": (2, 35), "AU62": (2, -35), "AU63": (0, -25), "AU64": (0, 35)}  # an axis, and degrees


def is_openface(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_openface(sheet: Sheet, overrides: Overrides) -> MarkerTake | WeightTake:
    """Return the 3D landmarks, in the camera's axes; or else those in the image; or else the action units."""
    headings = next(filter(_is_headings, sheet.top))
    notes = sheet.notes
    words = _words(headings)
    if landmarks := landmark_columns(headings.cells, _LANDMARK, _AXES):
        values, rate = _read_face(sheet, headings, np.ravel(landmarks).tolist(), overrides)
        points = values.reshape(len(values), len(landmarks), -1)
        unit = "mm" if points.shape[2] == 3 else ""
        return marker_take(landmark_names(len(landmarks)), points, overrides, notes, rate=rate, unit=unit)
    units, columns, graded = action_units(headings.cells)
    if not units:
        raise MienError("this OpenFace file has no landmarks or action units; export it with -3Dfp or -aus")
    angles = [word for word in (*_POSE, *_GAZE) if word in words]
    values, rate = _read_face(sheet, headings, [*columns, *map(words.index, angles)], overrides)
    weights = values[:, : len(units)]
    full = _full_intensity(weights[:, graded])
    weights[:, graded] /= full
    notes.append(f"The file has no landmarks, so its action units were read, with {full:g} as a full weight.")
    if strangers := [
        cell for cell, word in zip(headings.cells, words, strict=True) if not _OWN.fullmatch(word)
    ]:
        notes.append(f"Columns that are not OpenFace's were left out: {listed(strangers)}.")
    rotations = _rotations(dict(zip(angles, bridged(values[:, len(units) :]).T, strict=True)), len(values))
    if "left_eye" in rotations and _FULL_LOOKS.keys().isdisjoint(units):
        turns = np.degrees(rotations["left_eye"])
        looks = np.column_stack([turns[:, axis] / most for axis, most in _FULL_LOOKS.values()]).clip(0, 1)
        looks[np.isnan(weights).all(1)] = np.nan
        units = [*units, *_FULL_LOOKS]
        weights = np.hstack([weights, looks])
    return weight_take(units, weights, notes, rate=rate, rotations=rotations)


def _full_intensity(intensities: Array) -> float:
    """Return 5, or 1 where a script has scaled them. A calm take stays under 1 too, but is untouched."""
    hundredths = np.nan_to_num(100 * intensities)
    untouched = intensities.shape[1] >= _INTENSITIES and np.allclose(hundredths, hundredths.round())
    return _FULL_INTENSITY if untouched or np.any(intensities > 1) else 1.0


def _read_face(sheet: Sheet, row: Row, columns: list[int], overrides: Overrides) -> tuple[Array, float]:
    """Return those columns of one face on an even clock, NaN where it was lost; and the rate."""
    headings = find_headings(sheet, row)
    status = {word: column for column, word in enumerate(_words(row)) if word in _STATUS}
    time, unit = headings.time_column()
    status |= {} if time is None else {"time": time}
    table = read_table(sheet, Body(headings.line, len(row.cells), [*status.values(), *columns]))
    found = dict(zip(status, table.values.T, strict=False))
    values = table.values[:, len(status) :]
    tracked = (
        found["success"] == 1 if "success" in found else found.get("confidence", np.ones(len(values))) > 0
    )
    values[~tracked] = np.nan
    rows = longest_tracked(found.get("face_id", np.zeros(len(values))), tracked, sheet.notes)
    if time is not None:
        return by_times(
            found["time"][rows] * (unit or 1), values[rows], table.lines[rows], overrides, sheet.notes
        )
    frames = found.get("frame", np.arange(float(len(values))))
    return by_video_frames(frames[rows], values[rows], overrides.rate_or(math.nan, sheet.notes), sheet.notes)


def _rotations(angles: dict[str, Array], frames: int) -> dict[str, Array]:
    """Return the head's turns, and the eyes' within it. The file gives the gaze in the camera's axes."""
    if not angles:
        return {}
    from scipy.spatial.transform import Rotation

    def columns(*words: str) -> Array:
        return np.column_stack([angles.get(word, np.zeros(frames)) for word in words])

    head = Rotation.from_euler("XZY", columns(*_POSE) * [1, -1, 1])
    rotations = {"head": head.as_rotvec()} if columns(*_POSE).any() else {}
    if columns(*_GAZE[:2]).any():
        gaze = np.column_stack([np.tan(columns(*_GAZE[:2])), -np.ones(frames)])
    else:
        gaze = columns(*_GAZE[2:5]) + columns(*_GAZE[5:])
    if not gaze[:, 2].any():
        return rotations
    left, back, up = head.inv().apply(gaze[:, [0, 2, 1]] * [1, 1, -1]).T
    aims = np.column_stack([np.arctan2(left, 0 - back), np.arctan2(-up, np.hypot(left, back))])
    eyes = Rotation.from_euler("ZX", aims).as_rotvec()
    return rotations | {"left_eye": eyes, "right_eye": eyes}


def _words(row: Row) -> list[str]:
    return [word.replace(" ", "_") for word in row.words]


def _is_headings(row: Row) -> bool:
    words = [] if row.is_data else _words(row)
    if {"timestamp", "confidence", "success"} <= set(words) or {"x_0", "X_0", "Z_0"} <= set(row.cells):
        return True
    sided = any(re.fullmatch(r"au\d\d?_l", word) for word in words)  # then `_r` is the right
    own = [word for word in words if _OWN.fullmatch(word)]
    measured = any(word.startswith(("au", "x_")) for word in own) or len(own) == len(words)
    return measured and not sided and 2 * len(own) > len(words) and any(map(_TELLING.fullmatch, own))
