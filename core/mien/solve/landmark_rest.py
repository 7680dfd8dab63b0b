"""What standard landmarks add to the search for a rest pose, since it is known what each of them is."""

import numpy as np

from ..arrays import Array, Mask
from ..face.landmarks import FACING_LIPS, NAMES

# A face is as far from rest with its lips so far apart, its mouth so far aside, or its head turned so far.
_PARTED, _ASIDE, _TURNED = 1.5e-3, 1.5e-3, 15
_WANDER = 4e-3  # metres: how far a tracker lets the landmarks of a still face stray


def could_rest(names: tuple[str, ...], still: Array, turns: Array) -> Mask:
    """(frames,) of landmarks: where the mouth is as shut and central, and the view as frontal, as any."""
    middle = [NAMES[landmark] for landmark in FACING_LIPS[1]]
    if not set(middle) <= set(names):
        return np.ones(len(still), bool)
    upper, lower = (still[:, names.index(name)] for name in middle)
    aside = (upper + lower)[:, 0] / 2
    turned = np.degrees(np.arccos(turns[:, 1, 1].clip(-1, 1)))
    unrest = (upper - lower)[:, 2].clip(0) / _PARTED
    unrest += ((aside - np.median(aside)) / _ASIDE) ** 2 + (turned / _TURNED) ** 2
    return unrest <= np.quantile(unrest, 0.02) + 1


def settled(names: tuple[str, ...], pose: Array, still: Array, turns: Array) -> Array:
    """A rest `pose` of landmarks, averaged with the frames that differ from it only as a tracker wanders."""
    if not set(names) <= set(NAMES):
        return pose
    others = still[could_rest(names, still, turns)]
    apart = np.quantile(np.linalg.norm(others - pose, axis=2), 0.9, axis=1)
    return np.average([pose, *others], 0, np.r_[1, np.exp(-((apart / _WANDER) ** 2))])
