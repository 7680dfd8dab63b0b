"""Carrying frames to where a line has moved, or to another frame rate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask


@dataclass(frozen=True)
class Retiming:
    """A frame goes to `frame * stretch + shift`. With `takes`, only the frames that it is true of do."""

    shift: float
    stretch: float = 1.0
    takes: Callable[[Array], Mask] | None = None

    def moving(self, frames: Array) -> Mask:
        return self.takes(frames) if self.takes else np.ones(np.shape(frames), bool)

    def exactly(self, frames: Array) -> Array:
        return np.where(self.moving(frames), frames * self.stretch + self.shift, frames)

    def to_whole_frames(self, frames: Array) -> Array:
        """Return where keys go. Those on whole frames stay on whole ones, unless two would meet."""
        exact = self.exactly(frames.astype(float))
        rounded = np.where(frames % 1 == 0, np.floor(exact + 0.5), exact)
        _, which, counts = np.unique(rounded, return_inverse=True, return_counts=True)
        moved = np.where(counts[which] > 1, exact, rounded)
        # A key that lands on one that stays would hide it.
        staying = ~self.moving(frames)
        return moved + 0.25 * (staying & np.isin(moved, moved[~staying]))
