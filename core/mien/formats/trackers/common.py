"""What the tables of video trackers share: numbered landmarks, action units, and several faces in a frame."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import MienError
from ...face.geometry.landmarks import NAMES

_ACTION_UNIT = re.compile(r"au(\d\d?)(?:[_ ]([rc]))?", re.IGNORECASE)


def landmark_names(count: int) -> list[str]:
    """Return `jaw_0` to `lip_67` for the usual 68 and OpenSeeFace's 66, or else numbered names."""
    return list(NAMES[:count]) if count in (66, 68) else [f"landmark_{index}" for index in range(count)]


def landmark_columns(
    cells: Sequence[str], pattern: re.Pattern[str], choices: Sequence[str]
) -> list[list[int]]:
    """Return each landmark's columns, for the first choice of axes that all have.

    Empty where there is none.
    """
    matches = {column: match for column, cell in enumerate(cells) if (match := pattern.fullmatch(cell))}
    columns = {(match["axis"], int(match["index"])): column for column, match in matches.items()}
    indices = sorted({index for _, index in columns})
    for axes in choices:
        if indices and all((axis, index) in columns for axis in axes for index in indices):
            return [[columns[axis, index] for axis in axes] for index in indices]
    return []


def action_units(cells: Sequence[str]) -> tuple[list[str], list[int], Mask]:
    """Return their names, their columns, and which are intensities (`_r`), which count above a presence."""
    found: dict[str, tuple[int, bool]] = {}
    for column, cell in enumerate(cells):
        if match := _ACTION_UNIT.fullmatch(cell):
            name = f"AU{int(match[1]):02}"
            graded = match[2] in ("r", "R")
            if graded or name not in found:
                found[name] = column, graded
    return (
        list(found),
        [column for column, _ in found.values()],
        np.array([graded for _, graded in found.values()], bool),
    )


def longest_tracked(faces: Array, tracked: Array, notes: list[str]) -> Indices:
    """Return the rows of one face, where each row has its face's number."""
    numbers, rows = np.unique(faces[np.isfinite(faces)], return_inverse=True)
    if not len(numbers):
        raise MienError("no row names its face")
    face = numbers[np.bincount(rows, tracked[np.isfinite(faces)] > 0).argmax()]
    if len(numbers) > 1:
        notes.append(f"Of {len(numbers)} faces, the one tracked longest was read (number {face:g}).")
    return np.flatnonzero(faces == face)


def follow_largest(frames: Array, points: Array, notes: list[str]) -> Indices:
    """Choose a row a frame among unnumbered faces: the largest at first, and then the nearest to it."""
    groups = np.split(np.arange(len(frames)), np.flatnonzero(np.diff(frames)) + 1)
    if len(groups) == len(frames):
        return np.arange(len(frames))
    notes.append("Some frames hold several faces; the one that was largest at first was followed.")
    low = points[..., :2].min(1)
    high = points[..., :2].max(1)
    boxes = np.hstack([low, high])
    chosen = []
    last = None
    for rows in groups:
        unlike = -(high - low)[rows].sum(1) if last is None else np.abs(boxes[rows] - last).sum(1)
        chosen.append(rows[np.nan_to_num(unlike, nan=np.inf).argmin()])
        last = boxes[chosen[-1]] if np.isfinite(boxes[chosen[-1]]).all() else last
    return np.array(chosen)
