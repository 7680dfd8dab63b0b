"""The prior in space, asked about one frame at a time: where hidden markers are, and whether it is a face."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..arrays import Array, Mask
from ..prepare.head_motion import fit_rigid
from .shape_prior import inverse, own_blocks
from .stabilised import rigid_motions

_HEAD_FREEDOM = 30.0  # times a marker's variance


class PosePrior:
    """The face `rest` (markers, 3), whose markers move with `covariance` in its own axes, on a free head."""

    def __init__(self, rest: Array, covariance: Array) -> None:
        rigid = rigid_motions(rest)
        self.rest = rest
        self._precision = inverse(covariance + _HEAD_FREEDOM * covariance.diagonal().mean() * rigid @ rigid.T)
        self._given_the_others = np.linalg.inv(own_blocks(self._precision, len(rest)))

    def laid_on(self, found: Array) -> tuple[Array, Array]:
        """Lay the rest face on (markers, 3) with gaps. Also return the rotation from its axes to theirs."""
        pose = fit_rigid(self.rest, found[None])
        return pose.restore(self.rest[None])[0], pose.rotations[0]

    def complete(self, moves: Array, hidden: Mask) -> Array:
        """Replace the `hidden` of (..., markers, 3) moves, in the head's axes, by their likeliest."""
        columns = np.flatnonzero(np.repeat(hidden, 3))
        values = moves.reshape(-1, self.rest.size).copy()
        values[:, columns] = 0.0
        if len(columns):
            rows = self._precision[columns]
            factor = cho_factor(rows[:, columns], check_finite=False)
            values[:, columns] = -cho_solve(factor, rows @ values.T, check_finite=False).T
        return values.reshape(moves.shape)

    def misses(self, offsets: Array) -> Array:
        """Return how far each marker is from where all the others put it, shape (markers,)."""
        pull = (self._precision @ offsets.ravel()).reshape(-1, 3, 1)
        return np.linalg.norm(self._given_the_others @ pull, axis=(1, 2))

    def energy(self, offsets: Array, hidden: Mask) -> float:
        """Return how unlike a face the markers in view are."""
        whole = self.complete(offsets, hidden).ravel()
        return float(whole @ self._precision @ whole)
