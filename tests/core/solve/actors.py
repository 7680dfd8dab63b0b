"""Simulated performances on Mien's own heads, and the measure of a solve against their true weights."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from mien.formats import read_rig, read_take
from mien.take import MarkerTake
from mien_samples import sample_path

RATE = 30.0
# Each is held for a moment, one after another, with rest before them.
EXPRESSIONS = (
    {"jawOpen": 0.8},
    {"mouthSmileLeft": 0.8, "mouthSmileRight": 0.8},
    {"browInnerUp": 0.8, "browOuterUpLeft": 0.7, "browOuterUpRight": 0.7},
    {"mouthPucker": 0.8},
    {"browDownLeft": 0.8, "browDownRight": 0.8},
    {"jawLeft": 0.7},
    {"jawOpen": 0.4, "mouthSmileLeft": 0.7},
)
FRAMES_EACH = 24


@cache
def rig(name="human"):
    return read_rig(sample_path(f"{name}.npz"))


@cache
def skin_mask(name="human"):
    return np.load(sample_path(f"{name}.npz"))["part"] == 0


@cache
def hello():
    """The sample take, whose markers have telling names, and its true weights."""
    return read_take(sample_path("hello.c3d")), read_take(sample_path("hello.csv")).columns(rig().names)


def peak(expression):
    """The frame in which an expression is at its fullest."""
    return (expression + 1) * FRAMES_EACH + FRAMES_EACH // 2


def script():
    weights = np.zeros(((len(EXPRESSIONS) + 1) * FRAMES_EACH, len(rig().names)))
    swell = np.clip(2 * np.sin(np.linspace(0, np.pi, FRAMES_EACH)) ** 2 - 0.4, 0, 1)
    for index, expression in enumerate(EXPRESSIONS, 1):
        for name, amount in expression.items():
            weights[index * FRAMES_EACH : (index + 1) * FRAMES_EACH, rig().names.index(name)] = amount * swell
    return weights


def layout(rng, markers=45):
    """Vertices spread at random over the front of the face."""
    neutral = rig().neutral
    moved = np.linalg.norm(rig().deltas, axis=2).max(0) > 5e-4
    front = np.flatnonzero(skin_mask() & moved & (neutral[:, 1] < np.quantile(neutral[skin_mask(), 1], 0.6)))
    over = np.linalg.norm(neutral[front, None, ::2] - neutral[front, ::2], axis=2) < 0.004
    front = front[neutral[front, 1] < np.where(over, neutral[front, 1], np.inf).min(1) + 0.003]
    chosen, apart = [rng.choice(front)], np.inf
    while len(chosen) < markers:
        apart = np.minimum(apart, np.linalg.norm(neutral[front] - neutral[chosen[-1]], axis=1))
        chosen.append(front[np.argmax(apart * rng.uniform(0.7, 1, len(front)))])
    return np.array(chosen)


def perform(seed=0, weights=None, noise=1e-4):
    """Nameless markers on a head of other proportions, upright and held still; their weights and vertices."""
    rng = np.random.default_rng(seed)
    vertices, weights = layout(rng), script() if weights is None else weights
    points = rig().neutral[vertices] + np.tensordot(weights, rig().deltas[:, vertices], 1)
    points = (points - points[0].mean(0)) * rng.uniform(0.95, 1.15, 3) + rng.normal(0, noise, points.shape)
    return nameless(points), weights, vertices


def nameless(points):
    return MarkerTake(tuple(f"M{index}" for index in range(points.shape[1])), points, rate=RATE)


def moved(take, turns, shifts=0.0):
    """The take under a rotation vector, or one a frame."""
    matrices = Rotation.from_rotvec(np.broadcast_to(turns, (take.frames, 3)).copy()).as_matrix()
    return replace(take, points=take.points @ matrices.transpose(0, 2, 1) + np.reshape(shifts, (-1, 1, 1)))


def mesh_error(weights, truth):
    """The distance between the two posed skins, over the motion of the true one."""
    deltas = rig().deltas[:, skin_mask()].reshape(len(rig().names), -1).astype(float)
    gram, miss = deltas @ deltas.T, weights - truth
    return np.sqrt(np.sum(miss @ gram * miss) / np.sum(truth @ gram * truth))
