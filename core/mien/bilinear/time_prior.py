"""The prior in time: what a trajectory pays for straying, moving and turning.

Akhter et al. keep the first few cosines and drop the rest. Here every cosine is kept, at a cost that rises
with its frequency. That cost is a sum of squared differences, so its matrix is banded: the DCT diagonalises
the first differences exactly, and the second everywhere but at the two ends.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from ..arrays import Array, Mask


@dataclass(frozen=True)
class TimePrior:
    """A velocity lasts about `inertia` frames, and a departure from the mean about `memory` frames."""

    inertia: float
    memory: float

    def precision(self, frames: int, activity: Array | None = None) -> sparse.csr_array:
        """Return the (frames, frames) precision, with two bands either side. A step of one costs one.

        `activity` is (frames,) about 1: where it is high, moving is cheap.
        """
        stiffness = np.ones(frames) if activity is None else 1 / activity
        identity = sparse.eye_array(frames, format="csr")
        first = identity[1:] - identity[:-1]
        second = first[1:] - first[:-1]
        moving = first.T @ (first * stiffness[1:, None])
        turning = second.T @ (second * stiffness[1:-1, None])
        return sparse.csr_array(identity / self.memory**2 + moving + self.inertia**2 * turning)

    def interpolate(self, values: Array, known: Mask) -> Array:
        """Put the rows of (frames, ...) that are not `known` on the cheapest curve through the rest."""
        if known.all():
            return values
        columns = values.reshape(len(values), -1)
        mean = columns[known].mean(0)
        rows = self.precision(len(values))[np.flatnonzero(~known)]
        pull = rows[:, np.flatnonzero(known)] @ (columns[known] - mean)
        result = columns.copy()
        result[~known] = mean - solveh_banded(_bands(rows[:, np.flatnonzero(~known)]), pull, lower=True)
        return result.reshape(values.shape)


def _bands(matrix: sparse.csr_array) -> Array:
    """Return the lower bands of a precision, as LAPACK stores them."""
    return np.array([np.pad(matrix.diagonal(band), (0, band)) for band in range(min(3, matrix.shape[0]))])
