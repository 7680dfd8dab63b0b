"""Whose face a video's landmarks show, whatever it does and however it is turned.

Two takes of one person nearly always have a moment that looks alike. It is looked for in the pictures
themselves, because fitting a camera to a take changes a face more than people differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..face.geometry.landmarks import COUNT, USUAL_FACE, part, usual_moves

ANOTHER_PERSON = 4.3e-4  # metres between two likenesses

_INNER = part("outline", "chin") == 0  # the outline slides as the head turns
_FEWEST = 35  # of those landmarks
_VIEWS, _MOST_TAKES = 40, 8
_DETAIL = 1e-3  # metres: a difference along an expression counts for less, once that is larger than this
_TURN = 0.3  # radians
_SHIFT = 0.1  # metres


@dataclass(frozen=True, eq=False)
class Likeness:
    """`views` is (takes, frames, landmarks, 2): pictures laid on the usual face, and zero where not seen."""

    views: Array

    @classmethod
    def of(cls, pictures: Array) -> Self | None:
        """Return it for one take's (frames, landmarks, 2), or None if they show too little of the face."""
        seen = np.isfinite(pictures[..., 0]).all(0) & _INNER
        if seen.sum() < _FEWEST:
            return None
        points = np.resize(pictures[:, seen], (_VIEWS, seen.sum(), 2))
        design = np.concatenate([points, np.ones_like(points[..., :1])], axis=2)
        views = np.zeros((1, _VIEWS, COUNT, 2), np.float32)
        views[0][:, seen] = design @ (np.linalg.pinv(design) @ USUAL_FACE[seen, ::2])
        return cls(views)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self | None:
        return cls(np.concatenate([each.views for each in parts])[:_MOST_TAKES]) if parts else None

    def distance(self, other: Self) -> float:
        """Return the metres that neither an expression nor a turn explains, on average over the takes."""
        shared = self.views.any(3).all((0, 1)) & other.views.any(3).all((0, 1))
        if not shared.any():
            return np.inf
        moves = _innocent_moves()[:, shared].reshape(-1, 2 * shared.sum())
        spreads, axes = np.linalg.eigh(moves.T @ moves / _DETAIL**2 + np.eye(moves.shape[1]))
        ours, theirs = (
            each.views[:, :, shared].reshape(*each.views.shape[:2], -1) @ (axes / np.sqrt(spreads))
            for each in (self, other)
        )
        nearest = [cdist(one, another).min() for one in ours for another in theirs]
        return float(np.mean(nearest) / np.sqrt(shared.sum()))


def _innocent_moves() -> Array:
    """Return (moves, landmarks, 2): expressions, turns, and any other way to lay a picture on the face."""
    turns = _TURN * USUAL_FACE[:, 1, None] * np.eye(2)[:, None]
    places = np.column_stack([USUAL_FACE[:, ::2], np.full(COUNT, _SHIFT)])
    affine = (places.T[:, None, :, None] * np.eye(2)[:, None]).reshape(-1, COUNT, 2)
    return np.concatenate([usual_moves()[..., ::2], turns, affine])
