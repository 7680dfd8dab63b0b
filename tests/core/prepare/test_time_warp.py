from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.arrays import between_frames
from mien.prepare import time_warp
from mien.prepare.time_warp import align
from tests.core.speech.made_up import acting, rms


def other_face(values):
    return np.tanh(values @ np.random.default_rng(0).normal(size=(values.shape[1], 9)))


def moments(frames, tempo):
    """The source frame that each frame of a performance shows, whose tempo swings by a third."""
    at = np.cumsum(tempo * (1 + np.sin(np.arange(3 * frames) / 70) / 3))
    return at[at < frames - 1]


@pytest.mark.parametrize(("frames", "tempo"), [(200, 1), (600, 0.6), (600, 1.5), (1500, 1)])
def test_takes_that_share_no_channel_are_lined_up_to_within_a_frame(frames, tempo):
    source, at = acting(1, frames).values, moments(frames, tempo)
    path = align(source, other_face(between_frames(source, at)))
    assert np.abs(np.interp(path, np.arange(len(at)), at) - np.arange(frames)).mean() < 0.6


def test_either_take_may_wait_before_it_starts():
    values = acting(2, 400).values
    waiting = np.pad(values, ((80, 0), (0, 0)), mode="edge")
    assert rms(align(values, other_face(waiting))[10:], np.arange(90, 480)) < 1
    assert rms(align(waiting, other_face(values))[90:], np.arange(10, 400)) < 1


def test_the_path_is_the_cheapest_of_all_that_keep_to_the_slope_limit(monkeypatch):
    monkeypatch.setattr(time_warp, "_SMOOTHING", 1e-3)
    rng = np.random.default_rng(0)
    source, target = rng.normal(size=(4, 2)), rng.normal(size=(6, 2))
    places = np.linspace(0, 5, 13)

    def cost(cells):
        steps = np.diff(cells)
        if not np.all(((steps >= 2) & (steps <= 8)) | ((steps == 0) & np.isin(cells[1:], (0, 12)))):
            return np.inf
        return (
            np.sum((between_frames(target, places[cells]) - source) ** 2)
            + np.sum(np.log2(steps[steps > 0] / 4) ** 2) / 2
        )

    cheapest = min(
        (np.array(cells) for cells in product(range(13), repeat=4) if list(cells) == sorted(cells)), key=cost
    )
    assert time_warp._best_path(source, target, np.linspace(0, 5, 4), 10) == pytest.approx(places[cheapest])


@given(n=st.integers(1, 90), m=st.integers(1, 90), width=st.integers(1, 4), still=st.booleans())
def test_any_path_stays_in_the_target_and_never_runs_backward(n, m, width, still):
    rng = np.random.default_rng(n)
    path = align(rng.normal(size=(n, width)) * (not still), rng.normal(size=(m, 3)))
    assert path.shape == (n,)
    assert path.min() > -1e-9 and path.max() < m - 1 + 1e-9
    assert np.all(np.diff(path) > -1e-9)
