"""Where a take, and what was made of it, deserve a look."""

import numpy as np

from ..arrays import Array, Indices, Mask
from ..face.names.patterns import shapes_like
from ..face.names.vocabulary import BLINK
from ..take import MarkerTake, Status, Take, WeightTake
from .draft import Draft

# Metres on a face of standard size. A rig is never quite its actor, so a smaller miss is usual.
OFF, FAR_OFF = 2.5e-3, 5e-3

_POOR_SHARE = 0.15  # of the markers, which make a frame poor if they are off
_AT_LIMIT = 1e-3


def miss_levels(misses: Array) -> Indices:
    """Return 0 for a marker that is followed, 1 for one that is `OFF`, and 2 for one that is `FAR_OFF`."""
    return np.digitize(np.nan_to_num(misses), (OFF, FAR_OFF))


def poor_frames(draft: Draft) -> Mask:
    """Return where any marker is far off, or many are off."""
    levels = miss_levels(draft.misses)
    return (levels == 2).any(1) | (np.count_nonzero(levels, axis=1) > _POOR_SHARE * levels.shape[1])


def worst_markers(draft: Draft, count: int) -> list[tuple[str, int, float]]:
    """Return the markers that are ever off, worst first, each with the frame and size of its largest miss."""
    misses = np.nan_to_num(draft.misses)
    largest = misses.max(0)
    order = [index for index in np.argsort(-largest)[:count] if largest[index] > OFF]
    return [(draft.markers[index], int(misses[:, index].argmax()), float(largest[index])) for index in order]


def at_limits(weights: WeightTake, limits: Array) -> Mask:
    """Return where a slider is as far as it goes, shape (frames, shapes).

    Rest is no limit, nor is a shut eye.
    """
    least, most = limits.T
    stopped = (weights.values >= most - _AT_LIMIT) & (most > 0)
    stopped |= (weights.values <= least + _AT_LIMIT) & (least < 0)
    return stopped & ~shapes_like(BLINK, weights.names)


def gaps_and_fills(take: Take) -> tuple[Mask, Mask]:
    """Return the take's own frames in which something was not seen, and those in which it was filled in."""
    if isinstance(take, MarkerTake):
        expected = take.visible.any(0) & ~take.strays
        filled = np.zeros(take.frames, bool) if take.marks is None else (take.marks == Status.FILLED).any(1)
        return (~take.visible[:, expected]).any(1) & take.labelled, filled
    if isinstance(take, WeightTake):
        return np.isnan(take.values).any(1), np.zeros(take.frames, bool)
    return np.zeros(0, bool), np.zeros(0, bool)


def runs(flags: Mask) -> Indices:
    """Return the first and the last frame of each run of flagged frames, shape (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
