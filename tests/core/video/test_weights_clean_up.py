"""Clean-up of a take of weights with lost frames, as a video gives."""

import numpy as np
import pytest

import mien
from mien import cli

RATE = 30
TIMES = np.arange(300) / RATE


def take_of(values):
    return mien.WeightTake(("jawOpen",), values[:, None], {"head": np.outer(values, [1, 0, 0])}, rate=RATE)


def test_a_short_gap_is_eased_across_and_a_long_one_relaxes():
    values = np.r_[[0.2] * 5, [np.nan] * 3, [0.6] * 5, [np.nan] * 90, [0.6] * 5]
    filled = mien.fill_gaps(take_of(values))
    curve, known = filled.values[:, 0], np.isfinite(values)
    np.testing.assert_array_equal(curve[known], values[known])
    assert (np.diff(curve[4:9]) > 0).all() and curve[58] == 0 and np.abs(np.diff(curve[8:])).max() < 0.07
    np.testing.assert_array_equal(filled.rotations["head"][:, 0], curve)
    with pytest.raises(mien.MienError, match="no frame"):
        mien.fill_gaps(take_of(np.full(3, np.nan)))


def test_jitter_goes_and_a_blink_and_a_gap_stay():
    truth = 0.3 + 0.2 * np.sin(TIMES)
    truth[100:102], truth[200:210] = 1, np.nan
    noisy = truth + np.random.default_rng(0).normal(0, 0.01, len(truth))
    calm = mien.denoise(take_of(noisy)).values[:, 0]
    assert np.nanstd(calm - truth) < 0.6 * np.nanstd(noisy - truth)
    assert calm[100:102].min() > 0.97
    np.testing.assert_array_equal(np.isnan(calm), np.isnan(truth))
    np.testing.assert_allclose(mien.denoise(take_of(noisy), strength=0).values[:, 0], noisy)


def test_the_command_denoises_weights_and_keeps_the_head(tmp_path):
    rows = np.column_stack([TIMES, np.random.default_rng(0).normal(0.3, 0.01, (len(TIMES), 3))])
    np.savetxt(tmp_path / "in.csv", rows, delimiter=",", header="time,jawOpen,HeadYaw,HeadPitch", comments="")
    assert cli.main(["denoise", str(tmp_path / "in.csv"), str(tmp_path / "out.csv")]) == 0
    before, after = (mien.read_take(tmp_path / name) for name in ("in.csv", "out.csv"))
    assert after.values.std() < 0.6 * before.values.std()
    np.testing.assert_allclose(after.rotations["head"].mean(0), before.rotations["head"].mean(0), atol=1e-3)
