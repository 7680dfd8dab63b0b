"""Simulated takes from the samples, and the ways that a studio spoils them."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

import mien
from mien_samples import sample_path


@cache
def sample(name="hello", frames=300):
    take = mien.read_take(sample_path(f"{name}.c3d"))
    return replace(take, points=take.points[:frames].astype(float), notes=())


def hidden(take, *where):
    points = take.points.copy()
    for index in where:
        points[index] = np.nan
    return replace(take, points=points)


def occluded(take, seed=0, gaps=12):
    rng = np.random.default_rng(seed)
    starts, markers = rng.integers(5, take.frames - 50, gaps), rng.integers(len(take.names), size=gaps)
    return hidden(take, *(np.s_[start : start + 40, m] for start, m in zip(starts, markers, strict=True)))


def walking(take):
    """The head turns through a right angle and travels a metre."""
    turns = Rotation.from_rotvec(np.outer(np.sin(take.times), (0.1, 0.8, 0.1))).as_matrix()
    centre = np.nanmean(take.points, axis=(0, 1))
    points = (take.points - centre) @ turns.transpose(0, 2, 1) + np.outer(take.times, (0.2, 0, 0))[:, None]
    return replace(take, points=points)


def elsewhere(take, seed=0):
    return replace(take, points=take.points @ Rotation.random(random_state=seed).as_matrix().T + 0.7)


def flattened(take):
    """As a camera sees it, in pixels."""
    return replace(take, points=take.points * (2000, 2000, 0))


def jittered(take, metres, seed=0):
    return replace(
        take, points=take.points + np.random.default_rng(seed).normal(0, metres, take.points.shape)
    )


def swapped(take, frames, *names):
    points, columns = take.points.copy(), [take.index(name) for name in names]
    points[frames, columns] = points[frames, np.roll(columns, 1)]
    return replace(take, points=points)


def as_cloud(take, seed=0):
    """Shuffled in every frame, with a ghost a frame on average."""
    rng = np.random.default_rng(seed)
    low, high = np.fmin.reduce(take.points, 1, keepdims=True), np.fmax.reduce(take.points, 1, keepdims=True)
    ghosts = low + (high - low) * rng.random((take.frames, 3, 3))
    ghosts[rng.random((take.frames, 3)) > 1 / 3] = np.nan
    points = np.hstack([take.points, ghosts])
    points = np.take_along_axis(points, rng.random(points.shape[:2]).argsort(1)[..., None], axis=1)
    return replace(take, names=tuple(f"*{n}" for n in range(points.shape[1])), points=points, labelled=False)


def millimetres(take, truth, where=...):
    return 1000 * np.linalg.norm(take.points - truth.points, axis=2)[where].mean()


def share_mislabelled(take, truth):
    return np.mean(np.any(take.points != truth.points, axis=2)[truth.visible])
