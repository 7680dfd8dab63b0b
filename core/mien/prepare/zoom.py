"""3D points from a video grow as the actor leans in, which no true marker does."""

from dataclasses import replace

import numpy as np

from .. import arrays
from ..arrays import Array, Indices
from ..take import MarkerTake
from .head_motion import sample_frames

_FRAMES, _MARKERS, _PAIRS = 100, 40, 100
_FRAMES_AT_ONCE = 5000
_LEAST_GROWTH = 0.02
_RIGID = 0.1  # of the distances: where so many keep their length, it is the face that moves
_LEFT_OVER = 0.2  # of the distances' changes: a face that only moves leaves more once its size is out


def without_zoom(take: MarkerTake) -> MarkerTake:
    """Bring each frame to the usual size, if nearly all distances between the points grow together."""
    sample = sample_frames(take.points, _FRAMES)
    steady = sample_frames(np.flatnonzero(np.isfinite(sample[..., 0]).mean(0) > 0.5), _MARKERS)
    if len(steady) < 4 or not take.labelled or not np.any(np.abs(sample[..., 2]) > 0):
        return take
    pairs = steady[np.array(np.triu_indices(len(steady), 1))]
    lengths = _log_lengths(sample, pairs)
    lengths = lengths[np.isfinite(lengths).mean(1) > 0.5]
    pairs, lengths = (each[:, np.isfinite(lengths).any(0)] for each in (pairs, lengths))
    if not lengths.size:
        return take
    usual = np.nanmedian(lengths, axis=0)
    growth = np.nanmedian(lengths - usual, axis=1)
    left = np.sqrt(np.nanmean((lengths - usual - growth[:, None]) ** 2, axis=0))
    if np.ptp(growth) < _LEAST_GROWTH or np.quantile(left, 0.25) > _LEFT_OVER * growth.std():
        return take
    if np.quantile(np.nanstd(lengths, axis=0), _RIGID) < growth.std() / 2:
        return take
    stiffest = np.argsort(left)[: min(_PAIRS, len(left) // 4 + 1)]
    points = np.empty(take.points.shape)
    for start in range(0, take.frames, _FRAMES_AT_ONCE):
        some = take.points[start : start + _FRAMES_AT_ONCE]
        changes = np.ma.masked_invalid(_log_lengths(some, pairs[:, stiffest]) - usual[stiffest])
        sizes = np.exp(np.ma.median(changes, axis=1).filled(np.nan))
        points[start : start + len(some)] = some / sizes[:, None, None]
    note = f"The face's size changes by {np.expm1(np.ptp(growth)):.0%}, as in a video; it was held steady."
    return replace(take, points=points).noting(note)


def _log_lengths(points: Array, pairs: Indices) -> Array:
    apart = arrays.lengths(points.take(pairs[0], 1) - points.take(pairs[1], 1))
    return np.log(np.where(apart > 0, apart, np.nan))
