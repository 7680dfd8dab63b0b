"""Frames of a weights take in which the face, or a part of it, was lost."""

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
    """Return the take with no gaps. What was seen of a partly hidden face stays as it is.

    A short gap is eased across. In a long one the face and the head relax, and then come back.
    """
    if not lost_frames(take).any():
        return take
    unseen = np.isnan(take.values).all(1, keepdims=True)
    if unseen.all():
        raise MienError("no frame of the take shows a face")

    def bridged(values: Array) -> Array:
        whole = values.copy()
        missing = np.isnan(values)
        for column in np.flatnonzero(missing.any(0)):
            whole[missing[:, column], column] = _across_gaps(values[:, column], take.rate)
        return whole

    rotations = {part: bridged(np.where(unseen, np.nan, turns)) for part, turns in take.rotations.items()}
    readings = take.readings and take.readings.with_motion(bridged)
    return replace(take, values=bridged(take.values), rotations=rotations, readings=readings)


def _across_gaps(curve: Array, rate: float) -> Array:
    """Return a value for each of the curve's NaNs."""
    seen = np.flatnonzero(~np.isnan(curve))
    gaps = np.flatnonzero(np.isnan(curve))
    if not len(seen):
        return np.zeros(len(gaps))
    place = np.searchsorted(seen, gaps)
    before = seen[np.maximum(place - 1, 0)]
    after = seen[np.minimum(place, len(seen) - 1)]
    across = smoothstep((gaps - before) / np.maximum(after - before, 1))
    away = np.minimum(np.abs(gaps - before), np.abs(after - gaps)) / rate
    kept = 1 - smoothstep(away, _HELD, _RELAXED)
    return kept * ((1 - across) * curve[before] + across * curve[after])
