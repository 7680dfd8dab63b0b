"""Clean-up for a take of weights, such as a video's. Each channel is treated on its own."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import convolve1d

from ..arrays import Array, Mask
from ..prepare.lost_frames import bridge_lost, lost_frames
from ..take import WeightTake

# Quick speech looks like jitter to any estimate, so no more is believed: of a weight, and in radians.
_MOST_JITTER, _MOST_SHAKE = 0.015, 0.01
_SCALE_NOISE = (0.612, 0.331, 0.212)  # the share of white noise's deviation in each scale, finest first
_THRESHOLD = 2.5  # deviations
_MEDIAN_TO_DEVIATION = 1.483


def fill_weights(take: WeightTake) -> WeightTake:
    if not (count := int(lost_frames(take).sum())):
        return take
    return bridge_lost(take).noting(f"Filled {count:,} frame{'s' * (count != 1)} in which the face was lost.")


def denoise_weights(take: WeightTake, strength: float) -> WeightTake:
    """Return the take without its jitter. Gaps stay gaps."""
    whole = bridge_lost(take)
    lost = lost_frames(take)[:, None]

    def steadied(values: Array, most: float) -> Array:
        return np.where(lost, np.nan, _shrunk(values, ~lost, strength, most))

    values = steadied(whole.values, _MOST_JITTER)
    rotations = {part: steadied(turns, _MOST_SHAKE) for part, turns in whole.rotations.items()}
    change = np.nanmean(np.abs(values - take.values))
    note = f"Removed jitter, which changed a weight by {change:.4f} on average."
    return replace(take, values=values, rotations=rotations).noting(note)


def _shrunk(values: Array, measured: Mask, strength: float, most: float) -> Array:
    """Shrink wavelets, with no decimation. A change well above the jitter, such as a blink, passes whole."""
    smooth = values
    details = []
    for scale in range(len(_SCALE_NOISE)):
        kernel = np.zeros(2 ** (scale + 1) + 1)
        kernel[:: 2**scale] = 0.25, 0.5, 0.25
        smoother = convolve1d(smooth, kernel, axis=0, mode="reflect")
        details.append(smooth - smoother)
        smooth = smoother
    # A weight that lies on zero shows no jitter there.
    telling: Any = np.ma.masked_array(np.abs(details[0]), ~measured | (details[0] == 0))
    jitter = np.minimum(
        _MEDIAN_TO_DEVIATION * np.ma.median(telling, axis=0).filled(0) / _SCALE_NOISE[0], most
    )
    for detail, share in zip(details, _SCALE_NOISE, strict=True):
        threshold = strength * _THRESHOLD * share * jitter
        smooth = smooth + detail * np.maximum(1 - threshold**2 / np.maximum(detail**2, 1e-30), 0)
    return np.clip(smooth, values.min(0), values.max(0))
