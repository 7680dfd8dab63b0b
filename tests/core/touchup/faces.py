"""Small simulated faces to pin."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from mien.rig import Rig
from mien.take import MarkerTake, WeightTake

RATE = 30.0
_LEFT = {"Brow": (30, 60), "Temple": (60, 55), "Eye": (35, 30), "Cheek": (55, -5), "Corner": (28, -40)}
_MIDDLE = {"Forehead": 85, "Nose": 0, "UpperLip": -32, "LowerLip": -48, "Chin": -75}
_LAYOUT = {
    f"{name}_{side}": (x * s, z) for name, (x, z) in _LEFT.items() for side, s in (("L", 1), ("R", -1))
}
_LAYOUT |= {name: (0, z) for name, z in _MIDDLE.items()}
NAMES = tuple(_LAYOUT)
REST = np.array([(x, x * x / 90 + z * z / 500, z) for x, z in _LAYOUT.values()]) / 1000
_SHAPES = {
    "jaw": {"Chin": (0, 4, -20), "LowerLip": (0, 3, -18), "Corner_L": (-1, 1, -7), "Corner_R": (1, 1, -7)},
    "brows": {"Brow_L": (0, 0, 8), "Brow_R": (0, 0, 8)},
    "lip": {"LowerLip": (0, -6, 4)},
}
for _side, _sign in (("L", 1), ("R", -1)):
    _SHAPES[f"smile_{_side}"] = {f"Corner_{_side}": (7 * _sign, 6, 9), f"Cheek_{_side}": (_sign, 0, 4)}
    _SHAPES[f"wide_{_side}"] = {f"Corner_{_side}": (9 * _sign, 2, 0)}


def small_rig():
    deltas = np.array([[moves.get(name, (0, 0, 0)) for name in NAMES] for moves in _SHAPES.values()]) / 1000
    return Rig(REST, Delaunay(REST[:, ::2]).simplices, tuple(_SHAPES), deltas)


def acting(frames=120, seed=0):
    noise = gaussian_filter1d(np.random.default_rng(seed).normal(size=(frames, len(_SHAPES))), 3, axis=0)
    return WeightTake(tuple(_SHAPES), np.clip(0.3 + 0.6 * noise, 0, 1), rate=RATE)


def head_turns(frames=120):
    return Rotation.from_rotvec(np.outer(np.sin(np.arange(frames) / 15), (0.1, 0.05, 0.6))).as_matrix()


def marker_take(frames=120, turning=False):
    points = small_rig().pose(acting(frames).values)
    points += np.random.default_rng(1).normal(0, 2e-5, points.shape)
    if turning:
        points = points @ head_turns(frames).transpose(0, 2, 1) + np.linspace(0, 0.3, frames)[:, None, None]
    return MarkerTake(NAMES, points, rate=RATE)
