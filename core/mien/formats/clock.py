"""From the times and frame numbers in a table to an even clock."""

import math
import re

import numpy as np

from ..arrays import Array, Indices
from ..errors import MienError
from . import limits
from .overrides import Overrides, is_rate

_DAY = 24 * 3600
_FRAME_PLACES = 1000  # a timecode travels as one number: seconds times this, plus frames
_TIMECODE_RATES = (24, 25, 30, 48, 50, 60, 100, 120, 240)
_NTSC_RATES = tuple(rate / 1.001 for rate in (24, 30, 48, 60, 120, 240))
_TIMECODE = re.compile(r"(\d\d?):(\d\d):(\d\d)[:;](\d{1,3}(?:[.,]\d*)?)")
_DROPPED = 1.75  # a step this many times the usual one has skipped a frame; rounding alone gives 1.5
_CRYSTAL_ERROR = 3e-4  # a clock may be this far off its nominal rate: a third of the way from 30 to 29.97
_LONE_FRAME_RATE = 30.0


def is_timecode(cell: str) -> bool:
    return bool(_TIMECODE.fullmatch(cell))


def parse_timecode(cell: str) -> float:
    """`HH:MM:SS:FF.fff` as one number, for `timecode_seconds`: the frame's length is not known yet."""
    if not (match := _TIMECODE.fullmatch(cell.strip())):
        raise ValueError(cell)
    *time, frames = match.groups()
    return parse_time(":".join(time)) * _FRAME_PLACES + float(frames.replace(",", "."))


def parse_time(cell: str) -> float:
    """`HH:MM:SS.fff` or `MM:SS.fff` in seconds."""
    parts = cell.replace(",", ".").rsplit(":", 2)
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


def timecode_seconds(codes: Array) -> Array:
    """Parsed timecodes in seconds. Their rate is the usual one that makes the steps most even."""
    seconds, frames = np.divmod(codes, _FRAME_PLACES)
    seconds = past_midnight(seconds)
    rates = [rate for rate in _TIMECODE_RATES if rate > np.nanmax(frames, initial=0)] or [_FRAME_PLACES]
    within, across = np.diff(seconds) == 0, np.diff(seconds) == 1
    steps = np.diff(frames)
    if within.any() and across.any():
        found = np.median(steps[within]) - np.median(steps[across])
        return seconds + frames / min(rates, key=lambda rate: abs(rate - found))
    return seconds + frames / (60 if 60 in rates else rates[0])  # less than a second: Live Link Face's own


def past_midnight(seconds: Array) -> Array:
    return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)


def by_times(
    times: Array, values: Array, lines: Indices, overrides: Overrides, notes: list[str]
) -> tuple[Array, float]:
    """The rows of `values` on an even clock, NaN in the frames that were dropped, and that clock's rate."""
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
        times, values = times[fresh], values[fresh]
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
    """The rows of `values` at their frame numbers, where those count up by ones with some left out."""
    steps = np.diff(frames)
    if not (len(steps) and np.all(steps >= 1) and np.all(steps % 1 == 0) and np.median(steps) == 1):
        return values
    limits.check_table(frames[-1] - frames[0] + 1, values[0].size, stored=values.size)
    return _spread(frames - frames[0], values, notes)


def rate_of(frames: Array, times: Array) -> float:
    """The slope of frames against times, or the whole or NTSC rate that lies within its error; else NaN."""
    frames, times = frames - frames.mean(), times - times.mean()
    rate = float(frames @ frames / (frames @ times))
    if not is_rate(rate):
        return math.nan
    error = max(2 * np.abs(times * rate - frames).max() / np.ptp(frames), _CRYSTAL_ERROR)
    usual = (one for one in (round(rate), *_NTSC_RATES) if abs(one / rate - 1) <= error)
    return float(next(usual, f"{rate:.6g}"))


def _rate_of_coarse_times(times: Array) -> float | None:
    """The rate, where times repeat only because they were written with too few decimals."""
    steps, frames = np.diff(times), np.arange(len(times), dtype=float)
    tick, rate = steps[steps > 0].min(), rate_of(frames, times)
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
    """Rows at the fractional frames `at`, joined by straight lines except across dropped frames."""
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
