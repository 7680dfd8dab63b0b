"""What the weights of one frame minimise, as plain arrays that need no rig."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth
from scipy.spatial.transform import Rotation

from ...arrays import Array, Indices
from ...prepare.head_motion import rigid_moves
from .bounded import solve_bounded

_STEPS = 25
_LIP_ERROR = 0.012  # of the radius of the face
_RIVALRY = 0.5  # at 1, a shape would cost its rival all that it could undo of it


@dataclass(frozen=True, eq=False)
class FrameProblem:
    """Weights w within `limits` that make `rest + w @ basis` meet the markers, in any pose of the head.

    `rest` is (markers, 3) and `basis` (shapes, markers, 3). `trust` is (markers, 3): one over the error to
    expect of each coordinate. Weights also cost `sparsity @ |w| + w @ prior @ w / 2`, and more where
    two shapes are used together whose `opposition` (shapes, shapes) is above zero. `lips` is (pairs, 2) of
    markers that face each other across the mouth: their parting is trusted more than their places.
    """

    rest: Array
    basis: Array
    trust: Array
    prior: Array
    sparsity: Array
    limits: Array
    opposition: Array
    lips: Indices

    def normal_equations(self) -> tuple[Array, Array]:
        """Return the (shapes, shapes) curvature, and the (markers * 3, shapes) map from moves to pull."""
        basis = without_head_motion(self.basis, self.rest, self.trust)
        gauge = self._lip_gauge()
        partings = self.basis.reshape(basis.shape) @ gauge
        curvature = basis @ basis.T + partings @ partings.T + self.prior
        return curvature, (basis * self.trust.ravel()).T + gauge @ partings.T

    def rivalry(self, curvature: Array) -> Array:
        """Return what it costs to use two shapes together, (shapes, shapes), on the `curvature`'s scale."""
        return _RIVALRY * self.opposition * np.sqrt(np.outer(np.diag(curvature), np.diag(curvature)))

    def solve(self, points: Array) -> Array:
        """Solve each of (frames, markers, 3) alone and roughly. The head must be held nearly still."""
        return self._solve(points, None, tolerance=1e-2, most_steps=40)

    def solve_smoothly(self, points: Array, lag: Array | float = 0) -> Array:
        """Solve to full precision, smoothed over about `lag` frames either way. Each shape may have its own.

        The steps are always as many, so that a frame's weights do not depend on which others are solved.
        """
        return self._solve(points, lag if np.any(lag) else None, tolerance=0, most_steps=_STEPS)

    def _solve(self, points: Array, lag: Array | float | None, tolerance: float, most_steps: int) -> Array:
        curvature, to_pull = self.normal_equations()
        pull = (points - self.rest).reshape(len(points), -1) @ to_pull
        return solve_bounded(
            curvature,
            pull,
            self.limits,
            self.sparsity,
            stiffness=None if lag is None else lag**2 * np.diag(curvature),
            rivalry=self.rivalry(curvature),
            tolerance=tolerance,
            most_steps=most_steps,
        )

    def cost(self, points: Array, weights: Array) -> Array:
        """Return what `solve` minimises, but for the rivalry and the lips, shape (frames,)."""
        misses = without_head_motion(points - self.pose(weights), self.rest, self.trust)
        squares = np.sum(misses**2, axis=1) + np.sum(weights @ self.prior * weights, axis=1)
        return squares / 2 + np.abs(weights) @ self.sparsity

    def pose(self, weights: Array) -> Array:
        """Return the (frames, markers, 3) places that the (frames, shapes) weights give."""
        return self.rest + np.tensordot(weights, self.basis, axes=1)

    def misses(self, points: Array, weights: Array) -> Array:
        """Return (frames, markers, 3): what neither the weights nor a small turn of the head explain."""
        misses = without_head_motion(points - self.pose(weights), self.rest, self.trust).reshape(points.shape)
        return misses / np.where(self.trust > 0, self.trust, np.inf)

    def head_turns(self, points: Array, weights: Array) -> Array:
        """Return (frames, 3, 3): the small turn of the head that carries each pose to its `points`."""
        trust = self.trust[:, :1]
        to_moves = np.linalg.pinv((rigid_moves(self.rest) * trust).reshape(6, -1))
        moves = ((points - self.pose(weights)) * trust).reshape(len(points), -1)
        return Rotation.from_rotvec(moves @ to_moves[:, :3]).as_matrix()

    def _lip_gauge(self) -> Array:
        """Return the (markers * 3, pairs) map to how far each pair of `lips` parts, in expected errors."""
        gauge = np.zeros((*self.rest.shape, len(self.lips)))
        gauge[self.lips, 2, np.arange(len(self.lips))[:, None]] = [1, -1]
        error = _LIP_ERROR * np.linalg.norm(self.rest.std(0)) * np.sqrt(len(self.lips))
        return gauge.reshape(self.rest.size, -1) / error


def without_head_motion(moves: Array, rest: Array, trust: Array) -> Array:
    """Take the best rigid part out of (n, markers, 3) moves, giving (n, markers * 3) in expected errors.

    So pose and weights are solved together: no marker has to be still for the head to be found.
    """
    rigid = rigid_moves(rest)
    if not trust[:, 1].any():  # in a picture, a head that comes closer grows
        rigid = np.concatenate([rigid, [rest]])
    modes = orth((rigid * trust).reshape(len(rigid), -1).T, rcond=1e-9)
    moves = (moves * trust).reshape(len(moves), -1)
    return moves - moves @ modes @ modes.T
