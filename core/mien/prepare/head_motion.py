"""Telling the motion of the head from the motion of the face on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..arrays import Array, Indices
from ..errors import MienError
from ..interpolation import bridge_gaps

_Frames = TypeVar("_Frames", Array, Indices)

_REWEIGHTINGS = 10  # with fewer, cheeks that rise together can pass for the skull
_FRAMES_TO_WEIGH_BY = 200
_PROCRUSTES_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class HeadMotion:
    """A rigid pose a frame: `rotations` (frames, 3, 3) and `translations` (frames, 3), from head to world."""

    rotations: Array
    translations: Array

    def remove(self, points: Array) -> Array:
        """Return the world's (frames, markers, 3) with the head held still."""
        return (points - self.translations[:, None]) @ self.rotations

    def restore(self, points: Array) -> Array:
        return points @ self.rotations.transpose(0, 2, 1) + self.translations[:, None]


def fit_rigid(shape: Array, points: Array, weights: Array | float = 1.0) -> HeadMotion:
    """Return the poses that best carry `shape` onto each frame of `points`, by Kabsch's method.

    `shape` is (markers, 3) or one a frame, and `weights` (markers,) or one a frame. NaN on either side has no
    say. A frame with fewer than three markers takes its pose from the frames around it.
    """
    usable = ~np.isnan(points[..., 0] + shape[..., 0])
    if usable.all():  # so that what all frames share is worked out once
        weights = weights * np.ones((1, usable.shape[1]))
    else:
        weights = np.where(usable, weights, 0.0)
        shape, points = (np.where(usable[..., None], side, 0.0) for side in (shape, points))
    known = np.count_nonzero(weights, axis=1) >= 3
    if not known.any():
        raise MienError("no frame shows three markers, so the head's motion cannot be told")
    weights = (weights / np.maximum(weights.sum(1, keepdims=True), 1e-300))[:, None]
    shape_centre = weights @ shape
    centre = weights @ points
    covariance = points.transpose(0, 2, 1) @ (weights.transpose(0, 2, 1) * (shape - shape_centre))
    rotations = nearest_rotations(covariance)
    translations = (centre - shape_centre @ rotations.transpose(0, 2, 1))[:, 0]
    if not known.all():
        rotations[~known] = np.nan
        translations[~known] = np.nan
        rotations = nearest_rotations(bridge_gaps(rotations))
        translations = bridge_gaps(translations)
    return HeadMotion(rotations, translations)


def track_head(points: Array, rest: Array) -> tuple[HeadMotion, Array]:
    """Return the head's motion away from the shape `rest`, and the (markers,) weights that found it.

    No marker on a face is truly still, so each counts by the inverse of its variance once the head is held.
    """
    sample = sample_frames(points, _FRAMES_TO_WEIGH_BY)
    floor = (2e-3 * np.nanstd(rest, axis=0).max()) ** 2 + 1e-18
    weights = np.ones(len(rest))
    for _ in range(_REWEIGHTINGS):
        squares = np.sum((fit_rigid(rest, sample, weights).remove(sample) - rest) ** 2, axis=2)
        seen = np.sum(~np.isnan(squares), axis=0)
        variance = np.where(seen > 0, np.nansum(squares, axis=0) / np.maximum(seen, 1), np.nanmax(squares))
        weights = 1 / (variance + floor)
    return fit_rigid(rest, points, weights), weights / weights.sum()


def procrustes_shape(points: Array, average: Callable[..., Array]) -> tuple[Array, HeadMotion, Array]:
    """Find the `average` (markers, 3) shape by generalised Procrustes analysis, and `track_head` by it.

    Every marker must be seen at some time, though no frame need show them all.
    """
    shape = points[np.argmax(np.sum(~np.isnan(points[..., 0]), axis=1))]
    for _ in range(_PROCRUSTES_ROUNDS):
        head, weights = track_head(points, shape)
        shape = average(head.remove(points), axis=0)
    return shape, head, weights


def typical_shape(points: Array) -> tuple[Array, Array]:
    """Return the (markers, 3) median shape at the head's average pose, and how far each marker strays."""
    shape, head, _ = procrustes_shape(points, np.nanmedian)
    travel = np.sqrt(np.nanmean(np.sum((head.remove(points) - shape) ** 2, axis=2), axis=0))
    centre = shape.mean(0)
    turn = nearest_rotations(head.rotations.mean(0, keepdims=True))[0]
    return (shape - centre) @ turn.T + head.restore(centre[None, None]).mean((0, 1)), travel


def rigid_moves(shape: Array) -> Array:
    """Return (6, markers, 3): how small turns about the origin, and shifts, move the (markers, 3) shape."""
    axes = np.eye(3)[:, None]
    return np.concatenate([np.cross(axes, shape), np.broadcast_to(axes, (3, *shape.shape))])


def sample_frames(values: _Frames, most: int) -> _Frames:
    """Return at most `most` frames, evenly spaced from the first."""
    return values[:: max(1, -(-len(values) // most))]


def nearest_rotations(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right
