"""What standard landmarks add to the search for a rest pose, since it is known what each of them is."""

import numpy as np

from ..arrays import Array, Mask
from ..face.landmarks import FACING_LIPS, NAMES, part
from .lips import shows_the_seam

# A face is as far from rest with its lips so far apart, its mouth so far aside, or its head turned so far.
_PARTED, _ASIDE, _TURNED = 3e-3, 1.5e-3, 15
_SHUT = 0.05  # of the frames: those with the lips closest count as shut
_WANDER = 4e-3  # metres: how far a tracker lets the landmarks of a still face stray


def could_rest(names: tuple[str, ...], still: Array, turns: Array) -> Mask:
    """(frames,) of landmarks: where the mouth is as shut and central, and the view as frontal, as any."""
    if not shows_the_seam(names):
        return np.ones(len(still), bool)
    upper, lower = _middles(names, still)
    aside = (upper + lower)[:, 0] / 2
    turned = np.degrees(np.arccos(turns[:, 1, 1].clip(-1, 1)))
    unrest = (upper - lower)[:, 2].clip(0) / _PARTED
    unrest += ((aside - np.median(aside)) / _ASIDE) ** 2 + (turned / _TURNED) ** 2
    return unrest <= np.quantile(unrest, _SHUT) + 1


def settled(names: tuple[str, ...], pose: Array, still: Array, turns: Array) -> Array:
    """A rest `pose` of landmarks, averaged with the frames that differ from it only as a tracker wanders.

    Its lips are as shut as they get in `still`, since a character's are shut at rest.
    """
    if not shows_the_seam(names):
        return pose
    others = still[could_rest(names, still, turns)]
    apart = np.quantile(np.linalg.norm(others - pose, axis=2), 0.9, axis=1)
    pose = np.average([pose, *others], 0, np.r_[1, np.exp(-((apart / _WANDER) ** 2))])
    gap, gaps = (np.subtract(*_middles(names, each))[..., 2] for each in (pose, still))
    lower = np.isin(names, np.array(NAMES)[part("lip_lower") > 0])
    pose[lower, 2] += max(gap - np.quantile(gaps, _SHUT), 0)
    return pose


def _middles(names: tuple[str, ...], points: Array) -> tuple[Array, Array]:
    """Of the upper and the lower lip's inner edge, in (..., landmarks, 3)."""
    upper, lower = (points[..., names.index(NAMES[landmark]), :] for landmark in FACING_LIPS[1])
    return upper, lower
