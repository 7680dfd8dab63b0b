"""When each frame was performed, from the sender's clock or from arrivals, and its place on an even clock."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, Indices, Mask
from . import limits

LEAP = 0.5  # seconds: a clock that moves this far against ours was set, or its packets were held up
LONGEST_STEP = 0.11  # seconds: no tracker is slower

_USUAL_RATE = 60.0
_LONGEST_DELAY = 10.0  # seconds
_SPAN, _NEIGHBOURS = 30, 301  # frames: a period is measured over the first, and compared with the second
_SKIPPED = 1.6  # periods


@dataclass(frozen=True)
class Timing:
    """The frames, taken in this `order`, stand at `places`, which count frames at `rate` from the first.

    `start` is when the first was performed, on the clock of the arrivals. `lost` frames never came.
    """

    order: Indices
    places: Array
    rate: float
    start: float
    lost: int
    by_sender: bool


def settle(clocks: Array, arrivals: Array) -> Timing:
    """Work out each frame's time.

    Both arrays are in the order of arrival, and a clock is NaN where the sender gave none.
    """
    times = _by_sender(clocks, arrivals) if len(clocks) > 1 else None
    by_sender = times is not None
    times = _by_arrival(arrivals) if times is None else times
    order = np.argsort(times, kind="stable")
    start = float(times[order[0]])
    times = times[order] - times[order[0]]
    if times[-1] < 1e-3:
        return Timing(order, np.arange(len(times), dtype=float), _USUAL_RATE, start, 0, by_sender)
    steps = np.diff(times)
    periods = _periods(times)
    rate = _rate(steps, periods, exact=by_sender)
    periods = _refined(steps, periods)
    lost = np.rint(steps / periods)[steps > _SKIPPED * periods] - 1
    return Timing(order, _places(times * rate), rate, start, int(lost.sum()), by_sender)


def _by_sender(clocks: Array, arrivals: Array) -> Array | None:
    """Return the sender's clock, set to ours, and set again wherever it leapt. None if it is no use."""
    known = np.isfinite(clocks)
    if known.mean() < 0.5 or known.sum() < 2:
        return None
    steps = np.diff(clocks[known])
    sorted_steps = np.diff(np.sort(clocks[known]))
    if np.mean((steps > 0) & (steps <= LONGEST_STEP)) < 0.6 or np.mean(sorted_steps == 0) > 0.1:
        return None
    delays = (arrivals - clocks)[known]
    starts = np.concatenate([[0], np.flatnonzero(np.abs(np.diff(delays)) > LEAP) + 1])
    least = np.minimum.reduceat(delays, starts)
    lengths = np.diff(starts, append=len(delays))
    for run in range(1, len(least)):
        # A run that was only held up is followed by one that is on time again, or is the last few frames.
        ahead = least[run : run + 4] - least[run - 1]
        held = least[run] - least[run - 1]
        passing = np.any(np.abs(ahead) < LEAP) or (run == len(least) - 1 and lengths[run] < 3)
        if -LEAP < held < _LONGEST_DELAY and passing:
            least[run] = least[run - 1]
    waited = np.interp(np.arange(len(clocks)), np.flatnonzero(known), delays - np.repeat(least, lengths))
    times = arrivals - waited
    return times if np.ptp(times) <= 1.1 * limits.MAX_SECONDS else None


def _by_arrival(arrivals: Array) -> Array:
    """Estimate when each frame was sent, which undoes bursts.

    A network only delays, so each was sent at least a period before the next.
    """
    times = arrivals
    if len(arrivals) > 2:
        periods = _periods(arrivals)
        for share in (0.95, 0.995, 0.995):  # of a period: too long a one would push the whole take back
            beside = np.pad(periods, _SPAN, mode="edge")  # a change of rate is only roughly placed
            least = np.minimum(beside[: -2 * _SPAN], beside[2 * _SPAN :])
            even = np.concatenate([[0], np.cumsum(share * np.minimum(least, periods))])
            times = even + np.minimum.accumulate((arrivals - even)[::-1])[::-1]
            periods = _refined(np.diff(times), periods)
    return times


def _periods(times: Array) -> Array:
    """Return the usual step around each of the frames' steps, since a phone that gets hot halves its rate."""
    span = max(min(_SPAN, len(times) // 6), 1)
    means = (times[span:] - times[:-span]) / span
    means = np.pad(means, _NEIGHBOURS // 2, mode="symmetric")
    every = max(span // 3, 1)
    usual = np.median(sliding_window_view(means, _NEIGHBOURS)[::every], axis=1)
    nearest = np.clip((np.arange(len(times) - 1) - span // 2 + every // 2) // every, 0, len(usual) - 1)
    return np.maximum(usual[nearest], 1 / limits.MAX_FRAME_RATE / 2)


def _refined(steps: Array, periods: Array) -> Array:
    """Refine the periods at the sender's full rate, by the mean of all steps that skip nothing."""
    fast = _at_full_rate(periods)
    single = fast & (steps < _SKIPPED * periods)
    return np.where(fast, max(steps[single].mean(), 1e-4), periods) if single.any() else periods


def _at_full_rate(periods: Array) -> Mask:
    return periods < 1.3 * np.quantile(periods, 0.02)


def _rate(steps: Array, periods: Array, exact: bool) -> float:
    """Return the sender's fastest rate; a whole number if that stays within a frame from start to end."""
    fast = _at_full_rate(periods)
    seconds = steps.sum()
    rate = float(1 / _refined(steps, periods)[fast][0])
    rate = min(max(rate, 1.0), limits.MAX_FRAME_RATE, 2 * limits.MAX_FRAMES / seconds)
    for whole in (5 * round(rate / 5), round(rate)):
        if whole and abs(whole - rate) < min((0.5 if exact else 1) / seconds, 0.02 * rate):
            return float(whole)
    return round(rate, 4)


def _places(exact: Array) -> Array:
    """Return a whole frame for each, if the sender keeps a beat; or else the exact places, to interpolate."""
    count = np.arange(len(exact))
    ticks = np.maximum.accumulate(np.rint(exact) - count) + count
    steps = np.diff(exact)
    on_beat = np.mean(np.abs(steps - np.maximum(np.rint(steps), 1)) < 0.25) > 0.8
    return ticks if on_beat and np.max(ticks - exact) < 1.5 else exact
