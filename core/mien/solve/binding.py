"""Choosing each marker's vertex: one that lies near it, and moves as it does."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices
from .performance import Performance
from .placement import Placement
from .priors import Priors, marker_trust, NOISE
from .skin import Skin

_CANDIDATES = 120
_ROUNDS = 4
_SLIP = 4e-3
_EVIDENCE = 4.0
_WARP = 0.04
_STIFF = 1.5


def bind(performance: Performance, rest: Array, placement: Placement, skin: Skin, priors: Priors) -> Indices:
    points = performance.still[performance.telling]
    to_rig = np.linalg.inv(placement.to_take)
    start = placement.places + (rest - performance.shape) @ to_rig
    trust = marker_trust(points - rest, performance.flat)
    kernel = np.exp(-cdist(rest, rest, "sqeuclidean") / (2 * _WARP**2))
    spread = kernel @ np.linalg.inv(kernel + _STIFF * np.eye(len(rest)))
    tree, places, rows = KDTree(skin.points), start, np.arange(len(rest))
    chosen = tree.query(places)[1]
    for _ in range(_ROUNDS):
        problem = priors.problem(rest, skin.deltas[:, chosen] @ placement.to_take, trust)
        weights = problem.solve(points)
        misses = problem.misses(points, weights)
        moves = misses + problem.pose(weights) - rest
        near = tree.query(places, min(_CANDIDATES, len(skin.points)))[1]
        away = np.sum(((skin.points[near] - places[:, None]) @ placement.to_take) ** 2, axis=2)
        basis = (skin.deltas[:, near] @ placement.to_take.astype(np.float32))
        gram = (weights.T @ weights).astype(np.float32)
        wanted = np.tensordot(weights.T, moves, 1)[:, :, None].astype(np.float32)
        squares = np.sum(basis * (np.tensordot(gram, basis, 1) - 2 * wanted), axis=0) + np.sum(moves**2, 0)[:, None]
        unlike = np.sum(squares * (trust > 0)[:, None], axis=2) / len(points)
        chosen = near[rows, np.argmin(away / (2 * _SLIP**2) + _EVIDENCE * np.log(unlike + 3 * NOISE**2), axis=1)]
        places = start + spread @ (skin.points[chosen] - start)
    return chosen
