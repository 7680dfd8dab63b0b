"""A simulated motion-capture shoot: markers on the actor, a head that moves, and a studio's faults."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from mien.arrays import Array, Indices
from mien.rig import Rig
from mien.take import MarkerTake, WeightTake

from ..curves import ramp

# Where each marker is stuck, as (x, z) in millimetres seen from the front. Those off the middle are pairs.
_LAYOUT = {
    "Forehead": (0, 50), "NoseBridge": (0, 6), "NoseTip": (0, -30), "UpperLip": (0, -58),
    "LowerLip": (0, -71), "Chin": (0, -96),
    "Forehead_": (32, 49), "Temple_": (62, 14),
    "BrowInner_": (14, 24), "BrowMid_": (33, 28), "BrowOuter_": (49, 22),
    "UpperLid_": (30, 9.5), "LowerLid_": (30, -10),
    "Nostril_": (15, -33), "CheekUpper_": (38, -24), "CheekOuter_": (58, -26), "Cheek_": (44, -54),
    "UpperLip_": (12, -58.5), "MouthCorner_": (27, -63), "LowerLip_": (12, -70),
    "Chin_": (22, -91), "Jaw_": (46, -80),
}  # fmt: skip
_NOISE = 0.06e-3
_NECK = np.array([0, 0.02, -0.1])
_Y_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
_STANDING = np.array([0.1, 1.62, -0.2])
_SWAY_DEGREES = np.array([2.5, 2.0, 5.0])
_NOD_DEGREES = 12.0


def record(
    weights: WeightTake, actor: Rig, rng: np.random.Generator, placed_on: Rig | None = None
) -> MarkerTake:
    """Record the performance as a studio would deliver it: Y up, in millimetres, at standing height.

    If the actor is a warped head, markers are `placed_on` the head as it was, so that each keeps its feature.
    """
    places: dict[str, tuple[float, float]] = {}
    for name, (x, z) in _LAYOUT.items():
        places |= {f"{name}L": (x, z), f"{name}R": (-x, z)} if x else {name: (x, z)}
    vertices = vertices_at(placed_on or actor, np.array(list(places.values())) / 1000)
    points = posed(weights, actor, vertices, _head_turns(weights, rng))
    points = points + 0.004 * _drift(weights, rng)[:, None]
    points = points @ _Y_UP + _STANDING + rng.normal(0, _NOISE, points.shape)
    return MarkerTake(tuple(places), points, rate=weights.rate, unit="mm")


def spoil(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    """Spoil a take with jitter, spikes, gaps, and two markers that trade names for a while."""
    points = take.points + rng.normal(0, 3 * _NOISE, take.points.shape)
    frames, markers = points.shape[:2]
    spikes = rng.integers(frames, size=20), rng.integers(markers, size=20)
    points[spikes] += rng.normal(0, 0.005, (20, 3))
    pair = [take.index("LowerLip_L"), take.index("Chin_L")]
    swapped = slice(frames // 2, frames * 5 // 8)
    points[swapped, pair] = points[swapped, pair[::-1]]
    for name in ("LowerLip", "MouthCorner_R", "UpperLid_L", "BrowMid_R", "Cheek_L", "Jaw_R", "UpperLip_R"):
        length = round(rng.uniform(0.25, 0.9) * take.rate)
        start = rng.integers(frames // 8, frames - length)
        points[start : start + length, take.index(name)] = np.nan
    return replace(take, points=points)


def posed(weights: WeightTake, actor: Rig, vertices: Indices, turns: Array) -> Array:
    """Return (frames, vertices, 3), with the head turned about the neck by (frames, 3) degrees."""
    moves = np.tensordot(weights.columns(actor.names), actor.deltas[:, vertices], axes=1)
    rotations = Rotation.from_rotvec(turns, degrees=True).as_matrix()
    return (actor.neutral[vertices] + moves - _NECK) @ rotations.transpose(0, 2, 1) + _NECK


def vertices_at(actor: Rig, places: Array) -> Indices:
    """Return the vertex that is seen from the front at each (x, z): of those close by, a forward one."""
    off = np.linalg.norm(actor.neutral[:, ::2] - places[:, None], axis=-1)
    return np.argmin(off + 0.3 * actor.neutral[:, 1], axis=1)


def _head_turns(weights: WeightTake, rng: np.random.Generator) -> Array:
    """Return (frames, 3) rotation vectors in degrees: a slow sway, and a lift with the jaw and brows."""
    emphasis = gaussian_filter1d(
        weights.columns(("jawOpen", "browInnerUp")).mean(axis=1), 0.15 * weights.rate
    )
    return _SWAY_DEGREES * _drift(weights, rng) - np.outer(emphasis, (_NOD_DEGREES, 0, 0))


def _drift(weights: WeightTake, rng: np.random.Generator) -> Array:
    """Return (frames, 3) of slow wandering of about unit size, from zero."""
    slow = gaussian_filter1d(rng.standard_normal((weights.frames, 3)), 0.5 * weights.rate, axis=0)
    slow -= slow.mean(axis=0)
    return slow / slow.std(axis=0) * ramp(weights.times, 0.2, 1.5)[:, None]
