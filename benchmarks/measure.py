"""What a benchmark reports, and how it takes time and memory."""

import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Figure:
    """One row of the table: a ratio or an amount, and the limit that it must keep, if it has one."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)

    @property
    def row(self) -> str:
        limits = [f"{sign} {n:g}" for sign, n in (("≥", self.at_least), ("≤", self.at_most)) if n is not None]
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {value} | {' '.join(limits)}{'' if self.holds else ' **missed**'} |"


def over_seeds(what: str, values: Sequence[float]) -> Figure:
    """The mean, with the range in its name."""
    spread = f" ({min(values):.3g} to {max(values):.3g} over {len(values)} seeds)" if len(values) > 1 else ""
    return Figure(what + spread, sum(values) / len(values))


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best wall-clock time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that Python and NumPy hold at once during `work`, above what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
