"""The tables of video trackers."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien import MienError
from mien.formats import RateNeeded
from tests.core.formats.examples import POINTS, assert_example, noted
from tests.core.formats.tool_examples import JAW, SEEN, action_units, openseeface, point_rows, py_feat

LANDMARKS = ("landmark_0", "landmark_1", "landmark_2")
IN_THE_PICTURE = SEEN * [1, 1, 0]


@pytest.mark.parametrize(("mesh", "points"), [(False, IN_THE_PICTURE), (True, SEEN)])
def test_py_feat_gives_its_fullest_landmarks(read, mesh, points):
    assert_example(read(py_feat(mesh), rate=60), LANDMARKS, points)
    with pytest.raises(RateNeeded):
        read(py_feat(mesh))


def test_py_feat_follows_one_face_among_rows_in_any_order(read):
    take = read(py_feat(bystander=True), rate=60)
    assert_example(take, LANDMARKS, IN_THE_PICTURE)
    assert noted(take, "several faces")


def test_skipped_frames_keep_the_videos_duration(read):
    assert_example(read(py_feat(frames=range(0, 18, 3)), rate=60), LANDMARKS, IN_THE_PICTURE, rate=20)


def test_openseeface_says_in_which_frames_the_face_was_lost(read):
    take, points = read(openseeface(frames=[1, 2, 5, 6])), IN_THE_PICTURE.copy()
    points[2:4] = np.nan
    assert_example(take, LANDMARKS, points)
    assert noted(take, "lost in 2 of 6 frames: from 0.033 s to 0.05 s")


def test_openseeface_on_a_video_file_has_no_clock_to_trust(read):
    with pytest.raises(RateNeeded):
        read(openseeface(fps=0))


@pytest.mark.parametrize(
    "headings", ["frame time marker x y z", "z y x marker time", "marker frame x y z"], ids=str
)
def test_a_row_for_each_point(read, headings):
    assert_example(read(point_rows(headings.split()), rate=None if "time" in headings else 60))


def test_rows_of_points_may_come_in_any_order(read):
    assert_example(read(point_rows(order=-1)), ("Lip", "Brow_L", "Chin"), POINTS[:, ::-1])


@pytest.mark.parametrize("typed", ["CHIN", "Chin.", "Chin\0", "\uff23hin"])
def test_a_name_that_is_typed_differently_once_is_the_same_point(read, typed):
    rows = point_rows()
    assert read(rows.replace("Chin", typed, 1)).names == read(rows).names


def test_a_point_in_two_places_is_refused(read):
    with pytest.raises(MienError, match="line 18 gives a point a second place"):
        read(point_rows() + "5,0.0833,Chin,1,2,3\n")


def test_action_units_alone_are_weights(read):
    take = read(action_units())
    assert (take.names, take.rate) == (("AU26", "AU28"), 30)
    np.testing.assert_allclose(take.values, np.column_stack([JAW, np.ones(6)]))
    assert Rotation.from_rotvec(take.rotations["head"][0]).apply([0, -1, 0])[2] == pytest.approx(-np.sin(0.1))
    assert noted(take, "lost in 1 of 6 frames: at 0.067 s")
