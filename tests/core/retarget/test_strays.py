"""Capture software exports reflections and scraps of trajectories beside the named markers."""

from dataclasses import replace

import numpy as np
import pytest

import mien
from mien_samples import sample_path

CLEAN = mien.read_take(sample_path("hello.c3d"))


def with_strays(take):
    strays = np.full((take.frames, 2, 3), np.nan)
    strays[50:70, 0] = take.points[50:70, take.index("Chin")] + 0.01
    strays[100:400, 1] = take.points[100:400, take.index("NoseTip")] - 0.02
    points = np.concatenate([take.points, strays], axis=1)
    return replace(take, names=(*take.names, "*39", "Unlabeled 1003"), points=points, marks=None)


def test_they_change_no_retarget():
    rig = mien.read_rig(sample_path("human.npz"))
    clean, noisy = (mien.retarget_take(take, rig).take for take in (CLEAN, with_strays(CLEAN)))
    np.testing.assert_allclose(noisy.values, clean.values, atol=1e-6)
    assert "*39, Unlabeled 1003" in noisy.notes[0]


def test_a_model_neither_learns_nor_needs_them():
    weights = mien.read_take(sample_path("hello.csv"))
    models = [
        mien.train_model([mien.Example(take, weights)], "linear") for take in (CLEAN, with_strays(CLEAN))
    ]
    clean, noisy = (mien.retarget_take(CLEAN, model=model).take.values for model in models)
    np.testing.assert_allclose(noisy, clean, atol=1e-6)


@pytest.mark.parametrize("step", [mien.fill_gaps, mien.denoise])
def test_clean_up_leaves_them_as_they_are(step):
    gappy = replace(CLEAN, points=CLEAN.points.copy())
    gappy.points[200:230, gappy.index("Chin")] = np.nan
    take = with_strays(gappy)
    result = step(take)
    np.testing.assert_array_equal(result.points[:, -2:], take.points[:, -2:])
    np.testing.assert_allclose(result.points[:, :-2], step(gappy).points, atol=1e-7)


def test_a_steady_marker_that_lacks_its_name_is_kept():
    assert not replace(CLEAN, names=("*1", *CLEAN.names[1:])).strays.any()
