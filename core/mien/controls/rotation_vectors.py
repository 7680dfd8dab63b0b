"""Rotation vectors, which add up, to and from the four numbers that Blender keys."""

import numpy as np

from ..arrays import Array


def to_quaternions(vectors: Array) -> Array:
    """(..., 3) to (..., 4), with W first."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate([np.cos(angles / 2), vectors * np.sinc(angles / (2 * np.pi)) / 2], axis=-1)


def from_quaternions(quaternions: Array) -> Array:
    """They need not be of length 1, as those between two keys are not."""
    quaternions = quaternions * np.where(quaternions[..., :1] < 0, -1, 1)
    sines = np.linalg.norm(quaternions[..., 1:], axis=-1, keepdims=True)
    return quaternions[..., 1:] / np.maximum(sines, 1e-30) * 2 * np.arctan2(sines, quaternions[..., :1])


def to_axis_angles(vectors: Array) -> Array:
    """(..., 3) to (..., 4), with the angle first. No turn is about Y, as in Blender."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    axes = np.where(angles > 0, vectors / np.maximum(angles, 1e-30), (0, 1, 0))
    return np.concatenate([angles, axes], axis=-1)


def from_axis_angles(turns: Array) -> Array:
    sizes = np.linalg.norm(turns[..., 1:], axis=-1, keepdims=True)
    return turns[..., :1] * turns[..., 1:] / np.maximum(sizes, 1e-30)
