"""A made-up actor, small enough to train on in a moment."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from mien.learning.examples import Example
from mien.learning.training import train_model
from mien.take import MarkerTake, WeightTake

RATE = 30.0
SHAPES = ("jawOpen", "mouthSmileLeft", "mouthSmileRight", "browInnerUp", "tongueOut")


def acting(seed, frames=400):
    """Smooth weights that often rest. The tongue never moves."""
    waves = gaussian_filter1d(np.random.default_rng(seed).normal(size=(frames, len(SHAPES))), 5, axis=0)
    return WeightTake(SHAPES, np.clip(2 * waves - 0.1, 0, 1) * [1, 1, 1, 1, 0], rate=RATE)


def face(actor):
    """(markers, 3) on a dome, and how each shape moves them."""
    rng = np.random.default_rng(100 + actor)
    across, up = np.reshape(np.meshgrid(np.linspace(-1, 1, 4 + actor), np.linspace(-1, 1, 6)), (2, -1))
    rest = 0.07 * np.column_stack([across, up, -0.5 * across**2 - 0.2 * up**2])
    rest += rng.normal(0, 0.003, rest.shape)
    centres = 0.07 * np.array([[0, -1], [0.7, -0.4], [-0.7, -0.4], [0, 0.8], [0, -0.5]])
    reach = np.exp(-np.sum((rest[:, :2] - centres[:, None]) ** 2, axis=2) / 0.04**2)
    return rest, reach[..., None] * rng.normal(0, 0.007, (len(SHAPES), 1, 3))


def capture(weights, actor=0, *, slip=0.0, turning=0.1):
    """The markers of an actor whose head moves, each stuck `slip` metres from its usual place."""
    rest, moves = face(actor)
    rng = np.random.default_rng(7)
    slips = rng.normal(size=rest.shape)
    still = rest + slip * slips / np.linalg.norm(slips, axis=1, keepdims=True)
    still = (
        still + np.tensordot(weights.values, moves, 1) + rng.normal(0, 5e-5, (weights.frames, *rest.shape))
    )
    sway = np.sin(weights.times[:, None] * [0.9, 1.3, 0.5])
    points = (
        still @ Rotation.from_rotvec(turning * sway).as_matrix().transpose(0, 2, 1) + 0.02 * sway[:, None]
    )
    return MarkerTake(tuple(f"{'AB'[actor]}{index}" for index in range(len(rest))), points, rate=weights.rate)


def filmed(weights, actor=0):
    """The same in 2D, from a camera that drifts nearer and farther."""
    take = capture(weights, actor, turning=0)
    return replace(take, points=take.points * [1, 1, 0] * (1 + 0.2 * np.sin(take.times))[:, None, None])


def animated(weights):
    """An animator's pass: a bigger jaw, and brows that rise with a smile."""
    values = weights.values.copy()
    values[:, 0] = np.minimum(1.5 * values[:, 0], 1)
    values[:, 3] = np.minimum(values[:, 3] + 0.4 * values[:, 1], 1)
    return replace(weights, values=values)


@cache
def marker_model(kind="iotrbm"):
    weights = acting(0, 900)
    return train_model([Example(capture(weights), animated(weights))], kind)


def rms(a, b):
    return float(np.sqrt(np.mean((a - b) ** 2)))
