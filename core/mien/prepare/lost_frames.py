"""Frames of a weights take in which the face was lost."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError
from ..interpolation import smoothstep
from ..take import WeightTake

_HELD, _RELAXED = 0.25, 0.75  # seconds from the nearest good frame at which a face starts and ends relaxing


def lost_frames(take: WeightTake) -> Mask:
    return np.isnan(take.values).any(1)


def bridge_lost(take: WeightTake) -> WeightTake:
    """A short gap is eased across. In a long one the face and the head relax, and then come back."""
    lost = lost_frames(take)
    if not lost.any():
        return take
    if lost.all():
        raise MienError("no frame of the take shows a face")
    seen, gaps = np.flatnonzero(~lost), np.flatnonzero(lost)
    place = np.searchsorted(seen, gaps)
    before, after = seen[np.maximum(place - 1, 0)], seen[np.minimum(place, len(seen) - 1)]
    across = smoothstep((gaps - before) / np.maximum(after - before, 1))[:, None]
    away = np.minimum(np.abs(gaps - before), np.abs(after - gaps)) / take.rate
    kept = 1 - smoothstep(away, _HELD, _RELAXED)[:, None]

    def bridged(values: Array) -> Array:
        values = np.nan_to_num(values)
        values[gaps] = kept * ((1 - across) * values[before] + across * values[after])
        return values

    rotations = {part: bridged(turns) for part, turns in take.rotations.items()}
    return replace(take, values=bridged(take.values), rotations=rotations)
