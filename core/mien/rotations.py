"""Quaternions as rotation vectors. SciPy's take longer to import than a live frame has."""

import numpy as np

from .arrays import Array


def rotation_vectors(axes: Array, w: Array, shortest: bool = True) -> Array:
    """Return (..., 3) for quaternions of any length, given as their (..., 3) `axes` and (...,) `w`.

    Unless the `shortest` way round is asked for, a turn goes on past half a circle.
    """
    signs = np.where(shortest & (w < 0), -1.0, 1.0)[..., None]
    sines = np.linalg.norm(axes, axis=-1, keepdims=True)
    return signs * axes / np.maximum(sines, 1e-30) * 2 * np.arctan2(sines, signs * w[..., None])
