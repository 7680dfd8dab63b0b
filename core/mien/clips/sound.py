"""The sound that goes with a clip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from ..take import AudioTake


class Placed(NamedTuple):
    """A sound that begins at `start`, and is heard from `first` to `end`: all in the clip's seconds."""

    sound: AudioTake
    start: float
    first: float
    end: float


def mix_down(sounds: Sequence[Placed], seconds: float) -> AudioTake:
    """Return so many seconds of these sounds together, at the highest of their rates."""
    rate = round(max(each.sound.rate for each in sounds))
    mixed = np.zeros(round(seconds * rate), np.float32)
    for each in sounds:
        samples = resample_poly(each.sound.samples, rate, round(each.sound.rate))
        start = round(each.start * rate)
        first = max(round(each.first * rate), start, 0)
        end = max(min(round(each.end * rate), start + len(samples), len(mixed)), first)
        mixed[first:end] += samples[first - start : end - start]
    return AudioTake(mixed / np.abs(mixed).max(initial=1), rate=float(rate))
