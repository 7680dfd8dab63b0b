"""Which of an artist's keys and drags are the fixes, and which are only their ease."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array, Indices, Mask, lengths
from .parts import PARTS, FaceParts

STANDS_OUT = 0.3  # of its own height, by which a peak must rise above the ease of a neighbouring fix
LEAST_APART = 0.15  # seconds
MOST_FIXES = 60  # in a part of the face, in one take

_ONE_EDIT = 0.75  # seconds: keys that are closer belong to one edit
_BRIEFEST_REWORK = 2.0  # seconds
_MUCH = 0.4  # of the take
_MOVING = 0.1  # of a slider
_FLAT = 1e-5
_WENT_ALONG = 0.3  # of a dragged point's move


def keyed_poses(frames: Indices, keyed: Mask, change: Array, face: FaceParts, rate: float) -> Mask:
    """Return those of the `keyed` shapes whose keys make a pose. Each part of the face is judged apart.

    `keyed` and the keys' `change` are (frames, shapes), at these `frames`, which are in order.
    """
    poses = np.zeros_like(keyed)
    for part in PARTS:
        own = keyed & (face.parts == part)
        rows = np.flatnonzero(own.any(1))
        sizes = np.linalg.norm((change * own * face.travel)[rows], axis=1)
        peaks = rows[_peaks(frames[rows], sizes, rate)]
        poses[peaks] |= own[peaks]
    return poses


def _peaks(frames: Indices, sizes: Array, rate: float) -> list[int]:
    """Return the indices of the keys that are the largest of their moment, and large within their edit."""
    if not len(frames):
        return []
    apart = int(LEAST_APART * rate)
    every = np.zeros(frames[-1] - frames[0] + 1)
    every[frames - frames[0]] = sizes
    around = maximum_filter1d(every, 2 * apart + 1)[frames - frames[0]]
    begins = np.diff(frames, prepend=-np.inf) > _ONE_EDIT * rate
    largest = np.maximum.reduceat(sizes, np.flatnonzero(begins))[np.cumsum(begins) - 1]
    peaks: list[int] = []
    for key in np.flatnonzero((sizes >= around) & (sizes >= STANDS_OUT * largest)).tolist():
        if not peaks or frames[key] - frames[peaks[-1]] > apart:
            peaks.append(key)
    return peaks[:: 1 + len(peaks) // MOST_FIXES]


def reworked_shapes(solved: Array, made: Array, keyed: Mask, rate: float) -> Mask:
    """Return (shapes,): whose curves were reworked as a whole, and not fixed here and there.

    The arrays are (frames, shapes). A still curve has one key, so one more changes all of it: unless it is
    still flat, only its `keyed` frames count.
    """
    moving = np.abs(solved) > _MOVING
    moves = np.ptp(solved, axis=0) > _MOVING
    edited = np.where(moves | (np.ptp(made, axis=0) < _FLAT), made != solved, keyed)
    lasting = edited.sum(0) >= min(_BRIEFEST_REWORK * rate, _MUCH * len(edited))
    mostly = np.sum(edited & moving, axis=0) > moving.sum(0) / 2
    return lasting & (mostly | (edited.mean(0) > _MUCH))


def dragged_points(point: int, twin: int, moves: Array, mirrored: bool, alone: bool) -> tuple[int, ...]:
    """Return the vertices that a drag put in place: its own, and its twin if that went along.

    `moves` is (2, 3), of the two. Where a drag is not `alone` on its frame, a twin that was not `mirrored` is
    only where the drags happened to leave it.
    """
    own, other = lengths(moves)
    followed = mirrored or (alone and other > _WENT_ALONG * own)
    return (point, twin) if followed and twin != point else (point,)
