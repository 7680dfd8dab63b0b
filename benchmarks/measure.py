"""What a benchmark reports, and how it takes time and memory."""

import time
import tracemalloc
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One row of the table: a ratio or an amount, and the limit that it must keep, if it has one."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    runs: tuple[float, ...] = ()  # of which the value is the mean

    @property
    def holds(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)

    @property
    def row(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        limits = " ".join(f"{sign} {_short(bound)}" for sign, bound in bounds if bound is not None)
        value = _short(self.value)
        if len(self.runs) > 1:
            value += f" ({_short(min(self.runs))} to {_short(max(self.runs))} over {len(self.runs)})"
        return f"| {self.what} | {value} | {limits}{'' if self.holds else ' **missed**'} |"


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def over_seeds(
    what: str, values: Iterable[float], at_least: float | None = None, at_most: float | None = None
) -> Figure:
    """Return a figure of the mean, which the limits apply to, with the range beside it."""
    runs = tuple(map(float, values))
    return Figure(what, sum(runs) / len(runs), at_least, at_most, runs)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the best wall-clock time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes(work: Callable[[], object]) -> int:
    """Return the most that Python and NumPy hold at once during `work`, above what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
