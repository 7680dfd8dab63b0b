import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline

from mien.prepare.key_reduction import reduce_keys


@given(st.integers(0, 999), st.integers(1, 400), st.floats(1e-3, 0.2))
def test_the_curve_through_the_kept_keys_is_within_the_tolerance(seed, frames, tolerance):
    values = np.clip(np.cumsum(np.random.default_rng(seed).normal(0, 0.05, frames)), 0, 1)
    kept, slopes = reduce_keys(values, tolerance)
    curve = CubicHermiteSpline(kept, values[kept], slopes)(np.arange(frames)) if len(kept) > 1 else values[0]
    assert np.abs(curve - values).max() <= tolerance + 1e-12


def test_a_smooth_curve_keeps_about_its_turning_points():
    kept, _ = reduce_keys(0.5 - 0.5 * np.cos(np.linspace(0, 10 * np.pi, 601)), 0.02)
    assert 11 <= len(kept) <= 25
