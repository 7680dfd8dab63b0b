"""Room tone laid in the dead silence that an edit leaves, as a sound editor would lay it.

Background noise is judged by a recording's quietest moments. Dead silence would pass for those, and the
room's own hiss for speech.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation

from ..take import AudioTake

_BLOCK = 0.025  # seconds
_TONE_BLOCKS = 8
_DEAD_DB, _TONE_DB = -80, -18  # from the loudest block
_STEADY_DB = 3


def with_room_tone(take: AudioTake) -> AudioTake:
    """The take itself, if it has no dead silence or no steady background to fill that with."""
    size = max(round(_BLOCK * take.rate), 1)
    power = take.samples[: take.frames // size * size].reshape(-1, size).var(1)
    if len(power) <= _TONE_BLOCKS or not power.max() > 0:
        return take
    level = 10 * np.log10(power / power.max() + 1e-20)
    dead = binary_dilation(level < _DEAD_DB)
    stretches = sliding_window_view(level, _TONE_BLOCKS)
    steady = ~sliding_window_view(dead, _TONE_BLOCKS).any(1) & (stretches.std(1) < _STEADY_DB)
    levels = np.where(steady, stretches.mean(1), np.inf)
    first = int(levels.argmin())
    if not dead.any() or levels[first] > _TONE_DB:
        return take
    tone = take.samples[first * size : (first + _TONE_BLOCKS) * size]
    filled = np.pad(np.repeat(dead, size), (0, take.frames % size), "edge")
    return replace(take, samples=take.samples + filled * np.resize(tone - tone.mean(), take.frames))
