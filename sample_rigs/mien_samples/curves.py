"""The soft steps and bumps that the heads and the takes are shaped with."""

import numpy as np
from numpy.typing import ArrayLike

from mien.arrays import Array


def ramp(value: ArrayLike, start: float, end: float) -> Array:
    """Return a smooth step from 0 at `start` to 1 at `end`, whichever is the greater."""
    share = np.clip((np.asarray(value) - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def bump(value: ArrayLike, width: float) -> Array:
    """Return 1 at zero, a third at `width`, and exactly 0 from 2.2 widths on, so that shapes stay local."""
    return np.clip(1 - (np.asarray(value) / (2.2 * width)) ** 2, 0, None) ** 4
