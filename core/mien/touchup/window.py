"""The trajectory half of a touch-up's basis: how a change at a few frames spreads to those around them.

Akhter et al. use the DCT of the whole take, so that every frame changes a little. Here it is the DCT of the
edit's own window, times an ease that is zero at both ends, so that nothing outside changes at all.
"""

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import solve

from ..arrays import Array, Indices

# The variance that the change gains over one reach, as a multiple of its variance at the edit's own moment.
# High, so that a pin on another frame is kept by bending the change in time, not by distorting the face.
_DRIFT = 10.0
# Corners at pinned frames are rounded over this share of the shortest step between them. More overshoots.
_ROUNDING = 0.25


def ease(distance: Array, reach: float) -> Array:
    """Return 1 at no distance, falling smoothly to exactly 0 at `reach` and beyond."""
    return np.where(distance < reach, np.cos(np.pi / 2 * np.minimum(distance / reach, 1)) ** 2, 0.0)


class TimeWindow:
    """The frames that an edit of frames `first` to `last` may change: those less than `reach` frames away.

    The basis is Θ = ease · [1, cos₁ - cos₁(centre), cos₂ - cos₂(centre), ...]. Only the first vector moves
    the centre, so a lone pin gets the plain ease, and the others come in only to keep further pins.
    """

    def __init__(self, first: int, last: int, reach: float, frames: int) -> None:
        margin = max(int(np.ceil(min(reach, frames) - 1e-6)) - 1, 0)
        self.frames = slice(max(first - margin, 0), min(last + margin + 1, frames))
        steps = np.arange(self.frames.start, self.frames.stop)
        self.ease = ease(np.abs(steps - np.clip(steps, first, last)).astype(float), reach)
        self.centre = (first + last) // 2 - self.frames.start
        self._span = max(reach + (last - first) / 2, 1.0)

    def costs(self, knots: Indices) -> Array:
        """Return (window - 1,): W₀ for each cosine, rising with frequency.

        `knots` are the pinned frames, sorted.
        """
        length = len(self.ease)
        bend = (2 * np.sin(np.pi / 2 * np.arange(1, length) / length)) ** 2
        rounding = _ROUNDING * np.diff(knots).min(initial=length)
        return (bend + (rounding * bend) ** 2) * self._span / _DRIFT

    def prior(self, knots: Indices) -> tuple[Array, Array]:
        """Return the (knots, knots) covariance of the change before easing, and its (window, knots) spread.

        `knots` count from the window's start. The spread turns uneased changes there into the cheapest whole
        change that has them, eased.
        """
        picks = np.zeros((len(self.ease), len(knots)))
        picks[knots, np.arange(len(knots))] = 1
        picks[self.centre] -= 1
        spectrum = dct(picks, axis=0, norm="ortho")
        spectrum[1:] /= self.costs(knots)[:, None]
        waves = idct(spectrum, axis=0, norm="ortho")
        columns = 1 + waves - waves[self.centre]
        covariance = columns[knots]
        return covariance, self.ease[:, None] * solve(covariance, columns.T, assume_a="pos").T
