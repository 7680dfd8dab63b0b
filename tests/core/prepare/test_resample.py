import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfiltfilt

from mien.prepare.resample import resample


@pytest.mark.parametrize("new_rate", [24, 30000 / 1001, 240])
def test_slow_motion_is_kept_on_time(new_rate):
    result = resample(np.sin(np.arange(1000) / 100 * 9), 100, new_rate)
    np.testing.assert_allclose(result[3:-3], np.sin(np.arange(len(result)) / new_rate * 9)[3:-3], atol=5e-3)


def test_what_the_new_rate_cannot_hold_does_not_alias():
    buzz = np.sin(2 * np.pi * 23 * np.arange(1000) / 100)  # would come out as one cycle a second
    assert np.abs(resample(buzz, 100, 24)[10:-10]).max() < 0.01


@given(st.integers(0, 99), st.integers(1, 80), st.floats(10, 240), st.floats(10, 240))
def test_no_channel_leaves_its_range_or_outlasts_the_take(seed, frames, rate, new_rate):
    values = np.random.default_rng(seed).integers(0, 2, (frames, 2)).astype(float)
    result = resample(values, rate, new_rate)
    assert np.all((values.min(0) <= result) & (result <= values.max(0)))
    assert -1e-6 <= (frames - 1) / rate - (len(result) - 1) / new_rate < 1 / new_rate


@pytest.mark.parametrize(("rate", "step"), [(60, 2), (120, 5)])
def test_the_filter_is_scipys_butterworth_run_both_ways(rate, step):
    values = np.random.default_rng(0).normal(size=(900, 2)).cumsum(0)
    wanted = sosfiltfilt(butter(6, 0.85 / step, output="sos"), values, axis=0, padlen=899)[::step]
    wanted = wanted.clip(values.min(0), values.max(0))
    np.testing.assert_allclose(resample(values, rate, rate / step), wanted, atol=1e-6)
