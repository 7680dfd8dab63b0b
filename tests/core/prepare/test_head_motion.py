import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mien.errors import MienError
from mien.interpolation import bridge_gaps
from mien.prepare.head_motion import HeadMotion, fit_rigid, track_head, typical_shape

seeds = st.integers(0, 2**32 - 1)


def head(seed, frames=20, markers=16):
    rng = np.random.default_rng(seed)
    motion = HeadMotion(
        Rotation.from_rotvec(rng.normal(size=(frames, 3))).as_matrix(), rng.normal(size=(frames, 3))
    )
    return rng.normal(0, 0.05, (markers, 3)), motion, rng


@given(seeds)
def test_the_fit_is_scipys_weighted_alignment(seed):
    shape, motion, rng = head(seed, frames=1)
    points, weights = (
        motion.restore(shape[None]) + rng.normal(0, 0.03, shape.shape),
        rng.uniform(0.1, 1, len(shape)),
    )
    arms = (side - np.average(side, 0, weights) for side in (points[0], shape))
    wanted = Rotation.align_vectors(*arms, weights)[0].as_matrix()
    assert np.allclose(fit_rigid(shape, points, weights).rotations[0], wanted)


@given(seeds)
def test_missing_markers_have_no_say(seed):
    shape, motion, rng = head(seed)
    points = motion.restore(shape[None])
    points[:, 4:][rng.random((len(points), len(shape) - 4)) < 0.5] = np.nan
    found = fit_rigid(shape, points)
    assert np.allclose(found.rotations, motion.rotations)
    assert np.allclose(found.translations, motion.translations)


def test_a_mirror_image_is_met_with_a_rotation():
    shape = head(0)[0]
    assert np.linalg.det(fit_rigid(shape, -shape[None]).rotations[0]) == pytest.approx(1)


def test_an_empty_frame_lies_between_its_neighbours():
    shape = head(0)[0]
    turns = Rotation.from_rotvec(np.outer([0, 0.1, 0.2], [0, 0, 1])).as_matrix()
    points = shape @ turns.transpose(0, 2, 1)
    points[1] = np.nan
    assert np.allclose(fit_rigid(shape, points).rotations, turns)
    with pytest.raises(MienError, match="three markers"):
        fit_rigid(shape, points * np.nan)


@given(seeds)
def test_a_moving_jaw_does_not_move_the_head(seed):
    shape, motion, rng = head(seed)
    face = np.tile(shape, (20, 1, 1))
    face[:, :5, 2] -= rng.uniform(0, 0.02, (20, 1))
    points = motion.restore(face)
    tracked, weights = track_head(points, shape)
    assert np.abs(tracked.remove(points) - face).max() < 2e-4
    assert weights[:5].sum() < 0.01


def test_the_typical_shape_has_markers_that_no_frame_shows_together():
    shape, motion, _ = head(0)
    points = motion.restore(shape[None])
    points[::2, 0] = points[1::2, 1] = np.nan
    typical, travel = typical_shape(points)
    assert np.allclose(fit_rigid(shape, typical[None]).remove(typical[None]), shape)
    assert travel.max() < 1e-9


def test_gaps_are_bridged_by_lines_that_are_level_at_the_ends():
    bridged = bridge_gaps(np.array([[np.nan, 1, np.nan, 3, np.nan], [np.nan] * 5]).T)
    assert bridged[:, 0].tolist() == [1, 1, 2, 3, 3]
    assert np.isnan(bridged[:, 1]).all()
