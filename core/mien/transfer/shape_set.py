"""One rig's shapes, in the forms in which they are compared with another's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter

from ..arrays import Array, Indices, Mask

_BLUR = 1.2  # pixels
_RIDGE = 0.1
_MIRRORED = 0.8


@dataclass(frozen=True, eq=False)
class ShapeSet:
    """A `FrontView`'s `motion` and `peaks`, the sliders' `limits`, and which shapes are still `free` to link.

    A move is a column of weights: one slider at 1 or -1, or a left and a right together.
    """

    motion: Array
    peaks: Array
    limits: Array
    free: Mask

    @cached_property
    def soft(self) -> Array:
        """(samples, shapes): the motion blurred, to forgive what the warp leaves out of line."""
        blurred = gaussian_filter(self.motion, (_BLUR, _BLUR, 0, 0), mode="constant")
        return blurred.reshape(-1, len(self.free))

    @cached_property
    def distinct(self) -> Array:
        """(samples, shapes): each with what it shares with its fellows played down (Löwdin's method)."""
        unit = unit_columns(self.soft)
        strengths, mixes = np.linalg.eigh(unit.T @ unit)
        return unit @ ((mixes / np.sqrt(strengths + _RIDGE)) @ mixes.T)

    @cached_property
    def moves(self) -> Array:
        """(shapes, moves): each free slider, in each direction that its range allows."""
        each = np.eye(len(self.free), dtype=np.float32)
        below, above = self.free & self.soft.any(0) & (self.limits * [-1, 1] > 0).T
        return np.hstack([each[:, above], -each[:, below]])

    def portraits(self, moves: Array) -> Array:
        """Return columns of length 1, half of each a move as it is, and half what sets it apart."""
        return unit_columns(np.vstack([unit_columns(self.soft @ moves), unit_columns(self.distinct @ moves)]))

    def sizes(self, moves: Array) -> Array:
        """Return the furthest that each takes any vertex, shape (moves,)."""
        return np.abs(moves.T * self.peaks).max(1)

    def travel(self, moves: Array) -> Array:
        """Return how far each move takes each pixel, shape (pixels, moves)."""
        motion = self.motion.reshape(-1, len(self.free)) @ moves
        return np.linalg.norm(motion.reshape(len(motion) // 3, 3, -1), axis=1)

    def halves(self) -> Indices:
        """Return (2, pairs) of moves that are one on either side: mirrored, or in step as the eyes turn."""
        flipped = self.soft.reshape(self.motion.shape)[:, ::-1]
        pairs = []
        for sideways in (-1, 1):
            across = flipped * np.array([[sideways], [1], [1]], np.float32)
            reflection = cosines(self.soft @ self.moves, across.reshape(self.soft.shape) @ self.moves)
            one = np.arange(len(reflection))
            other = reflection.argmax(1)
            mutual = (one < other) & (other[other] == one) & (reflection.max(1) > _MIRRORED)
            mutual &= (self.moves + self.moves[:, other]).any(0)  # not the two ends of one slider
            pairs.append(np.stack([one[mutual], other[mutual]]))
        return np.hstack(pairs)


def cosines(ours: Array, theirs: Array) -> Array:
    return unit_columns(ours).T @ unit_columns(theirs)


def unit_columns(columns: Array) -> Array:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-20)
