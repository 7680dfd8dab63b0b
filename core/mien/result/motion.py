"""What Mien alone would have one channel do, and the keys that say so."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Indices
from .keys import smooth_keys, straight_keys


@dataclass(frozen=True, eq=False)
class Motion:
    """`values` has one a frame from frame `first`, and holds its ends. Pins have added `lift` to it.

    `gains` are those that the values have above `rest`, and below it. With a `tolerance`, the keys are as
    few as stay within it; otherwise every frame has one. In a performance, `lines` has the number of the line
    that plays each frame, or 0 where none does, and `extents` the frames at which each line is felt.
    """

    first: int
    values: Array
    lift: Array | None = None
    rest: float = 0.0
    gains: tuple[float, float] = (1.0, 1.0)
    tolerance: float = 0.0
    lines: Indices | None = None
    extents: Mapping[int, range] = field(default_factory=dict)

    @property
    def frames(self) -> Array:
        return np.arange(self.first, self.first + len(self.values), dtype=float)

    @property
    def moves(self) -> bool:
        return bool(self.values.min() != self.values.max())

    def digest(self) -> int:
        """Return a number that differs if the keys would."""
        total = zlib.crc32(repr((self.first, self.gains, self.tolerance)).encode())
        for values in (self.values, self.lift):
            if values is not None:
                total = zlib.crc32(np.ascontiguousarray(values, np.float32).data, total)
        return total

    def at(self, frames: Array) -> Array:
        return np.interp(frames, self.frames, self.values)

    def lift_at(self, frames: Array | Indices) -> Array:
        if self.lift is None:
            return np.zeros(len(frames))
        return np.interp(frames, self.frames, self.lift, left=0, right=0)

    def line_at(self, frames: Array) -> Indices:
        """Return the number of the line that work at each of these frames belongs to."""
        if self.lines is None:
            return np.zeros(len(frames), int)
        rows = (np.floor(frames + 0.5) - self.first + 1).clip(0, len(self.lines) + 1)
        return np.pad(self.lines, 1)[rows.astype(int)]

    def gain_of(self, values: Array) -> Array:
        return np.where(values >= self.rest, *self.gains)

    def lifted_frames(self) -> Array:
        """Return the frames that pins change, and the one on either side of each stretch of them."""
        changed = self.frames[:0] if self.lift is None else self.frames[self.lift != 0]
        return np.unique(np.add.outer(changed, [-1, 0, 1]))

    def keys(self, also: Array) -> Array:
        """Return Mien's keys, with one at each of the frames `also`. A channel that is still has one."""
        if self.tolerance:
            return self._few_keys(also)
        frames = np.union1d(self.frames if self.moves else [self.first], also)
        return straight_keys(frames, self.at(frames))

    def _few_keys(self, also: Array) -> Array:
        """Reduce the motion beneath the pins, so that a pin changes no frame beyond its reach."""
        from scipy.interpolate import CubicHermiteSpline

        from ..prepare.key_reduction import reduce_keys

        beneath = self.values - self.lift_at(self.frames)
        kept, slopes = reduce_keys(beneath, self.tolerance)
        frames = np.union1d(self.frames[kept], np.union1d(also, self.lifted_frames()))
        if len(kept) > 1:
            curve = CubicHermiteSpline(self.frames[kept], beneath[kept], slopes)
            inside = frames.clip(self.frames[0], self.frames[-1])
            values = curve(inside)
            slopes = curve(inside, 1)
        else:
            values = np.full(len(frames), beneath[0])
            slopes = np.zeros(len(frames))
        lift = self.lift_at(frames)
        rise = (self.lift_at(frames + 1) - self.lift_at(frames - 1)) / 2
        return smooth_keys(frames, values + lift, slopes + rise * (lift != 0))
