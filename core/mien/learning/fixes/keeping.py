"""Keeping the frames that an artist fixed as they were made, while a new model changes the rest."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Mask
from ...interpolation import smoothstep


class Kept(NamedTuple):
    """The frames from `first` to `last`, on these `shapes`, and the frames over which the fix eases out."""

    first: int
    last: int
    reach: float
    shapes: Mask | bool = True


def kept_as_made(new: Array, old: Array, spans: Iterable[Kept]) -> Array:
    """Return the `new` weights, (frames, shapes), with the `old` ones where the artist worked on those.

    The new ones come in as a fix eases out, so the two never add up.
    """
    share = np.zeros_like(new)
    for first, last, reach, shapes in spans:
        rows = np.arange(max(int(first - reach) - 1, 0), min(int(last + reach) + 2, len(new)))
        away = np.maximum(first - rows, rows - last).clip(0)
        share[rows] = np.maximum(share[rows], (1 - smoothstep(away, 0, max(reach, 1)))[:, None] * shapes)
    return np.where(share == 1, old, new + share * (old - new))


def reached(spans: Iterable[Kept], frames: int) -> Mask:
    """Return (frames,): which are in one of the spans, or within its reach."""
    inside = np.zeros(frames, bool)
    for first, last, reach, _ in spans:
        inside[max(int(first - reach), 0) : max(int(last + reach) + 1, 0)] = True
    return inside
