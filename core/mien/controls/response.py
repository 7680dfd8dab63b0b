"""A pose as a straight shape, though bones swing along arcs and constraints ease in."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, lengths
from .dials import Pose, Probing, scaled

AMOUNTS = np.linspace(0, 1, 5)  # of a pose, at which its response is known
_STRAIGHT = 0.02  # the share of the move by which its middle may be off the line
_USUAL = np.exp(-3 * AMOUNTS)  # a face spends most of its time near rest
_LEAST_RISE = 1e-3


@dataclass(frozen=True, eq=False)
class PosedShape:
    """`delta` is the (vertices, 3) shape, and `response` the weight of it that each of `AMOUNTS` shows."""

    pose: Pose
    delta: Array
    response: Array


def measure(pose: Pose, slight: float = 0.0) -> Probing[PosedShape]:
    """Return the line that lies nearest to the path of the skin, where the skin spends its time.

    A pose that moves no vertex further than `slight` is taken to be straight.
    """
    whole = (yield pose).moves
    if lengths(whole).max() < slight:
        return PosedShape(pose, whole, AMOUNTS)
    half = (yield scaled(pose, 0.5)).moves
    if np.linalg.norm(half - whole / 2) <= _STRAIGHT * np.linalg.norm(whole):
        return PosedShape(pose, whole, AMOUNTS)
    early = (yield scaled(pose, 0.25)).moves
    late = (yield scaled(pose, 0.75)).moves
    path = np.stack([0 * whole, early, half, late, whole]).reshape(len(AMOUNTS), -1)
    line = (_USUAL * np.linalg.norm(path, axis=1)) @ path
    along = path @ line / (line @ line)
    if along[-1] <= 0:
        return PosedShape(pose, whole, AMOUNTS)
    rising = np.maximum.accumulate(along / along[-1]).clip(max=1) + _LEAST_RISE * AMOUNTS
    return PosedShape(pose, (along[-1] * line).reshape(-1, 3).astype(np.float32), rising / rising[-1])
