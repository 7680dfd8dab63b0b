"""A few quaternions a frame, in plain Python: SciPy takes longer to call than to do the sums."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..formats.weights.angles import Y_UP, Signs
from ..rotations import rotation_vectors

Quaternion = tuple[float, float, float, float]  # x, y, z, w

IDENTITY: Quaternion = (0.0, 0.0, 0.0, 1.0)


def from_angles(yaw: float, pitch: float, roll: float, signs: Signs) -> Quaternion:
    """Convert radians to a quaternion in a rig's axes, as `formats.weights.angles.rotation` reads them."""
    z, x, y = (sign * angle / 2 for sign, angle in zip(signs, (yaw, pitch, roll), strict=True))
    facing = product((0, 0, math.sin(z), math.cos(z)), (math.sin(x), 0, 0, math.cos(x)))
    return product(facing, (0, math.sin(y), 0, math.cos(y)))


def from_y_up_degrees(x: float, y: float, z: float = 0.0) -> Quaternion:
    return from_angles(math.radians(y), math.radians(x), math.radians(z), Y_UP)


def unit(turn: Sequence[float]) -> Quaternion:
    """Normalise a quaternion. Senders write four zeros for a bone that they do not track."""
    size = math.hypot(*turn)
    return (turn[0] / size, turn[1] / size, turn[2] / size, turn[3] / size) if size > 1e-6 else IDENTITY


def product(outer: Quaternion, inner: Quaternion) -> Quaternion:
    a, b, c, d = outer
    x, y, z, w = inner
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )


def from_rest(turns: Array, rest: Quaternion) -> Array:
    """Return (frames, 4) turns as (frames, 3) rotation vectors from `rest`."""
    back = (-rest[0], -rest[1], -rest[2], rest[3])
    *axis, w = product(back, tuple(turns.T))
    return rotation_vectors(np.column_stack(axis), np.asarray(w))
