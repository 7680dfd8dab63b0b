"""Choosing each marker's vertex: one that lies near it, and moves as it does."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Array, Indices, Mask
from ...face.geometry.skin import Skin
from ..actor.range_of_motion import RangeOfMotion
from ..take.frame_problem import FrameProblem
from .name_hints import allowed_skin
from .placement import Placement
from .priors import Priors

_CANDIDATES = 48
_ROUNDS = 5
_SLIP = 4e-3  # metres: how far from its place a marker's vertex is expected to lie
_NAMES_REACH = 0.025  # metres: a name that would take its marker further than this is not believed
_EVIDENCE = 3.0  # how many independent observations a marker's whole motion counts as
_WARP_REACH = 0.04  # metres: markers as near as this slide over the skin together
_WARP_STIFFNESS = 1.5


@dataclass(frozen=True, eq=False)
class Binding:
    """Each marker's index in the skin, the placement that it grew from, and what it leaves unexplained."""

    chosen: Indices
    placement: Placement
    cost: float


def bind(rom: RangeOfMotion, rest: Array, placement: Placement, skin: Skin, priors: Priors) -> Binding:
    """Solve, move each marker to the vertex that best explains it, let its neighbours follow, and repeat.

    Lips and lids are a few millimetres apart, so distance alone picks the wrong side. Motion does not.
    """
    points = rom.poses
    trust = rom.trust(rest)
    noise = 3 * rom.noise[:, None] ** 2
    to_take = placement.to_take.astype(np.float32)
    start = placement.places + (rest - rom.shape) @ np.linalg.inv(to_take)
    kernel = np.exp(-cdist(rest, rest, "sqeuclidean") / (2 * _WARP_REACH**2))
    smoother = np.linalg.solve(kernel + _WARP_STIFFNESS * np.eye(len(rest)), kernel)
    allowed = allowed_skin(rom.names, skin, priors)
    near, away = _candidates(start, to_take, allowed, skin)
    chosen = near[np.arange(len(rest)), away.argmin(1)]
    for _ in range(_ROUNDS):
        problem = priors.problem(rest, skin.deltas[:, chosen] @ to_take, trust)
        unlike = _unlikeness(problem, points, skin.deltas[:, near] @ to_take)
        costs = away / (2 * _SLIP**2) + _EVIDENCE * np.log(unlike + noise)
        chosen = near[np.arange(len(rest)), costs.argmin(1)]
        near, away = _candidates(start + smoother @ (skin.points[chosen] - start), to_take, allowed, skin)
    problem = priors.problem(rest, skin.deltas[:, chosen] @ to_take, trust)
    return Binding(chosen, placement, float(problem.cost(points, problem.solve(points)).mean()))


def _candidates(places: Array, to_take: Array, allowed: Mask, skin: Skin) -> tuple[Indices, Array]:
    """Return the allowed vertices nearest each place, and their squared distances.

    Both are (markers, candidates).
    """
    away = cdist(places @ to_take, skin.points @ to_take, "sqeuclidean") + _NAMES_REACH**2 * ~allowed
    count = min(_CANDIDATES, len(skin.points))
    near = np.argpartition(away, count - 1, axis=1)[:, :count]
    return near, np.take_along_axis(away, near, axis=1)


def _unlikeness(problem: FrameProblem, points: Array, candidates: Array) -> Array:
    """Return each marker's mean squared miss at each candidate vertex, shape (markers, candidates).

    `candidates` holds their deltas, (shapes, markers, candidates, 3).
    """
    weights = problem.solve(points)
    moves = problem.misses(points, weights) + problem.pose(weights) - problem.rest
    gram, wanted = (np.tensordot(weights.T, side, 1).astype(np.float32) for side in (weights, moves))
    squares = np.einsum(
        "kmci,kmci->mci", candidates, np.tensordot(gram, candidates, 1) - 2 * wanted[:, :, None]
    )
    squares = (squares + np.sum(moves**2, axis=0)[:, None]) * (problem.trust > 0)[:, None]
    return np.maximum(squares.sum(2), 0) / len(points)
