"""The tracker's scores, and the weights that are made of them, as a curve for each shape."""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import ARKIT_NAMES, both_sides, without_side

NAMES = tuple(name for name in ARKIT_NAMES if name != "tongueOut")
SIDES = ("Right", "Left")  # in the order of the landmarks

Curves = dict[str, Array]


def by_name(columns: Array) -> Curves:
    """Return the curves of (frames, NAMES)."""
    return dict(zip(NAMES, columns.T, strict=True))


def by_stem(values: dict[str, float], otherwise: float) -> Array:
    """Return (NAMES,) from a table in which a left and a right shape share an entry."""
    return np.array([values.get(without_side(name), otherwise) for name in NAMES])


def mean_of(curves: Curves, stem: str) -> Array:
    """Return the mean of a shape's sides."""
    return np.mean([curves[name] for name in both_sides(stem)], axis=0)


def above(scores: Array, rest: Array) -> Array:
    """Return the scores with their rest at zero. A score of 1 stays 1."""
    return np.clip((scores - rest) / np.maximum(1 - rest, 0.1), 0, 1)


def odd_frames(seconds: float, rate: float) -> int:
    """Return the length of a window that has a middle frame."""
    return 2 * round(seconds * rate / 2) + 1
