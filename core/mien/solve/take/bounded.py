"""Bounded, sparse and smooth least squares for every frame of a take at once, by ADMM."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ...arrays import Array

_STEP = 0.12  # ADMM's penalty, as a share of each weight's own curvature
_OVER_RELAXATION = 1.7
_CHECK_EVERY = 5


def solve_bounded(
    curvature: Array,
    pull: Array,
    limits: Array,
    sparsity: Array | float = 0.0,
    *,
    stiffness: Array | None = None,
    rivalry: Array | None = None,
    tolerance: float = 1e-3,
    most_steps: int = 150,
) -> Array:
    """Return the (frames, shapes) weights w within the (shapes, 2) `limits` that minimise, over frames t,

        w[t] @ curvature @ w[t] / 2 - pull[t] @ w[t] + sparsity @ |w[t]| + stiffness @ (w[t+1] - w[t])**2 / 2.

    Each step solves the quadratic part exactly, with one factorisation for all steps, and then shrinks and
    clips. `rivalry` adds |w[t]| @ rivalry @ |w[t]| / 2. That is not convex, so it is brought in little by
    little as further sparsity, and the result is a local minimum.
    """
    moving = limits.any(1)
    if moving.any() and not moving.all():  # on a rig of hundreds of shapes, most are held at zero
        among = np.ix_(moving, moving)
        weights = np.zeros(pull.shape)
        weights[:, moving] = solve_bounded(
            curvature[among],
            pull.compress(moving, 1),
            limits[moving],
            np.broadcast_to(sparsity, moving.shape)[moving],
            stiffness=None if stiffness is None else stiffness[moving],
            rivalry=None if rivalry is None else rivalry[among],
            tolerance=tolerance,
            most_steps=most_steps,
        )
        return weights
    penalty = _STEP * np.diag(curvature)
    system = curvature + np.diag(penalty)
    quadratic = _by_frame(system) if stiffness is None else _through_time(system, stiffness, len(pull))
    pull, base, penalty, least, most = (
        np.asarray(values, np.float32) for values in (pull, sparsity / penalty, penalty, *limits.T)
    )
    weights, dual = np.zeros((2, *pull.shape), np.float32)
    threshold = base
    for step in range(1, most_steps + 1):
        free = quadratic(pull + penalty * (weights - dual))
        dual += weights + _OVER_RELAXATION * (free - weights)
        before = weights
        weights = dual - np.minimum(np.maximum(dual, -threshold), threshold)
        np.minimum(np.maximum(weights, least, out=weights), most, out=weights)
        dual -= weights
        if step % _CHECK_EVERY:
            continue
        if step > _CHECK_EVERY and max(_norm(free - weights), _norm(before - weights)) < tolerance:
            break
        if rivalry is not None:
            threshold = (threshold + base + np.abs(weights) @ (rivalry / penalty).astype(np.float32)) / 2
    return np.clip(weights, *limits.T)


def _norm(change: Array) -> float:
    """Return the length of a frame's change, as a root mean square over frames."""
    return float(np.linalg.norm(change) / np.sqrt(len(change)))


def _by_frame(system: Array) -> Callable[[Array], Array]:
    inverse = np.linalg.inv(system).astype(np.float32)
    return lambda pull: pull @ inverse


def _through_time(system: Array, stiffness: Array, frames: int) -> Callable[[Array], Array]:
    """Return a solver of the smoothed quadratic, for all frames at once.

    In the modes that diagonalise both `system` and `stiffness`, each mode is a tridiagonal chain.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(system))
    springs, turn = np.linalg.eigh(whiten * stiffness @ whiten.T)
    modes = (turn.T @ whiten).astype(np.float32)
    links = np.outer(np.maximum(springs, 0), np.arange(frames) < frames - 1).ravel()
    diagonal, below, _ = lapack.dpttrf(1 + links + np.roll(links, 1), -links[:-1])
    factors = diagonal.astype(np.float32), below.astype(np.float32)

    def solve(pull: Array) -> Array:
        chains = lapack.spttrs(*factors, (modes @ pull.T).ravel(), overwrite_b=True)[0]
        return chains.reshape(len(modes), frames).T @ modes

    return solve
