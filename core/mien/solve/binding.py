"""Choosing each marker's vertex: one that lies near it, and moves as it does."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices
from .frame_problem import FrameProblem
from .performance import Performance
from .placement import Placement
from .priors import Priors
from .skin import Skin

_CANDIDATES = 48
_ROUNDS = 5
_SLIP = 4e-3  # metres: how far from its place a marker's vertex is expected to lie
_EVIDENCE = 3.0  # how many independent observations a marker's whole motion counts as
_WARP_REACH = 0.04  # metres: markers as near as this slide over the skin together
_WARP_STIFFNESS = 1.5


@dataclass(frozen=True, eq=False)
class Binding:
    """Each marker's index in the skin, the placement that it grew from, and what it leaves unexplained."""

    chosen: Indices
    placement: Placement
    cost: float


def bind(performance: Performance, rest: Array, placement: Placement, skin: Skin, priors: Priors) -> Binding:
    """Solve, move each marker to the vertex that best explains it, let its neighbours follow, and repeat.

    Lips and lids are a few millimetres apart, so distance alone picks the wrong side. Motion does not.
    """
    points, trust, noise = performance.poses, performance.trust(rest), 3 * performance.noise[:, None] ** 2
    to_take = placement.to_take.astype(np.float32)
    places = start = placement.places + (rest - performance.shape) @ np.linalg.inv(to_take)
    kernel = np.exp(-cdist(rest, rest, "sqeuclidean") / (2 * _WARP_REACH**2))
    smoother = np.linalg.solve(kernel + _WARP_STIFFNESS * np.eye(len(rest)), kernel)
    chosen = skin.tree.query(places)[1]
    for _ in range(_ROUNDS):
        near = skin.tree.query(places, range(1, 1 + min(_CANDIDATES, len(skin.points))))[1]
        away = np.sum(((skin.points[near] - places[:, None]) @ to_take) ** 2, axis=2)
        problem = priors.problem(rest, skin.deltas[:, chosen] @ to_take, trust)
        unlike = _unlikeness(problem, points, skin.deltas[:, near] @ to_take)
        costs = away / (2 * _SLIP**2) + _EVIDENCE * np.log(unlike + noise)
        chosen = near[np.arange(len(rest)), costs.argmin(1)]
        places = start + smoother @ (skin.points[chosen] - start)
    problem = priors.problem(rest, skin.deltas[:, chosen] @ to_take, trust)
    return Binding(chosen, placement, float(problem.cost(points, problem.solve(points)).mean()))


def _unlikeness(problem: FrameProblem, points: Array, candidates: Array) -> Array:
    """(markers, candidates): each marker's mean squared miss with (shapes, markers, candidates, 3) deltas."""
    weights = problem.solve(points)
    moves = problem.misses(points, weights) + problem.pose(weights) - problem.rest
    gram, wanted = (np.tensordot(weights.T, side, 1).astype(np.float32) for side in (weights, moves))
    squares = np.einsum(
        "kmci,kmci->mci", candidates, np.tensordot(gram, candidates, 1) - 2 * wanted[:, :, None]
    )
    squares = (squares + np.sum(moves**2, axis=0)[:, None]) * (problem.trust > 0)[:, None]
    return np.maximum(squares.sum(2), 0) / len(points)
