"""Finding samples that leap away and come straight back, and how much each marker jitters."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..arrays import Array, Mask

_LEAST_SAMPLES = 16
_JITTERS = 5.5  # standard deviations: white jitter goes this far less than once in 100,000 samples
_LONGEST_SECONDS = 0.07
_BRIEF_SPEEDS = 2.0
_LONG_SPEEDS = 6.0


def jitter_of(offsets: Array) -> Array:
    """(markers, axes): the standard deviation of the jitter in (frames, markers, axes) with gaps.

    Third differences hold next to no motion, and their median ignores spikes. A marker is given its axis's
    typical jitter, but for what its own differs by beyond chance.
    """
    logs, counts = np.zeros(offsets.shape[1:]), np.zeros(offsets.shape[1:])
    for marker, axis in np.ndindex(logs.shape):
        sizes = np.abs(np.diff(offsets[:, marker, axis], 3))
        sizes = sizes[~np.isnan(sizes)]
        if len(sizes) >= _LEAST_SAMPLES // 2:
            logs[marker, axis] = np.log(np.median(sizes) / (0.6745 * np.sqrt(20)) + 1e-30)
            counts[marker, axis] = len(sizes)
    if not counts.any():
        return np.zeros(logs.shape)
    typical = np.median(logs[counts[:, 0] > 0], axis=0)
    beyond_chance = np.maximum(np.abs(logs - typical) - 4 / np.sqrt(counts + 1e-30), 0)
    return np.exp(typical + np.sign(logs - typical) * beyond_chance)


def find_spikes(offsets: Array, rate: float, least: float) -> Mask:
    """(frames, markers): the samples that leave the running median by `least` or more, for no good reason.

    A blink leaves the median too, but over several steps, so the threshold rises with the marker's speed.
    """
    spikes = np.zeros(offsets.shape[:2], bool)
    floors = np.maximum(_JITTERS * jitter_of(offsets).max(1), least)
    reach = round(_LONGEST_SECONDS * rate)
    for marker, floor in enumerate(floors):
        seen = np.flatnonzero(~np.isnan(offsets[:, marker, 0]))
        if len(seen) < _LEAST_SAMPLES:
            continue
        path = offsets[seen, marker]
        median = _running_median(path, min(max(reach, 1), 2))
        speed = maximum_filter1d(_steps(median), 4)
        leaps = np.linalg.norm(path - median, axis=1) > np.maximum(floor, _BRIEF_SPEEDS * speed)
        if reach > 2:
            # A longer spike outlasts that median, but has only two long steps: out, and back.
            speed = maximum_filter1d(median_filter(_steps(path), 7, mode="mirror"), 2 * reach)
            distance = np.linalg.norm(path - _running_median(path, reach), axis=1)
            leaps |= distance > np.maximum(floor, max(_LONG_SPEEDS, reach) * speed)
        spikes[seen, marker] = leaps
    return spikes


def _running_median(path: Array, reach: int) -> Array:
    return np.column_stack([median_filter(axis, 2 * reach + 1, mode="mirror") for axis in path.T])


def _steps(path: Array) -> Array:
    return np.linalg.norm(np.diff(path, axis=0, append=path[-2:-1]), axis=1)
