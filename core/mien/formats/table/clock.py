"""From the times and frame numbers in a table to an even clock."""

import math

import numpy as np

from ...arrays import Array, Indices
from ...errors import MienError
from .. import limits
from ..overrides import Overrides, is_rate
from .dialect import parse_setting

_NTSC_RATES = tuple(rate / 1.001 for rate in (24, 30, 48, 60, 120, 240))
_DROPPED = 1.75  # a step this many times the usual one has skipped a frame; rounding alone gives 1.5
_CRYSTAL_ERROR = 3e-4  # a clock may be this far off its nominal rate: a third of the way from 30 to 29.97
_LONE_FRAME_RATE = 30.0


def by_times(
    times: Array, values: Array, lines: Indices, overrides: Overrides, notes: list[str]
) -> tuple[Array, float]:
    """Return the rows of `values` on an even clock, with NaN in dropped frames, and that clock's rate."""
    _check_order(times, lines, "time")
    if len(times) == 1:
        if not overrides.rate:
            notes.append(f"One frame gives no rate, so {_LONE_FRAME_RATE:g} Hz was assumed.")
        return values, overrides.rate or _LONE_FRAME_RATE
    times = times - times[0]
    if not times[-1]:
        return values, overrides.rate_or(math.nan, notes)
    if not np.diff(times).all():
        if rate := _rate_of_coarse_times(times):
            return values, overrides.rate_or(rate, notes)
        fresh = np.diff(times, append=np.inf) > 0
        notes.append(
            f"Rows with the same time as the next were left out ({np.count_nonzero(~fresh):,} in all)."
        )
        times = times[fresh]
        values = values[fresh]
    steps = np.diff(times)
    usual = steps[steps < _DROPPED * np.median(steps)].mean()
    frames = np.concatenate([[0], np.cumsum(np.maximum(np.rint(steps / usual), 1))])
    _check_span(frames, values, lines)
    rate = rate_of(frames, times)
    if np.abs(times * rate - frames).max() < 0.5:
        return _spread(frames, values, notes), overrides.rate_or(rate, notes)
    notes.append(f"The rows are unevenly timed, and were resampled at {rate:g} Hz.")
    return _resampled(times * rate, values), overrides.rate_or(rate, notes)


def by_frames(frames: Array, values: Array, notes: list[str]) -> Array:
    """Return the rows of `values` at their frame numbers, where those count up by ones with some left out."""
    steps = np.diff(frames)
    if not (len(steps) and np.all(steps >= 1) and np.all(steps % 1 == 0) and np.median(steps) == 1):
        return values
    limits.check_table(frames[-1] - frames[0] + 1, values[0].size, stored=values.size)
    return _spread(frames - frames[0], values, notes)


def by_video_frames(frames: Array, values: Array, rate: float, notes: list[str]) -> tuple[Array, float]:
    """Do as `by_frames`, and return the rows' own rate too: a tracker may keep only every so many frames."""
    steps = np.diff(frames)
    stride = steps.min() if len(steps) else 1
    if 1 < stride < rate and stride % 1 == 0 and not np.any(steps % stride) and np.median(steps) == stride:
        notes.append(f"The file holds one frame in {stride:g}, so its rows are at {rate / stride:g} Hz.")
        return by_frames((frames - frames[0]) / stride, values, notes), rate / stride
    return by_frames(frames, values, notes), rate


def rate_of_step(cell: str) -> float:
    """Return the rate for a frame's length in seconds, or NaN.

    A whole or NTSC rate that rounds to that length is preferred.
    """
    step = parse_setting(cell)
    if not step > 0 or not is_rate(1 / step):
        return math.nan
    rounding = max(10.0 ** -len(cell.replace(",", ".").partition(".")[2]), 1e-6 * step)
    usual = (one for one in (round(1 / step), *_NTSC_RATES) if one and abs(1 / one - step) < rounding)
    return float(next(usual, f"{1 / step:.6g}"))


def rate_of(frames: Array, times: Array) -> float:
    """Return the slope of frames against times, or NaN. A whole or NTSC rate within its error wins."""
    frames, times = frames - frames.mean(), times - times.mean()
    rate = float(frames @ frames / (frames @ times))
    if not is_rate(rate):
        return math.nan
    error = max(2 * np.abs(times * rate - frames).max() / np.ptp(frames), _CRYSTAL_ERROR)
    usual = (one for one in (round(rate), *_NTSC_RATES) if abs(one / rate - 1) <= error)
    return float(next(usual, f"{rate:.6g}"))


def _rate_of_coarse_times(times: Array) -> float | None:
    """Return the rate, where times repeat only because they were written with too few decimals."""
    steps = np.diff(times)
    frames = np.arange(len(times), dtype=float)
    tick = steps[steps > 0].min()
    rate = rate_of(frames, times)
    even = np.ptp(times - frames / rate) <= 1.01 * tick and steps.max() < 1.5 * tick
    return rate if even and abs(np.log10(tick) - np.rint(np.log10(tick))) < 1e-3 else None


def _check_order(times: Array, lines: Indices, what: str) -> None:
    if not (known := np.abs(times) < 1e19).all():
        raise MienError(f"line {lines[known.argmin()]} has no {what}")
    if (backward := np.diff(times) < 0).any():
        raise MienError(f"the {what} goes backward on line {lines[backward.argmax() + 1]}")


def _check_span(frames: Array, values: Array, lines: Indices) -> None:
    try:
        limits.check_table(frames[-1] + 1, values[0].size, stored=values.size)
    except MienError as error:
        raise MienError(f"the time leaps near line {lines[np.diff(frames).argmax() + 1]}: {error}") from None


def _spread(frames: Array, values: Array, notes: list[str]) -> Array:
    count = int(frames[-1]) + 1
    if count == len(values):
        return values
    notes.append(f"The file has no row for {count - len(values):,} of its {count:,} frames.")
    spread = np.full((count, *values.shape[1:]), np.nan)
    spread[frames.astype(int)] = values
    return spread


def _resampled(at: Array, values: Array) -> Array:
    """Interpolate rows at the fractional frames `at` onto whole ones, except across dropped frames."""
    if not is_rate(at[-1] / len(at)):
        raise MienError("the times give no usable frame rate")
    ticks = np.arange(round(at[-1]) + 1)
    after = np.searchsorted(at, ticks).clip(1, len(at) - 1)
    span = at[after] - at[after - 1]
    share = ((ticks - at[after - 1]) / span).clip(0, 1)
    nearest = np.where(share < 0.5, after - 1, after)
    share = share.reshape(-1, *[1] * (values.ndim - 1))
    result = values[after - 1] * (1 - share) + values[after] * share
    result[span > _DROPPED] = np.nan
    close = np.abs(at[nearest] - ticks) <= 0.5
    result[close] = np.where(np.isnan(result[close]), values[nearest[close]], result[close])
    return result
