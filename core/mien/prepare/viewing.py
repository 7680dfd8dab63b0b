"""What it takes to look at a take's markers: the head's pose in one frame, and lines between neighbours."""

from functools import cached_property

import numpy as np

from ..arrays import Array, Indices
from ..take import MarkerTake
from .head_motion import fit_rigid, sample_frames, track_head, typical_shape

_FRAMES = 100
_FOR_A_POSE = 4
_NEIGHBOURS = 8
_LONGEST = 2.5  # times the usual line: a marker on the chest is not joined to the chin


class Outline:
    """A labelled take's usual `shape` (markers, 3), NaN for a marker that it seldom shows.

    The shape is where the face is first seen, at the head's average turn. `weights` say how steady each is.
    """

    def __init__(self, take: MarkerTake) -> None:
        self.shape = np.full((len(take.names), 3), np.nan)
        self.weights = np.zeros(len(take.names))
        self._points = take.points
        self._posed = np.flatnonzero(take.visible.sum(1) >= _FOR_A_POSE)
        if not (take.labelled and len(self._posed)):
            return
        points = take.points[sample_frames(self._posed, _FRAMES)]
        seen = ~np.isnan(points[..., 0]).all(0)
        shape = typical_shape(points[:, seen])[0]
        head, self.weights[seen] = track_head(points[:, seen], shape)
        self.shape[seen] = shape + head.restore(shape[None])[0].mean(0) - shape.mean(0)

    def held_still(self, frame: int) -> Array:
        """Return the (4, 4) that carries the frame onto the shape. If it shows too few, an earlier counts."""
        if not self.weights.any():
            return np.eye(4)
        nearest = self._posed[max(np.searchsorted(self._posed, frame, "right") - 1, 0)]
        points = self._points[nearest]
        if np.count_nonzero(self.weights * ~np.isnan(points[:, 0])) < 3:
            return np.eye(4)
        head = fit_rigid(self.shape, points[None], self.weights)
        return _matrix(head.rotations[0].T, -head.translations[0] @ head.rotations[0])

    def laid_on(self, places: Array) -> Array | None:
        """Return the (4, 4) that lays the shape on (markers, 3) places, or None if too many are NaN."""
        known = ~np.isnan(places[:, 0] + self.shape[:, 0])
        if known.sum() < _FOR_A_POSE:
            return None
        shape = self.shape[known]
        places = places[known]
        turn = fit_rigid(shape, places[None]).rotations[0]
        turned = (shape - shape.mean(0)) @ turn.T
        scale = np.sum(turned * (places - places.mean(0))) / max(np.sum(turned**2), 1e-30)
        return _matrix(scale * turn, places.mean(0) - scale * turn @ shape.mean(0)) if scale > 0 else None

    @cached_property
    def lines(self) -> Indices:
        """(lines, 2): near markers with no third in the ball between them, as in a Gabriel graph."""
        known = np.flatnonzero(~np.isnan(self.shape[:, 0]))
        if len(known) < 2:
            return np.zeros((0, 2), int)
        squares = np.sum((self.shape[known, None] - self.shape[known]) ** 2, axis=2)
        near = np.argsort(squares, axis=1)[:, 1 : 1 + _NEIGHBOURS]
        pairs = np.column_stack([np.arange(len(known)).repeat(near.shape[1]), near.ravel()])
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        lengths = squares[*pairs.T]
        clear = (squares[pairs[:, 0]] + squares[pairs[:, 1]]).min(1) >= lengths
        return known[pairs[clear & (lengths <= _LONGEST**2 * np.quantile(lengths[clear], 0.75))]]


def _matrix(linear: Array, shift: Array) -> Array:
    return np.block([[linear, shift[:, None]], [np.zeros((1, 3)), np.ones((1, 1))]])
