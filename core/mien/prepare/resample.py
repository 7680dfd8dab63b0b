"""Moving a take to another rate."""

from dataclasses import replace

import numpy as np
from scipy.fft import dst, idst
from scipy.interpolate import PchipInterpolator

from ..arrays import Array
from ..take import WeightTake

# Of the new rate's Nyquist frequency: high enough that a blink still closes at 24 frames a second.
_CUT_OFF = 0.85
_ORDER = 6
_AT_ONCE = 300_000  # samples: an interpolator holds a dozen numbers for each


def resample(values: Array, rate: float, new_rate: float, frames: int | None = None) -> Array:
    """Return (frames, ...) values without gaps, at `new_rate`, from the same first instant.

    What the new rate cannot hold is filtered out first, and no channel leaves the range that it had.
    """
    if frames is None:
        frames = int((len(values) - 1) * new_rate / rate + 1e-6) + 1
    if len(values) < 2 or abs(new_rate / rate - 1) < 1e-9:
        return values[np.minimum(np.arange(frames), len(values) - 1)]
    columns = values.reshape(len(values), -1)
    resampled = np.zeros((frames, columns.shape[1])) + columns[0]
    moving = np.flatnonzero(columns.min(0) != columns.max(0))
    for some in np.array_split(moving, len(values) * len(moving) // _AT_ONCE + 1):
        if len(some):
            resampled[:, some] = _resampled(columns[:, some], rate, new_rate, frames)
    return resampled.reshape(frames, *values.shape[1:])


def _resampled(values: Array, rate: float, new_rate: float, frames: int) -> Array:
    smooth = _low_pass(values, _CUT_OFF * new_rate / rate) if new_rate < 0.95 * rate else values
    at = np.minimum(np.arange(frames) * rate / new_rate, len(values) - 1)
    with np.errstate(over="ignore"):  # the slopes of a channel that is all but still
        resampled = PchipInterpolator(np.arange(len(values)), smooth, axis=0)(at)
    return np.clip(resampled, values.min(0), values.max(0))


def _low_pass(values: Array, cut_off: float) -> Array:
    """Filter (frames, channels) as a Butterworth filter does when run both ways. The ends stay as they are.

    `cut_off` is a share of the Nyquist frequency. Importing `scipy.signal` would take longer than a solve.
    """
    line = np.linspace(values[0], values[-1], len(values))
    if len(values) < 3:
        return line
    frequencies = np.arange(1, len(values) - 1) / (len(values) - 1)
    gains = 1 / (1 + (np.tan(np.pi / 2 * frequencies) / np.tan(np.pi / 2 * cut_off)) ** (2 * _ORDER))
    line[1:-1] += idst(gains[:, None] * dst((values - line)[1:-1], 1, axis=0), 1, axis=0)
    return line


def resample_weights(take: WeightTake, rate: float, frames: int | None = None) -> WeightTake:
    values = resample(take.values, take.rate, rate, frames)
    rotations = {part: resample(turn, take.rate, rate, frames) for part, turn in take.rotations.items()}
    readings = take.readings and take.readings.with_motion(
        lambda motion: resample(motion, take.rate, rate, frames)
    )
    return replace(take, values=values, rate=rate, rotations=rotations, readings=readings)
