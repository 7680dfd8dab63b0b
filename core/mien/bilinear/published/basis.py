"""The bilinear spatiotemporal basis as Akhter et al. print it: S = Θ C Bᵀ (eq. 6).

S is a take as a (frames, 3 markers) matrix, Θ holds trajectories and B holds shapes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import idct
from scipy.interpolate import BSpline

from ...arrays import Array


def dct_basis(frames: int, count: int) -> Array:
    """Return the slowest cosines, orthonormal, shape (frames, count). Section 3.4."""
    return idct(np.eye(frames, count), axis=0, norm="ortho")


def bspline_basis(frames: int, count: int) -> Array:
    """Return (frames, count): cubic B-splines on open uniform knots, of a lower degree where too few.

    Footnote 4.
    """
    degree = min(3, count - 1)
    knots = np.r_[np.zeros(degree), np.linspace(0, 1, count - degree + 1), np.ones(degree)]
    return BSpline.design_matrix(np.linspace(0, 1, frames), knots, degree).toarray()


TRAJECTORY_BASES: dict[str, Callable[[int, int], Array]] = {"dct": dct_basis, "bspline": bspline_basis}


@dataclass(frozen=True, eq=False)
class BilinearBasis:
    """`trajectories` is Θ, (frames, Kt), and `shapes` is B, (3 markers, Ks)."""

    trajectories: Array
    shapes: Array

    def reconstruct(self, coefficients: Array) -> Array:
        """Return S from C, which is (Kt, Ks). Eq. 6."""
        return self.trajectories @ coefficients @ self.shapes.T

    def coefficients(self, structure: Array) -> Array:
        """Return the C that comes nearest to a whole S. Eq. 19."""
        return np.linalg.pinv(self.trajectories) @ structure @ np.linalg.pinv(self.shapes.T)

    def coefficients_from_seen(self, structure: Array, ridge: float) -> Array:
        """Return the C that comes nearest to what is not NaN in S: eq. 18 on those rows of eq. 16.

        `ridge` is the cost of a squared coefficient, against a squared error. Without it the system is
        singular as soon as a gap is longer than the fastest trajectory's period.
        """
        frames = len(structure)
        size = self.trajectories.shape[1]
        shapes = self.shapes.shape[1]
        in_space = np.array([self.shapes[seen].T @ self.shapes[seen] for seen in ~np.isnan(structure)])
        in_time = self.trajectories[:, :, None] * self.trajectories[:, None]
        normal = in_time.reshape(frames, -1).T @ in_space.reshape(frames, -1)
        normal = normal.reshape(size, size, shapes, shapes).transpose(0, 2, 1, 3).reshape(size * shapes, -1)
        pull = self.trajectories.T @ np.nan_to_num(structure) @ self.shapes
        return np.linalg.solve(normal + ridge * np.eye(len(normal)), pull.ravel()).reshape(size, shapes)


def learn_shapes(structures: Sequence[Array], trajectories: Array) -> tuple[Array, Array]:
    """Return the best shapes given Θ, strongest first, and their singular values.

    The sequences are of one length.

    Theorem 3: the row space of the sequences' projections on Θ. An orthonormal basis of Θ's span gives the
    same row space from fewer rows.
    """
    span = np.linalg.qr(trajectories)[0]
    _, strengths, rows = np.linalg.svd(np.vstack([span.T @ s for s in structures]), full_matrices=False)
    return rows.T, strengths
