"""A head's or an eye's rotation, added to the values that Blender keys for its bone or object."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, lengths


def rotated(own: Array, mode: str, rotations: Array) -> Array:
    """Return (frames, 3 or 4) values in a rotation `mode`, after (frames, 3) local rotation vectors."""
    if mode == "QUATERNION" and not np.ptp(own, axis=0).any():  # the usual case, in a fifth of the time
        halves = lengths(rotations)[:, None] / 2
        turns = np.hstack([np.cos(halves), np.sinc(halves / np.pi) * rotations / 2])
        x, y, z, w = _rotation(own[:1], mode).as_quat()[0]
        return turns @ np.array([[w, x, y, z], [-x, w, z, -y], [-y, -z, w, x], [-z, y, -x, w]])
    both = _rotation(own, mode) * Rotation.from_rotvec(rotations)
    if mode == "QUATERNION":
        return np.roll(both.as_quat(), 1, axis=1)
    if mode == "AXIS_ANGLE":
        vectors = both.as_rotvec()
        angles = np.linalg.norm(vectors, axis=1, keepdims=True)
        return np.hstack([angles, np.where(angles > 0, vectors / np.maximum(angles, 1e-30), (0, 1, 0))])
    order = _axes(mode)
    angles = both.as_euler(mode.lower())[:, np.argsort(order)]
    # Of the two sets of angles that give a rotation, the one nearer to the artist's, within half a turn.
    other = angles + np.pi
    other[:, order[1]] = np.pi - angles[:, order[1]]
    first, second = ((each - own + np.pi) % (2 * np.pi) - np.pi for each in (angles, other))
    nearer = np.abs(first).sum(1, keepdims=True) <= np.abs(second).sum(1, keepdims=True)
    return own + np.where(nearer, first, second)


def between(rest: Array, values: Array, mode: str) -> Array:
    """Return the (frames, 3) local rotation vectors that take a `rest` to these values."""
    return (_rotation(rest[None], mode).inv() * _rotation(values, mode)).as_rotvec()


def swings(arm: Array, moves: Array) -> Array:
    """Return the shortest rotations that point an arm at where its end has been moved to."""
    axes = np.cross(arm, moves)
    sines = np.linalg.norm(axes, axis=1, keepdims=True)
    return axes * np.arctan2(sines, (arm + moves) @ arm[:, None]) / np.maximum(sines, 1e-30)


def swung(arm: Array, rotations: Array) -> Array:
    """Return how far the end of an arm moves at each rotation, as an eye's aim control has to."""
    return Rotation.from_rotvec(rotations).apply(arm) - arm


def _rotation(values: Array, mode: str) -> Rotation:
    if mode == "QUATERNION":
        return Rotation.from_quat(
            np.roll(np.where(values.any(1, keepdims=True), values, (1, 0, 0, 0)), -1, 1)
        )
    if mode == "AXIS_ANGLE":
        sizes = np.maximum(np.linalg.norm(values[:, 1:], axis=1, keepdims=True), 1e-30)
        return Rotation.from_rotvec(values[:, :1] * values[:, 1:] / sizes)
    return Rotation.from_euler(mode.lower(), values[:, _axes(mode)])


def _axes(mode: str) -> list[int]:
    return ["XYZ".index(letter) for letter in mode]
