"""The array types that signatures use, whose shapes the docstrings give; and the lengths of vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def lengths(vectors: Array) -> Array:
    """Return the lengths of (..., 3) vectors. Unlike `np.linalg.norm`, it makes no array of the squares."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
