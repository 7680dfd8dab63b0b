"""Gaussian process regression of each shape's change, from keys and from pins.

The shapes are independent until a pin ties them, so keys are taken a shape at a time, and the pins after.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Observations:
    """What was seen of the `changes`, (shapes, frames).

    Keys see a change itself, with the `precision` (shapes, frames), which is zero where there is no key. Each
    of the pins' `rows`, (rows, shapes), sees a mix of the changes in the frame that `owners` gives for it,
    with the standard deviation `noise`.
    """

    changes: Array
    precision: Array
    rows: Array
    owners: Indices
    noise: float

    def among(self, frames: Mask) -> "Observations":
        """Return what was seen in these frames alone."""
        kept = frames[self.owners]
        return replace(
            self, precision=self.precision * frames, rows=self.rows[kept], owners=self.owners[kept]
        )

    def through_pins(self, changes: Array) -> Array:
        """Return (rows,): what the pins would see of these changes."""
        return np.sum(self.rows * changes.T[self.owners], axis=1)


def regress(covariance: Array, seen: Observations) -> Array:
    """Return the coefficients, (shapes, frames).

    `covariance` is (shapes, frames, frames). A change anywhere is its covariance times the coefficients.
    """
    gain = _key_gain(covariance, seen.precision)
    coefficients = _times(gain, seen.changes)
    if not len(seen.rows):
        return coefficients
    left = covariance - covariance @ gain @ covariance if seen.precision.any() else covariance
    among_pins = seen.noise**2 * np.eye(len(seen.rows))
    for row, own in zip(seen.rows.T, left, strict=True):
        among_pins += np.outer(row, row) * own[np.ix_(seen.owners, seen.owners)]
    misses = seen.through_pins(seen.changes - _times(covariance, coefficients))
    pulls = cho_solve(cho_factor(among_pins, check_finite=False), misses, check_finite=False)
    pulled = np.zeros_like(coefficients)
    np.add.at(pulled.T, seen.owners, seen.rows * pulls[:, None])
    return coefficients + pulled - _times(gain, _times(covariance, pulled))


def _key_gain(covariance: Array, precision: Array) -> Array:
    """Return the inverse of covariance plus noise among the keys, and zero elsewhere."""
    if not precision.any():
        return np.zeros_like(covariance)
    root = np.sqrt(precision)
    both = root[:, :, None] * root[:, None]
    return both * np.linalg.inv(np.eye(precision.shape[1]) + both * covariance)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("sij,sj->si", matrices, vectors)
