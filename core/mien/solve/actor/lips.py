"""Finding the markers that face each other across the mouth, where an audience sees every millimetre."""

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Array, Indices
from ...face.geometry.landmarks import FACING_LIPS, NAMES

_ACROSS_THE_MOUTH = 0.04  # metres: the furthest apart that markers on the two lips lie
_PARTED = 0.5  # of the jaw's greatest drop: two markers that it parts by this are on different lips


def shows_the_seam(names: tuple[str, ...]) -> bool:
    """Return whether these include landmarks on the lips' inner edges, which measure the gap itself."""
    return {NAMES[landmark] for landmark in FACING_LIPS.flat} <= set(names)


def lip_pairs(names: tuple[str, ...], rest: Array, jaw: Array) -> Indices:
    """Pair upper and lower lip markers, (pairs, 2): neighbours that the (markers, 3) `jaw` moves apart."""
    if shows_the_seam(names):
        return np.array([[names.index(NAMES[landmark]) for landmark in pair] for pair in FACING_LIPS])
    parting = jaw[:, None, 2] - jaw[None, :, 2]
    apart = cdist(rest, rest) + np.abs(rest[:, None, 0] - rest[None, :, 0])
    across = (parting > _PARTED * np.ptp(jaw[:, 2])) & (rest[:, None, 2] > rest[None, :, 2])
    apart[~across] = np.inf
    upper = np.arange(len(rest))
    lower = apart.argmin(1)
    facing = (apart.argmin(0)[lower] == upper) & (apart[upper, lower] < _ACROSS_THE_MOUTH)
    return np.column_stack([upper, lower])[facing]
