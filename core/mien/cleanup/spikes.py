"""Finding samples that leap away and come straight back, and how much each marker jitters."""

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d, median_filter

from ..arrays import Array, Mask

_LEAST_SAMPLES = 16
_JITTERS = 5.5  # standard deviations: white jitter goes this far less than once in 100,000 samples
_LONGEST_SECONDS = 0.07
_CUBIC_MISS = np.array([1, -4, 6, -4, 1]) / 6
_MOST_LEFT = 0.28  # taking one sample out of a sudden step leaves a third of its roughness
_BRIEF_SPEEDS = 2.0
_LONG_SPEEDS = 6.0


def jitter_of(offsets: Array) -> Array:
    """Return (markers, axes): the standard deviation of the jitter in (frames, markers, axes) with gaps.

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
    """Return the (frames, markers) samples that leap by `least` or more, as no jitter or blink would."""
    spikes = np.zeros(offsets.shape[:2], bool)
    floors = np.maximum(_JITTERS * jitter_of(offsets).max(1), least)
    reach = round(_LONGEST_SECONDS * rate)
    for marker, floor in enumerate(floors):
        seen = np.flatnonzero(~np.isnan(offsets[:, marker, 0]))
        if len(seen) >= _LEAST_SAMPLES:
            path = offsets[seen, marker]
            spikes[seen, marker] = _lone(path, floor) | _brief(path, floor, reach) | _long(path, floor, reach)
    return spikes


def _lone(path: Array, floor: float) -> Mask:
    """Find single samples off the cubic through their neighbours, which is smooth however fast it moves."""
    misses = convolve1d(path, _CUBIC_MISS, axis=0, mode="mirror")
    sizes = np.linalg.norm(misses, axis=1)
    lone = np.zeros(len(path), bool)
    for frame in 2 + np.flatnonzero(sizes[2:-2] > floor * np.linalg.norm(_CUBIC_MISS)):
        left = misses[frame - 2 : frame + 3] - np.outer(_CUBIC_MISS, misses[frame])
        lone[frame] = np.linalg.norm(left, axis=1).max() < _MOST_LEFT * sizes[frame]
    return lone


def _brief(path: Array, floor: float, reach: int) -> Mask:
    """Find a sample or two off the running median, by more than the median itself is moving."""
    median = _running_median(path, min(max(reach, 1), 2))
    speed = maximum_filter1d(_steps(median), 4)
    return np.linalg.norm(path - median, axis=1) > np.maximum(floor, _BRIEF_SPEEDS * speed)


def _long(path: Array, floor: float, reach: int) -> Mask:
    """Find up to `reach` samples off the running median. Unlike a blink, they have only two long steps."""
    speed = maximum_filter1d(median_filter(_steps(path), 7, mode="mirror"), 2 * reach + 1)
    distance = np.linalg.norm(path - _running_median(path, reach), axis=1)
    return distance > np.maximum(floor, max(_LONG_SPEEDS, reach) * speed)


def _running_median(path: Array, reach: int) -> Array:
    return np.column_stack([median_filter(axis, 2 * reach + 1, mode="mirror") for axis in path.T])


def _steps(path: Array) -> Array:
    return np.linalg.norm(np.diff(path, axis=0, append=path[-2:-1]), axis=1)
