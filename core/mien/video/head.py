"""The head's rotation, without the turns that expressions put into the tracker's landmarks."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ..arrays import Array

_MOST_CAMERA_PITCH = math.radians(25)
# An open mouth tips the landmarks back. Radians for each metre between the lips, measured on rendered heads.
_FALSE_NOD = (2.2, 0, 0)
# A mouth that is pulled to the left rolls and turns them, by at most this much at a score of 1.
_MOST_FALSE_TURN = np.radians([0, -10, 10])
_PULLED = 0.1  # the least score of a mouth that is sideways
_QUICK = 0.15  # seconds in which a mouth moves far, and a head little
_JITTER = 0.04  # seconds


def find_head(seen: Array, lip_gap: Array, leftward: Array, rate: float) -> Array:
    """Return (frames, 3) rotation vectors from those `seen` in the picture. `leftward` is the mouth's score.

    The head is upright, and level on the whole: a steady pitch is the camera's height, or the face's shape.
    """
    head = Rotation.from_rotvec(seen) * Rotation.from_rotvec(np.outer(lip_gap, _FALSE_NOD))
    upright = Rotation.from_rotvec([0, -quarter_turns(seen) * math.pi / 2, 0]) * head
    pitch = np.clip(np.median(upright.as_rotvec()[:, 0]), -_MOST_CAMERA_PITCH, _MOST_CAMERA_PITCH)
    turns = (upright * Rotation.from_rotvec([-pitch, 0, 0])).as_rotvec()
    turns -= _turned_by_the_mouth(turns, leftward, rate)
    return gaussian_filter1d(turns, _JITTER * rate, axis=0, mode="nearest")


def quarter_turns(head: Array) -> int:
    """Return how many times the picture has been turned clockwise, by where the head's top mostly is."""
    right, _, up = Rotation.from_rotvec(head).apply([0, 0, 1]).mean(0)
    return round(math.atan2(right, up) / (math.pi / 2)) % 4


def _turned_by_the_mouth(turns: Array, leftward: Array, rate: float) -> Array:
    """Return the part of the turns that keeps step with a sideways mouth. Its size depends on the face."""
    pull = leftward - np.median(leftward).clip(-_PULLED, _PULLED)
    pull = np.where(np.abs(pull).max() > 2 * _PULLED, pull, 0)
    step = max(round(_QUICK * rate), 1)
    pulled, turned = (each[step:] - each[:-step] for each in (pull, turns))
    slope = pulled @ turned / max(pulled @ pulled, 1e-9)
    return np.outer(pull, slope.clip(np.minimum(_MOST_FALSE_TURN, 0), np.maximum(_MOST_FALSE_TURN, 0)))
