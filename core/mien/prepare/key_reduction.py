"""Few keys in place of a key a frame, so that an animator can edit the curve."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from ..arrays import Array, Indices


def reduce_keys(values: Array, tolerance: float) -> tuple[Indices, Array]:
    """Return the frames to keep of a curve, and its slope at each, in value a frame.

    The cubic through them is within `tolerance` of `values` at every frame. Each round splits every stretch
    that strays, at its worst frame, as Douglas and Peucker do with lines.
    """
    if np.ptp(values) <= tolerance:
        return np.array([0]), np.zeros(1)
    frames = np.arange(len(values))
    slopes = _slopes(values)
    kept = frames[[0, -1]]
    while True:
        error = np.abs(CubicHermiteSpline(kept, values[kept], slopes[kept])(frames) - values)
        error[kept] = 0
        stretch = np.searchsorted(kept[:-1], frames, side="right") - 1
        worst = np.maximum.reduceat(error, kept[:-1])[stretch]
        straying = np.flatnonzero((error == worst) & (error > tolerance))
        if not straying.size:
            return kept, slopes[kept]
        _, first_of_each = np.unique(stretch[straying], return_index=True)
        kept = np.union1d(kept, straying[first_of_each])


def _slopes(values: Array) -> Array:
    """Return each frame's slope: level at the ends and where the curve turns or holds, as animators key."""
    steps = np.diff(values)
    steady = steps[:-1] * steps[1:] > 0
    return np.pad(np.where(steady, (steps[:-1] + steps[1:]) / 2, 0.0), 1)
