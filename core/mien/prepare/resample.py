"""Moving a take to another rate."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..arrays import Array
from ..take import WeightTake

# Of the new rate's Nyquist frequency: high enough that a blink still closes at 24 frames a second.
_CUT_OFF = 0.85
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
    smooth = values
    if new_rate < 0.95 * rate:
        from scipy.signal import butter, sosfiltfilt  # slow to import, as it brings scipy.stats

        low_pass = butter(6, _CUT_OFF * new_rate / rate, output="sos")
        smooth = sosfiltfilt(low_pass, values, axis=0, padlen=min(len(values) - 1, int(8 * rate / new_rate)))
    at = np.minimum(np.arange(frames) * rate / new_rate, len(values) - 1)
    with np.errstate(over="ignore"):  # the slopes of a channel that is all but still
        resampled = PchipInterpolator(np.arange(len(values)), smooth, axis=0)(at)
    return np.clip(resampled, values.min(0), values.max(0))


def resample_weights(take: WeightTake, rate: float, frames: int | None = None) -> WeightTake:
    values = resample(take.values, take.rate, rate, frames)
    rotations = {part: resample(turn, take.rate, rate, frames) for part, turn in take.rotations.items()}
    readings = take.readings and take.readings.with_motion(
        lambda motion: resample(motion, take.rate, rate, frames)
    )
    return replace(take, values=values, rate=rate, rotations=rotations, readings=readings)
