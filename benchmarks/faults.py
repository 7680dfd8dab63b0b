"""Simulated faults of capture, put into a clean take."""

from dataclasses import replace

import numpy as np

from mien import MarkerTake
from mien.arrays import Mask

_SPIKES, _SPIKE_METRES = 0.002, 0.005  # a share of the samples; their size on each axis


def without(take: MarkerTake, hidden: Mask) -> MarkerTake:
    return replace(take, points=np.where(hidden[..., None], np.nan, take.points))


def occluded(take: MarkerTake, share: float, rng: np.random.Generator) -> MarkerTake:
    return without(take, patches(take, share, rng))


def patches(take: MarkerTake, share: float, rng: np.random.Generator) -> Mask:
    """Choose samples to hide: up to six neighbouring markers at a time, for 0.25 to 1.5 s."""
    hidden = np.zeros(take.points.shape[:2], bool)
    count = 0
    while count < share * hidden.size:
        length = round(rng.uniform(0.25, 1.5) * take.rate)
        start = rng.integers(1, take.frames - length)
        centre = rng.choice(take.points[0])
        markers = np.argsort(np.linalg.norm(take.points[0] - centre, axis=1))[: rng.integers(1, 7)]
        count += np.count_nonzero(~hidden[start : start + length, markers])
        hidden[start : start + length, markers] = True
    return hidden


def noisy(take: MarkerTake, jitter: float, rng: np.random.Generator) -> MarkerTake:
    """Add white jitter, in metres on each axis, and spikes of one frame."""
    sizes = np.where(rng.random(take.visible.shape) < _SPIKES, _SPIKE_METRES, jitter)
    return replace(take, points=take.points + sizes[..., None] * rng.normal(size=take.points.shape))


def cloud(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    """Shuffle the markers in every frame, and add one ghost to each."""
    ghosts = rng.uniform(np.nanmin(take.points, axis=1), np.nanmax(take.points, axis=1))
    points = np.hstack([take.points, ghosts[:, None]])
    points = np.take_along_axis(points, rng.random(points.shape[:2]).argsort(1)[..., None], axis=1)
    return MarkerTake(tuple(f"*{n}" for n in range(points.shape[1])), points, labelled=False, rate=take.rate)
