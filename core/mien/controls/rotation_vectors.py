"""Rotation vectors, which add up, to and from the four numbers that Blender keys."""

import numpy as np

from ..arrays import Array
from ..rotations import rotation_vectors


def to_quaternions(vectors: Array) -> Array:
    """Convert (..., 3) rotation vectors to (..., 4) quaternions, with W first."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate([np.cos(angles / 2), vectors * np.sinc(angles / (2 * np.pi)) / 2], axis=-1)


def from_quaternions(quaternions: Array) -> Array:
    """Convert quaternions to rotation vectors.

    They need not be of length 1, as those between two keys are not.
    """
    return rotation_vectors(quaternions[..., 1:], quaternions[..., 0])


def to_axis_angles(vectors: Array) -> Array:
    """Convert (..., 3) rotation vectors to an angle and an axis. No turn is about Y, as in Blender."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    axes = np.where(angles > 0, vectors / np.maximum(angles, 1e-30), (0, 1, 0))
    return np.concatenate([angles, axes], axis=-1)


def from_axis_angles(turns: Array) -> Array:
    sizes = np.linalg.norm(turns[..., 1:], axis=-1, keepdims=True)
    return turns[..., :1] * turns[..., 1:] / np.maximum(sizes, 1e-30)
