"""The speed of clean-up, on 315 simulated markers at 60 Hz with 10% missing."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mien import fill_gaps, label_markers

from .faults import cloud, occluded
from .measure import Figure, peak_bytes, seconds
from .simulated import dense_markers

RATE, FRAMES, MARKERS = 60, 1000, 315


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    whole = (dense_markers(frames, MARKERS, rng) for frames in (FRAMES, 10 * FRAMES))
    short, long = (occluded(take, 0.1, rng) for take in whole)
    yield from _speed("fill", partial(fill_gaps, short), partial(fill_gaps, long))
    template = replace(short, points=short.points[:1])
    label_short, label_long = (partial(label_markers, cloud(take, rng), template) for take in (short, long))
    yield from _speed("label", label_short, label_long)
    wrong = np.any(label_short().points != short.points, axis=2)[short.visible]
    yield Figure("% of those samples labelled wrongly or not at all", 100 * wrong.mean(), at_most=0.1)
    everyday = occluded(dense_markers(120 * RATE, 60, rng), 0.005, rng)
    yield Figure(
        "Seconds to fill a few gaps in two minutes of 60 markers", seconds(lambda: fill_gaps(everyday))
    )


def _speed(verb: str, short: Callable[[], object], long: Callable[[], object]) -> Iterator[Figure]:
    yield Figure(
        f"Time to {verb} 1,000 frames, over the time they play", seconds(short, 1) * RATE / FRAMES, at_most=1
    )
    # Counting memory slows both sizes alike, and saves running the long one twice.
    start = time.perf_counter()
    peak_bytes(short)
    middle = time.perf_counter()
    peak = peak_bytes(long)
    yield Figure(
        f"Cost to {verb} ten times the frames", (time.perf_counter() - middle) / (middle - start), at_most=12
    )
    yield Figure(f"MB to {verb} 10,000 frames", peak / 1e6, at_most=2000)
