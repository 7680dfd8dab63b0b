"""Faces in one picture: the detector says roughly where, and the mesh network settles it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .crop import Picture, Square
from .landmarker import ANCHORS, DETECTOR_SIDE, MESH_SIDE, Landmarker
from .mesh import LANDMARKS, OUTER_EYE_CORNERS

SAME_FACE = 0.3  # of `Square.apart`
ZOOMS = (1, 2.5, 6)  # the picture's longer side over a tile's

_MARGIN = 1.5  # the mesh network was trained on squares this many times the face's size
_OVERLAP = 0.25
_LEAST_TILE = 96  # pixels
_LEAST_SIDE = 32
_MOST_IN_A_TILE = 6
_STEADY = 0.08  # of the side, or radians: a square that misses by more is cut again
_MOST_CUTS = 3
# Each of the detector's guesses is relative to the middle of a cell: two to a fine cell, six to a coarse one.
_CELLS = np.concatenate(
    [
        np.repeat((np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) / cells, guesses, axis=0)
        for cells, guesses in ((16, 2), (8, 6))
    ]
)


@dataclass(frozen=True, eq=False)
class Detection:
    """`landmarks` is (LANDMARKS, 3) pixels: to the right, down and away. `certainty` is a log of odds."""

    landmarks: Array
    certainty: float

    @property
    def square(self) -> Square:
        """Around the face, level with its eyes."""
        right, left = self.landmarks[OUTER_EYE_CORNERS, :2]
        roll = math.atan2(*(left - right)[::-1])
        axes = Square(0, 0, 1, roll).axes
        level = self.landmarks[:, :2] @ axes.T
        least = level.min(0)
        most = level.max(0)
        x, y = (least + most) / 2 @ axes
        return Square(x, y, _MARGIN * max(most - least), roll)


def look_at(tracker: Landmarker, picture: Picture, square: Square) -> Detection | None:
    """Return the face that is in about this square, if there is one."""
    for _ in range(_MOST_CUTS):
        if not _LEAST_SIDE <= square.side <= 4 * max(picture.shape):
            return None
        points, certainty, *_ = tracker.mesh(square.cut(picture, MESH_SIDE))
        if not (certainty.item() > 0 and np.isfinite(points).all()):
            return None
        shares = points.reshape(LANDMARKS, 3).astype(float) / MESH_SIDE
        landmarks = np.column_stack([square.to_picture(shares[:, :2]), shares[:, 2] * square.side])
        detection = Detection(landmarks, certainty.item())
        before = square
        square = detection.square
        turned = abs(math.remainder(square.roll - before.roll, math.tau))
        if max(square.apart(before), abs(square.side / before.side - 1), turned / 2) < _STEADY:
            break
    return detection if square.side >= _LEAST_SIDE else None


def look_around(
    tracker: Landmarker, picture: Picture, tiles: Iterable[Square], known: Sequence[Square] = ()
) -> list[Detection]:
    """Return the faces in these tiles, but for those in the `known` squares."""
    found: list[Detection] = []
    tried: list[Square] = []
    for guess in (guess for tile in tiles for guess in _detect(tracker, picture, tile)):
        # A face that is upside down may pass for an upright one, so each way up gets its say.
        again = any(guess.apart(s) < SAME_FACE and math.cos(guess.roll - s.roll) > 0.7 for s in tried)
        if again or any(guess.apart(square) < SAME_FACE for square in known):
            continue
        rough = look_at(tracker, picture, guess)
        if detection := rough and look_at(tracker, picture, rough.square):
            found.append(detection)
            tried.append(detection.square)
    distinct: list[Detection] = []
    for detection in sorted(found, key=lambda each: -each.certainty):
        others = [*known, *(each.square for each in distinct)]
        if all(detection.square.apart(square) >= SAME_FACE for square in others):
            distinct.append(detection)
    return distinct


def tiles_of(picture: Picture, zoom: float, roll: float) -> list[Square]:
    """Return overlapping squares that cover the picture.

    The detector misses a face that is small in its tile.
    """
    side = max(picture.shape[:2]) / zoom
    if zoom > 1 and side < _LEAST_TILE:
        return []

    def centres(length: int) -> Iterable[float]:
        count = math.ceil((length - side) / (side * (1 - _OVERLAP))) + 1
        return np.linspace(side / 2, length - side / 2, count).tolist() if count > 1 else [length / 2]

    return [Square(x, y, side, roll) for y in centres(picture.shape[0]) for x in centres(picture.shape[1])]


def _detect(tracker: Landmarker, picture: Picture, tile: Square) -> list[Square]:
    places, certainties, *_ = tracker.detector(2 * tile.cut(picture, DETECTOR_SIDE) - 1)
    places = places.reshape(ANCHORS, 8, 2).astype(float) / DETECTOR_SIDE
    certainties = certainties.ravel()
    likely = np.flatnonzero((certainties > 0) & np.isfinite(places).all((1, 2)))
    squares: list[Square] = []
    for anchor in likely[np.argsort(-certainties[likely])]:
        centre, right_eye, left_eye = tile.to_picture(places[anchor, [0, 2, 3]] + _CELLS[anchor])
        side = max(_MARGIN * places[anchor, 1].max() * tile.side, 1)
        square = Square(centre[0], centre[1], side, math.atan2(*(left_eye - right_eye)[::-1]))
        if all(square.apart(other) >= SAME_FACE for other in squares):
            squares.append(square)
        if len(squares) == _MOST_IN_A_TILE:
            break
    return squares
