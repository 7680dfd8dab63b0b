"""The list of a take's gaps, with how far off each fill may be."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..arrays import Array, Indices, Mask
from ..bilinear.stabilised import StabilisedFace, mean_seen

_GLIMPSE_SECONDS = 0.1  # a marker seen this near to a moment says something about it
_WITNESSES = 10
_PAIRS_A_LAG = 200
_GUESS_SHARE = 0.5  # of the error made by holding the marker at its mean place on the face
_NEGLIGIBLE = 0.008  # of the face's size: about a millimetre


@dataclass(frozen=True)
class Gap:
    """Frames `start` up to `stop` of a marker. `error` is an estimate, in metres, for the gap's worst part.

    A `guess` is a fill that is little better than leaving the marker at its usual place.
    """

    marker: str
    start: int
    stop: int
    error: float
    guess: bool


def runs_of(mask: Mask) -> tuple[Indices, Indices, Indices]:
    """Return the column, start and stop of each run of True down (frames, columns)."""
    columns, edges = np.nonzero(np.diff(mask.T, axis=1, prepend=False, append=False))
    return columns[::2], edges[::2], edges[1::2]


def rate_gaps(names: list[str], face: StabilisedFace, filled: Array, covariance: Array) -> list[Gap]:
    """Return the gaps of `face`, in order of time. `filled` is its offsets without them.

    The error is how far the marker strays over such a stretch, less what the markers in view explain.
    """
    visible = face.visible
    markers, starts, stops = runs_of(~visible)
    glimpse = max(1, round(_GLIMPSE_SECONDS * face.rate))
    witnessed = maximum_filter1d(visible, 2 * glimpse + 1, axis=0)
    # What was measured tells how a marker moves, where there is enough of it.
    motion = np.where((visible.mean(0) > 0.5)[:, None], face.offsets, filled)
    variance = _Variogram(motion).in_gaps(markers, starts, stops)
    for gap in np.flatnonzero(stops - starts > 2 * glimpse):
        moments = np.linspace(starts[gap], stops[gap], 5)[1:-1].astype(int)
        views = {view.tobytes(): view for view in witnessed[moments]}
        variance[gap] *= max(_unexplained(covariance, markers[gap], view) for view in views.values())
    errors = np.sqrt(variance + _head_variance(face, starts, stops))
    spread = np.sqrt(mean_seen(np.sum((motion - mean_seen(motion)) ** 2, axis=2)))
    guesses = errors > np.maximum(_GUESS_SHARE * spread[markers], _NEGLIGIBLE * face.size)
    return [
        Gap(names[markers[gap]], int(starts[gap]), int(stops[gap]), float(errors[gap]), bool(guesses[gap]))
        for gap in np.argsort(starts, kind="stable")
    ]


class _Variogram:
    """The mean squared distance that each marker of (frames, markers, 3) covers, by the frames between."""

    def __init__(self, motion: Array) -> None:
        self.frames = len(motion)
        self.lags = 2 ** np.arange(max(1, int(np.log2(self.frames))))
        stride = 1 + self.frames // _PAIRS_A_LAG
        squares = [np.sum((motion[lag::stride] - motion[:-lag:stride]) ** 2, axis=2) for lag in self.lags]
        self.table = np.maximum.accumulate(np.nan_to_num([mean_seen(square) for square in squares]))

    def in_gaps(self, markers: Indices, starts: Indices, stops: Indices) -> Array:
        """Return the variance about a straight line, mid-gap; or about the last sample, at a take's end."""
        span = stops - starts + 1.0
        whole, half = self._at(markers, span), self._at(markers, span / 2)
        return np.where((starts == 0) | (stops == self.frames), whole, np.maximum(half - whole / 4, 0))

    def _at(self, markers: Indices, lags: Array) -> Array:
        place = np.interp(lags**2, self.lags**2.0, np.arange(len(self.lags)))
        below = self.table[place.astype(int), markers]
        above = self.table[np.ceil(place).astype(int), markers]
        return below + (place % 1) * (above - below)


def _unexplained(covariance: Array, marker: int, in_view: Mask) -> float:
    """Return the share of a marker's motion that its best witnesses among those in view do not explain."""
    own = slice(3 * marker, 3 * marker + 3)
    likeness = np.sum((covariance[own] ** 2 / covariance.diagonal()).reshape(3, -1, 3), axis=(0, 2))
    others = np.flatnonzero(in_view & (np.arange(len(in_view)) != marker))
    columns = (3 * others[np.argsort(-likeness[others])[:_WITNESSES], None] + np.arange(3)).ravel()
    cross = covariance[own, columns]
    explained = np.sum(cross.T * np.linalg.solve(covariance[columns[:, None], columns], cross.T))
    return float(1 - explained / np.trace(covariance[own, own]))


def _head_variance(face: StabilisedFace, starts: Indices, stops: Indices) -> Array:
    """Return the variance that the head adds to each gap that holds a stretch with no marker seen."""
    variance = np.zeros(len(starts))
    dark = ~face.visible.any(1)
    if dark.any():
        centre = face.motion.restore(np.broadcast_to(face.rest.mean(0), (len(dark), 1, 3)))
        blackouts = runs_of(dark[:, None])
        strayed = _Variogram(np.where(dark[:, None, None], np.nan, centre)).in_gaps(*blackouts)
        for start, amount in zip(blackouts[1], strayed, strict=True):
            np.maximum(variance, amount, out=variance, where=(starts <= start) & (start < stops))
    return variance
