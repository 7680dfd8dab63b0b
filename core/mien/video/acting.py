"""From the readings of a whole video to a take: the actor's rest taken out, and the weights mended."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..face.names.vocabulary import ARKIT_NAMES, without_side
from ..solve.actor.actor import RestPose, WeightActor
from ..take import Readings as Kept
from ..take import RelaxedFace, WeightTake
from .eyes import find_gaze, looks, mend_blinks
from .mesh import SHAPES
from .mouth import mend_mouth
from .readings import Readings

NAMES = tuple(name for name in ARKIT_NAMES if name in SHAPES)

_RESTING = 0.25  # the quantile of each weight that stands for rest
# The most that the tracker reads on a relaxed face. What is held above that throughout is an expression.
_MOST_AT_REST = {
    "eyeSquint": 0.55,
    "eyeBlink": 0.3,
    "browOuterUp": 0.55,
    "browInnerUp": 0.3,
    "browDown": 0.35,
}
_OTHERWISE = 0.05
_MOST_CAMERA_PITCH = math.radians(25)
# An open mouth tips the landmarks back. Radians for each metre between the lips, measured on rendered heads.
_FALSE_NOD = (2.2, 0, 0)
_HEAD_JITTER = 0.04  # seconds


def act(readings: Readings, rate: float) -> WeightTake:
    """A row for each reading, none of which may be missing."""
    raw = WeightTake(SHAPES, readings.weights, rate=rate)
    curves = dict(zip(SHAPES, _actor(raw).without_rest(raw).values.T, strict=True))
    curves = mend_blinks(mend_mouth(curves, readings.lip_gap, readings.mouth_width), readings.lids)
    gaze = find_gaze(curves, readings.irises, readings.iris_radius, rate)
    curves |= looks(gaze)
    eye = np.column_stack([-gaze[:, 1], np.zeros(len(gaze)), gaze[:, 0]])
    rotations = {"head": _head(readings, rate), "left_eye": eye, "right_eye": eye}
    rest = RelaxedFace(
        np.quantile(raw.columns(NAMES), _RESTING, axis=0), np.median(readings.landmarks, axis=0)
    )
    kept = Kept(raw.columns(NAMES), readings.landmarks, rest)
    return WeightTake(NAMES, np.column_stack([curves[name] for name in NAMES]), rotations, kept, rate=rate)


def quarter_turns(head: Array) -> int:
    """How many times the picture has been turned clockwise, to judge by where the head's top mostly is."""
    right, _, up = Rotation.from_rotvec(head).apply([0, 0, 1]).mean(0)
    return round(math.atan2(right, up) / (math.pi / 2)) % 4


def _actor(take: WeightTake) -> WeightActor:
    most = [_MOST_AT_REST.get(without_side(name), _OTHERWISE) for name in SHAPES]
    rest = np.minimum(np.quantile(take.values, _RESTING, axis=0), most)
    return WeightActor(RestPose(rest, np.eye(3), 0, 0), (), SHAPES)


def _head(readings: Readings, rate: float) -> Array:
    """Upright, and level on the whole: a steady pitch is the camera's height, or the shape of the face."""
    head = Rotation.from_rotvec(readings.head) * Rotation.from_rotvec(np.outer(readings.lip_gap, _FALSE_NOD))
    upright = Rotation.from_rotvec([0, -quarter_turns(readings.head) * math.pi / 2, 0]) * head
    pitch = np.clip(np.median(upright.as_rotvec()[:, 0]), -_MOST_CAMERA_PITCH, _MOST_CAMERA_PITCH)
    turns = (upright * Rotation.from_rotvec([-pitch, 0, 0])).as_rotvec()
    return gaussian_filter1d(turns, _HEAD_JITTER * rate, axis=0, mode="nearest")
