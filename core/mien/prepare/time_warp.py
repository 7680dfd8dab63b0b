"""Lining up two performances of the same lines that were not recorded together (Liu et al., section III).

The paper aligns phonemes. Here there is no transcript, and the two takes need share no channel, so dynamic
time warping alternates with a ridge map from one take to the other. Only a band around the last path is
searched, which keeps time and memory linear in the takes' length.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cholesky, eigh, solve, solve_triangular
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array, Indices, between_frames

_CELLS = 4  # places in the target to a frame of the source, at the takes' mean tempo
_STEPS = np.arange(2 * _CELLS, _CELLS // 2 - 1, -1)  # in cells: from twice that tempo down to half of it
_STEP_COSTS = 0.5 * np.log2(_STEPS / _CELLS) ** 2  # against a mean mismatch of 1 a frame
_COARSE_FRAMES, _COARSEST = 500, 8
_COARSE_REACH, _FINE_REACH = 160, 12  # frames either side of the last path
_ROUNDS = 3
_COMPONENTS, _FRAMES_A_COMPONENT = 30, 15
_RIDGE = 0.01
_ROWS_AT_ONCE = 64
_SMOOTHING = 1.5  # frames


def align(source: Array, target: Array) -> Array:
    """Return the target's fractional frame for each of the source's. They are (m, b) and (n, a), no gaps.

    The path never runs backward. Either take may wait longer than the other before and after the lines.
    """
    even = np.linspace(0, len(target) - 1, len(source))
    if min(len(source), len(target)) < 3 or not (
        np.ptp(source, axis=0).any() and np.ptp(target, axis=0).any()
    ):
        return even
    stride = int(np.clip(min(len(source), len(target)) // _COARSE_FRAMES, 1, _COARSEST))
    coarse = _rough_path(_thinned(source, stride), _thinned(target, stride))
    path = stride * np.interp(np.arange(len(source)) / stride, np.arange(len(coarse)), coarse)
    return _refined(_components(source), _components(target), path, _FINE_REACH * stride)[0]


def _rough_path(source: Array, target: Array) -> Array:
    """Refine each first guess, and keep the one from which the source explains the target best."""
    even = np.linspace(0, len(target) - 1, len(source))
    guesses = [even, _best_path(_activity(source), _activity(target), even, _COARSE_REACH)]
    if source.shape[1] == target.shape[1]:  # most likely the same channels
        guesses.append(_best_path(_standard(source), _standard(target), even, _COARSE_REACH))
    source, target = _components(source), _components(target)
    return min((_refined(source, target, guess, _COARSE_REACH) for guess in guesses), key=lambda r: r[1])[0]


def _refined(source: Array, target: Array, path: Array, reach: int) -> tuple[Array, float]:
    """Map and warp for some rounds. Return the path, and the share of the target left unexplained."""
    for _ in range(_ROUNDS):
        mapped, residual = _ridge_map(source, between_frames(target, path))
        spread = np.atleast_2d(np.cov(residual.T))
        root = cholesky(spread + (0.1 * spread.diagonal().mean() + 1e-9) * np.eye(len(spread)), lower=True)
        whitening = solve_triangular(root, np.eye(len(root)), lower=True).T / np.sqrt(len(root))
        path = _best_path(mapped @ whitening, target @ whitening, path, reach)
    warped = between_frames(target, path)
    return path, float(_ridge_map(source, warped)[1].var(0).sum() / (warped.var(0).sum() + 1e-12))


def _ridge_map(source: Array, target: Array) -> tuple[Array, Array]:
    """Return the target as the centred source predicts it, frame for frame, and what that misses."""
    gram = source.T @ source
    gram += _RIDGE * gram.diagonal().mean() * np.eye(len(gram))
    mapped = source @ solve(gram, source.T @ target, assume_a="pos") + target.mean(0)
    return mapped, target - mapped


def _best_path(source: Array, target: Array, guess: Array, reach: int) -> Array:
    """Return the path of dynamic time warping between like channels, within `reach` frames of the guess.

    Each source frame is matched once, so that a short path is no cheaper than a long one and the ends can
    be left free. The path may stand still only on the target's first and last frames.
    """
    places = np.linspace(0, len(target) - 1, _CELLS * (len(source) - 1) + 1)
    cells = between_frames(target, places)
    width = min(2 * reach * _CELLS, len(cells))
    starts = np.clip(np.searchsorted(places, guess) - width // 2, 0, len(cells) - width)
    steps = np.zeros((len(source), width), np.int8)
    totals = np.zeros(width)
    for first in range(0, len(source), _ROWS_AT_ONCE):
        rows = range(first, min(first + _ROWS_AT_ONCE, len(source)))
        costs = _band_costs(source[rows], cells, starts[rows], width)
        for row, cost in zip(rows, costs, strict=True):
            if row:
                totals, steps[row] = _advance(totals, starts[row - 1], starts[row], len(cells))
            totals += cost
    return gaussian_filter1d(places[_trace_back(steps, starts, totals)], _SMOOTHING, mode="nearest")


def _band_costs(source: Array, cells: Array, starts: Indices, width: int) -> list[Array]:
    """Return each source frame's squared distance to the cells of its band, less a constant."""
    near = cells[starts.min() : starts.max() + width]
    costs = np.sum(near**2, axis=1) - 2 * source @ near.T
    return [row[start : start + width] for row, start in zip(costs, starts - starts.min(), strict=True)]


def _advance(totals: Array, old_start: int, start: int, cells: int) -> tuple[Array, Indices]:
    """Return the cheapest way into each cell of the next band, and the step that it takes."""
    width = len(totals)
    longest = _STEPS[0]
    shift = start - old_start
    padded = np.full(longest + shift + width, np.inf)
    padded[longest : longest + width] = totals
    ways = sliding_window_view(padded[shift:], width)[: len(_STEPS)] + _STEP_COSTS[:, None]
    best = ways.min(0)
    step = _STEPS[ways.argmin(0)]
    for end in (0, cells - 1):
        if start <= end < old_start + width and totals[end - old_start] < best[end - start]:
            best[end - start] = totals[end - old_start]
            step[end - start] = 0
    return best, step


def _trace_back(steps: Indices, starts: Indices, totals: Array) -> Indices:
    path = np.empty(len(steps), int)
    cell = starts[-1] + totals.argmin()
    for row in reversed(range(len(steps))):
        path[row] = cell
        cell -= steps[row, cell - starts[row]]
    return path


def _activity(frames: Array) -> Array:
    """Return what any two faces share, (frames, 2): its speed, and its distance from its first pose."""
    smooth = gaussian_filter1d(frames, 1, axis=0, mode="nearest")
    speed = np.linalg.norm(np.gradient(smooth, axis=0), axis=1)
    distance = np.linalg.norm(smooth - smooth[0], axis=1)
    return np.hstack([_standard(column[:, None]) for column in (np.sqrt(speed), distance)])


def _components(frames: Array) -> Array:
    """Return the leading principal components: few enough that no map could fit a wrong alignment."""
    frames = _standard(frames)
    count = int(np.clip(len(frames) // _FRAMES_A_COMPONENT, 2, _COMPONENTS))
    return frames @ eigh(frames.T @ frames)[1][:, -count:]


def _standard(frames: Array) -> Array:
    """Centre the frames, and scale them to a total variance of 1."""
    centred = frames - frames.mean(0)
    return centred / (np.sqrt(centred.var(0).sum()) + 1e-12)


def _thinned(frames: Array, stride: int) -> Array:
    return gaussian_filter1d(frames, stride / 2, axis=0, mode="nearest")[::stride] if stride > 1 else frames
