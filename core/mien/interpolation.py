"""Crossing a gap along a straight line, and easing from one level to another."""

import numpy as np

from .arrays import Array


def bridge_gaps(values: Array) -> Array:
    """Replace NaN along the first axis by straight lines, level at the ends. An empty column stays empty."""
    columns = values.reshape(len(values), -1).copy()
    missing = np.isnan(columns)
    for index in np.flatnonzero(missing.any(0) & ~missing.all(0)):
        gaps = np.flatnonzero(missing[:, index])
        known = np.flatnonzero(~missing[:, index])
        columns[gaps, index] = np.interp(gaps, known, columns[known, index])
    return columns.reshape(values.shape)


def smoothstep(values: Array, start: float = 0, end: float = 1) -> Array:
    """Return 0 up to `start` and 1 from `end` on, with a cubic between that is level at both."""
    share = np.clip((values - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)
