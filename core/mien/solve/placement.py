"""Laying a take's markers on a character's face: their turn, scale and place."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..arrays import Array, Indices
from .performance import Performance
from .priors import Priors, marker_trust
from .skin import Skin

_STEPS = 12
_TRIED = 14
_ROLLS = (0, 180, 90, -90)
_SCALES = (0.85, 1.0, 1.2)
_RISES = (-0.3, -0.1, 0.1, 0.3)
_GAP = 3e-3


@dataclass(frozen=True, eq=False)
class Placement:
    """`places` is (markers, 3) on the rig, and `to_take` (3, 3) carries a move from the rig to the take."""

    places: Array
    to_take: Array
    gap: float


def place_markers(performance: Performance, skin: Skin, priors: Priors) -> Placement:
    shape, tree = performance.shape, KDTree(skin.points)
    starts = _starts(shape, skin)
    places, turns, scales, gaps = _slide(shape, *starts, skin, tree, performance.flat)
    chosen: list[int] = []
    for index in np.argsort(gaps):
        if all(np.abs(places[index] - places[other]).mean() > 2e-3 * scales[index] for other in chosen):
            chosen.append(index)
    tried = [Placement(places[i], turns[i] / scales[i], gaps[i]) for i in chosen[:_TRIED]]
    scores = [_score(placement, performance, skin, priors, tree) for placement in tried]
    if DEBUG:
        for i, s in zip(chosen, scores): print(i // 12, scales[i].round(2), (gaps[i] * 1e3).round(2), places[i].mean(0).round(3), round(s, 3))
    return tried[np.argmin(scores)]

DEBUG = False

def _starts(shape: Array, skin: Skin) -> tuple[Array, Array, Array]:
    energy = np.linalg.norm(skin.deltas[skin.facial], axis=2) / skin.peaks[skin.facial, None]
    mass = np.sqrt(energy.sum(0)) * skin.areas * skin.moving
    middle = np.average(skin.points, 0, mass)
    spread = np.sqrt(np.average((skin.points - middle) ** 2, 0, mass))
    starts = []
    for roll, scale, rise in product(_ROLLS, _SCALES, _RISES):
        turn = Rotation.from_euler("y", roll, degrees=True).as_matrix()
        turned = shape @ turn.T
        scale *= 0.9 * spread[0] / turned[:, 0].std()
        starts.append((turn, scale, middle + np.array([0, -0.3 * spread[1], (rise + 0.1) * 2 * spread[0]])))
    return tuple(np.array(column) for column in zip(*starts))


def _slide(shape, turns, scales, centres, skin, tree, flat):
    first = scales.copy()
    for step in range(_STEPS + 1):
        arms = shape @ turns.transpose(0, 2, 1)
        places = arms * scales[:, None, None] + centres[:, None]
        apart, nearest = tree.query(places, eps=0.5)
        normals = skin.normals[nearest]
        offsets = (skin.points[nearest] - places) / scales[:, None, None]
        along = np.sum(offsets * normals, axis=2)
        gaps = np.sqrt(along**2 + 0.1 * (apart / scales[:, None]) ** 2)
        if step == _STEPS:
            break
        reach = _GAP * (1 + 5 * 0.6**step)
        weights = 1 / (1 + (gaps / reach) ** 2)
        # Towards the tangent plane, and a little towards the point itself.
        towards = normals * np.sign(along)[..., None] + 0.3 * offsets / (gaps[..., None] + 1e-9)
        towards /= np.linalg.norm(towards, axis=2, keepdims=True) + 1e-12
        slopes = np.concatenate([np.cross(arms, towards) / 0.05, towards, np.sum(arms * towards, 2, keepdims=True) / 0.05], 2)
        weighted = (slopes * weights[..., None]).transpose(0, 2, 1)
        system = weighted @ slopes + np.diag([0.3] * 3 + [0.1] * 3 + [0.3 + 30 * (step < 3)])
        change = np.linalg.solve(system, weighted @ (np.abs(along))[..., None])[..., 0]
        turns = Rotation.from_rotvec(change[:, :3] / 0.05).as_matrix() @ turns
        centres = centres + change[:, 3:6] * scales[:, None]
        scales = np.clip(scales * np.exp(change[:, 6] / 0.05), 0.7 * first, 1.4 * first)
    return places, turns, scales, _GAP * np.sqrt(np.expm1(np.mean(np.log1p((gaps / _GAP) ** 2), axis=1)))


def _score(placement, performance, skin, priors, tree) -> float:
    points = performance.still[performance.telling]
    basis = skin.deltas[:, tree.query(placement.places)[1]] @ placement.to_take
    problem = priors.problem(performance.shape, basis, marker_trust(points - performance.shape, performance.flat))
    problem = replace(problem, limits=priors.limits - 0.15 * np.ptp(priors.limits, axis=1, keepdims=True))
    return float(np.log(problem.cost(points, problem.solve(points)).mean() + 1) + np.log(placement.gap))
