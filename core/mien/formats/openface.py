"""The CSV of OpenFace, which tracks 68 landmarks in video."""

import re

import numpy as np

from ..errors import MienError
from ..take import MarkerTake
from .assemble import marker_take
from .clock import by_times
from .overrides import Overrides
from .sheet import Row, Sheet
from .table import Body, read_table

_PARTS = ["jaw"] * 17 + ["brow"] * 10 + ["nose"] * 9 + ["eye"] * 12 + ["lip"] * 20
_LANDMARK = re.compile(r"([xyz])[_ ](\d{1,2})", re.IGNORECASE)


def is_openface(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_openface(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    """The 3D landmarks, in the camera's axes, or else those in the image."""
    headings, notes = next(filter(_is_headings, sheet.top)), sheet.notes
    landmarks = _landmark_columns(headings)
    axes = len(landmarks[0])
    status = [
        headings.words.index(word) for word in ("timestamp", "success", "face_id") if word in headings.words
    ]
    table = read_table(
        sheet, Body(sheet.past_units(headings), len(headings.cells), status + np.ravel(landmarks).tolist())
    )
    values, lines = table.values, table.lines
    if "face_id" in headings.words and len(faces := np.unique(values[:, 2])) > 1:
        face = max(faces, key=lambda face: np.count_nonzero(values[values[:, 2] == face, 1]))
        notes.append(f"Of {len(faces)} faces, the one tracked longest was read (face_id {face:g}).")
        values, lines = values[values[:, 2] == face], lines[values[:, 2] == face]
    if not len(values):
        raise MienError("no row names its face")
    points = values[:, len(status) :].reshape(len(values), -1, axes)
    if (lost := values[:, 1] != 1).any():
        notes.append(
            f"Tracking was lost in {np.count_nonzero(lost):,} of {len(lost):,} frames, which are missing."
        )
        points[lost] = np.nan
    points, rate = by_times(values[:, 0], points, lines, overrides, notes)
    parts = _PARTS if len(landmarks) == len(_PARTS) else ["landmark"] * len(landmarks)
    names = [f"{part}_{index}" for index, part in enumerate(parts)]
    return marker_take(names, points, overrides, notes, rate=rate, unit="mm" if axes == 3 else "")


def _is_headings(row: Row) -> bool:
    return {"timestamp", "confidence", "success"} <= set(row.words)


def _landmark_columns(headings: Row) -> list[list[int]]:
    """Each landmark's columns. The 3D ones are in the case of Z, and come last where case was lost."""
    matches = {n: match for n, cell in enumerate(headings.cells) if (match := _LANDMARK.fullmatch(cell))}
    columns = {(match[1], int(match[2])): column for column, match in matches.items()}
    indices = sorted({index for _, index in columns})
    for axes in ("XYZ", "xyz", "xy", "XY"):
        if indices and all((axis, index) in columns for axis in axes for index in indices):
            return [[columns[axis, index] for axis in axes] for index in indices]
    raise MienError("this OpenFace file has no landmarks; export it with -3Dfp or -2Dfp")
