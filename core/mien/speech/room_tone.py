"""Room tone laid in the dead silence that an edit leaves, as a sound editor would lay it.

Background noise is judged by a recording's quietest moments. Dead silence would pass for those, and the
room's own hiss for speech.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation

from ..arrays import Array, Mask
from ..take import AudioTake

_BLOCK = 0.025  # seconds
_BLOCKS_AT_ONCE = 400
_TONE_BLOCKS = 8
_DEAD_DB, _TONE_DB = -80, -18  # from the loudest block
_STEADY_DB = 3


@dataclass(frozen=True)
class RoomTone:
    """A `loop` of the background, for the blocks of a recording that are `dead`."""

    loop: Array
    dead: Mask

    def between(self, start: int, stop: int) -> Array:
        """Return what to add to these samples of the recording."""
        places = np.arange(start, stop)
        blocks = places // (len(self.loop) // _TONE_BLOCKS)
        return self.loop.take(places % len(self.loop)) * self.dead.take(blocks, mode="clip")


def room_tone(take: AudioTake) -> RoomTone | None:
    """Return None if the take has no dead silence, or no steady background to fill that with."""
    size = max(round(_BLOCK * take.rate), 1)
    blocks = take.samples[: take.frames // size * size].reshape(-1, size)
    power = np.concatenate(
        [some.var(1) for some in np.array_split(blocks, 1 + len(blocks) // _BLOCKS_AT_ONCE)]
    )
    if len(power) <= _TONE_BLOCKS or not power.max() > 0:
        return None
    level = 10 * np.log10(power / power.max() + 1e-20)
    dead = binary_dilation(level < _DEAD_DB)
    stretches = sliding_window_view(level, _TONE_BLOCKS)
    steady = ~sliding_window_view(dead, _TONE_BLOCKS).any(1) & (stretches.std(1) < _STEADY_DB)
    levels = np.where(steady, stretches.mean(1), np.inf)
    first = int(levels.argmin())
    if not dead.any() or levels[first] > _TONE_DB:
        return None
    tone = blocks[first : first + _TONE_BLOCKS].ravel()
    return RoomTone(tone - tone.mean(), dead)
