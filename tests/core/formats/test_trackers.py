"""The tables of video trackers."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien import MienError, read_rig, retarget_take
from mien.formats import RateNeeded
from mien_samples import sample_path
from tests.core.formats.examples import POINTS, assert_example, noted
from tests.core.formats.tool_examples import JAW, SEEN, action_units, gazing, openseeface, point_rows, py_feat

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


def without(table, *headings):
    rows = [[cell.strip() for cell in line.split(",")] for line in table.splitlines()]
    kept = [column for column, cell in enumerate(rows[0]) if cell not in headings]
    return "".join(",".join(row[column] for column in kept) + "\n" for row in rows)


@pytest.mark.parametrize("drop", ["", "success", "success frame", "timestamp", "pose_Rx pose_Rz success"])
def test_openface_trimmed_keeps_its_head_and_gaze(read, drop):
    """The head turns to its right, and the eyes stay on the camera."""
    take = read(gazing(yaw=0.3, gaze=1e-9, drop=drop.split()), rate=30)
    np.testing.assert_allclose(take.rotations["head"][0], [0, 0, -0.3], atol=1e-6)
    np.testing.assert_allclose(take.rotations["left_eye"][0], [0, 0, 0.3], atol=1e-6)


def test_openface_trimmed_to_its_angles_is_not_taken_for_another_tools_weights(read):
    with pytest.raises(MienError, match="no landmarks or action units"):
        read(gazing(yaw=0.3, drop=["AU25_r"]))


def test_action_units_part_the_lips_and_turn_the_eyes(read):
    played = retarget_take(read(gazing()), read_rig(sample_path("human.npz"))).take
    lips, looks = played.columns(("mouthLowerDownLeft", "eyeLookOutLeft"))[0]
    assert lips > 0.15 and looks == pytest.approx(np.degrees(0.3) / 35)


@pytest.mark.parametrize(("units", "value", "weight"), [(2, 0.8, 0.8), (17, 0.642, 0.642), (17, 0.8, 0.16)])
def test_scaled_action_units_are_told_from_a_calm_take(read, units, value, weight):
    headings = ",".join(f"AU{number + 1:02}_r" for number in range(units))
    take = read(f"timestamp,{headings}\n" + "".join(f"{n / 10}{f',{value}' * units}\n" for n in range(3)))
    np.testing.assert_allclose(take.values, weight)


def test_left_and_right_action_units_are_no_intensities(read):
    assert read("time,AU12_L,AU12_R\n0,0.1,0.2\n0.1,0.1,0.2\n").names == ("AU12_L", "AU12_R")


@pytest.mark.parametrize("drop", ["FaceID", "FPS Width Height", "Time", "Frame Face FaceID Success3D"])
def test_openseeface_trimmed_is_the_same_take(read, drop):
    assert_example(read(without(openseeface(), *drop.split())), LANDMARKS, IN_THE_PICTURE)
