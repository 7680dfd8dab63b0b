"""The array types that signatures use, whose shapes the docstrings give; and the lengths of vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def lengths(vectors: Array) -> Array:
    """Return the lengths of (..., 3) vectors, several times faster than `np.linalg.norm`."""
    return np.sqrt(np.square(vectors) @ np.ones(vectors.shape[-1], vectors.dtype))


def between_frames(values: Array, frames: Array) -> Array:
    """Return the rows at these fractional frames. Beyond the ends, the end rows are held."""
    frames = np.clip(frames, 0, len(values) - 1)
    before = frames.astype(int)
    share = (frames - before)[:, None]
    return (1 - share) * values[before] + share * values[np.minimum(before + 1, len(values) - 1)]
