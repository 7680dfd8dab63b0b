"""What to expect of a rig's weights, and of a marker's error, before the take is heard."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..rig import Rig
from .frame_problem import FrameProblem
from .skin import Skin

NOISE = 0.5e-3  # metres on a face of standard size: the error of a marker that does not move
_MISMATCH = 0.25  # the share of a marker's motion that another face's shapes cannot be expected to explain
_SPARSITY = 3.0
_RIDGE = 6.0
_PAIRED = 20.0


@dataclass(frozen=True, eq=False)
class Priors:
    """For the rig's shapes: `ridge` (shapes, shapes), `sparsity` (shapes,) and `limits` (shapes, 2)."""

    ridge: Array
    sparsity: Array
    limits: Array

    def problem(self, rest: Array, basis: Array, trust: Array) -> FrameProblem:
        return FrameProblem(rest, basis, trust, self.ridge, self.sparsity, self.limits)


def shape_priors(rig: Rig, skin: Skin) -> Priors:
    limits = rig.limits * skin.facial[:, None]
    ridge = _RIDGE * np.eye(len(limits))
    for a, b in _mirror_pairs(skin):
        ridge[[a, b, a, b], [a, b, b, a]] += _PAIRED * np.array([1, 1, -1, -1])
    return Priors(ridge, np.full(len(limits), _SPARSITY), limits)


def marker_trust(moves: Array, flat: bool) -> Array:
    """(markers, 3), from their (frames, markers, 3) moves."""
    error = np.sqrt(NOISE**2 + _MISMATCH**2 * np.mean(moves**2, axis=(0, 2)))
    return np.array([1.0, not flat, 1.0]) / error[:, None]


def _mirror_pairs(skin: Skin) -> list[tuple[int, int]]:
    from scipy.spatial import KDTree
    flip = np.array([-1.0, 1, 1])
    points = skin.points - np.average(skin.points[skin.moving], 0, skin.areas[skin.moving])
    twins = KDTree(points).query(points * flip)[1]
    own, mirrored = (_unit(d * np.sqrt(skin.areas)[:, None]) for d in (skin.deltas, skin.deltas[:, twins] * flip))
    alike = own @ mirrored.T
    best = alike.argmax(1)
    return [(a, b) for a, b in enumerate(best) if a < b and best[b] == a and alike[a, b] > 0.8 and own[a] @ own[b] > -0.3]


def _unit(deltas: Array) -> Array:
    rows = deltas.reshape(len(deltas), -1).astype(np.float32)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30)
