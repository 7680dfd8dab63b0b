"""Carrying frames to where a line has moved, or to another frame rate."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask


@dataclass(frozen=True)
class Retiming:
    """A frame goes to `frame * stretch + shift`. With a `line`, only that one's work does."""

    shift: float
    stretch: float = 1.0
    line: int | None = None

    def moves(self, lines: Array) -> Mask:
        """Say whether it moves the work of each of these lines."""
        return np.ones(len(lines), bool) if self.line is None else lines == self.line

    def exactly(self, frames: Array) -> Array:
        return frames * self.stretch + self.shift

    def to_whole_frames(self, frames: Array) -> Array:
        """Return where keys go. Those on whole frames stay on whole ones, unless two would meet."""
        exact = self.exactly(frames.astype(float))
        rounded = np.where(frames % 1 == 0, np.floor(exact + 0.5), exact)
        _, which, counts = np.unique(rounded, return_inverse=True, return_counts=True)
        return np.where(counts[which] > 1, exact, rounded)
