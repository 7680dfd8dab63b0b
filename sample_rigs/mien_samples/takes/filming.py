"""A simulated video tracker: the 68 standard landmarks on the actor, as a pinhole camera sees them."""

from dataclasses import dataclass

import numpy as np

from mien.arrays import Array, Indices
from mien.face.geometry.landmarks import COUNT, TWINS
from mien.rig import Rig
from mien.take import MarkerTake, WeightTake

from .capture import posed, vertices_at

# The right half and the middle, as (x, z) in millimetres seen from the front.
_PLACES = {
    0: (66, -2), 1: (65, -20), 2: (62, -38), 3: (58, -55), 4: (52, -70), 5: (42, -84), 6: (30, -94),
    7: (16, -100), 8: (0, -102), 17: (53, 19), 18: (45, 26), 19: (35, 30), 20: (24, 28), 21: (13, 23),
    27: (0, 5), 28: (0, -7), 29: (0, -19), 30: (0, -30), 31: (13, -40), 32: (7, -42), 33: (0, -43),
    36: (45, 0), 37: (35, 7.5), 38: (25, 7.5), 39: (15, 0), 40: (25, -7.5), 41: (35, -7.5),
    48: (27, -63), 49: (17, -59), 50: (7, -57), 51: (0, -57), 57: (0, -72), 58: (8, -71), 59: (17, -68),
    60: (23, -63), 61: (8, -62), 62: (0, -62), 66: (0, -65), 67: (8, -65),
}  # fmt: skip


@dataclass(frozen=True)
class Shot:
    """The picture's `size` in pixels, and whether the tracker writes it from 0 to 1, and with depth."""

    size: tuple[int, int] = (1280, 720)
    normalised: bool = False
    depth: bool = False
    noise: float = 0.3  # pixels


def landmark_vertices(actor: Rig) -> Indices:
    places = np.zeros((COUNT, 2))
    for landmark, (x, z) in _PLACES.items():
        places[[landmark, TWINS[landmark]]] = (-x, z), (x, z)
    return vertices_at(actor, places / 1000)


def film(
    weights: WeightTake, actor: Rig, turns: Array, distances: Array, shot: Shot, rng: np.random.Generator
) -> MarkerTake:
    """Film the actor with the head at (frames, 3) rotation vectors in degrees, (frames,) metres away."""
    face = posed(weights, actor, landmark_vertices(actor), turns)
    width, height = shot.size
    x, y, z = (face - face[0].mean(0)).transpose(2, 0, 1)
    focal = 1.2 * min(shot.size)
    away = distances[:, None]
    depths = focal * (y - y.mean(1, keepdims=True)) / away
    points = np.stack([width / 2 + focal * x / (away + y), height / 2 - focal * z / (away + y), depths], 2)
    points = (points + rng.normal(0, shot.noise, points.shape)) * [1, 1, shot.depth]
    # As a file of these would be read: 0 to 1 as metres, and pixels as millimetres.
    points /= (width, height, width) if shot.normalised else 1000
    names = tuple(map(str, range(COUNT)))
    return MarkerTake(names, points, rate=weights.rate, unit="m" if shot.normalised else "mm")
