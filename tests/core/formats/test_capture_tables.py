"""Nexus, Motive, Qualisys, OpenFace and Live Link Face."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien.errors import MienError
from tests.core.formats import examples
from tests.core.formats.examples import POINTS, assert_example, live_link, noted, openface

LANDMARKS = ("landmark_0", "landmark_1", "landmark_2")
FORWARD, UP = [0, -1, 0], [0, 0, 1]


def test_nexus_trajectories_are_found_among_other_sections(read):
    assert_example(read(examples.nexus()))


def test_motive_leaves_rigid_bodies_out(read):
    take = read(examples.motive())
    assert_example(take)
    assert (take.unit, take.first_frame) == ("m", 0) and noted(take, "rigid bodies")


@pytest.mark.parametrize("headings", [True, False])
@pytest.mark.parametrize("clock", [True, False])
def test_qualisys_with_and_without_headings_and_times(read, headings, clock):
    assert_example(read(examples.qualisys(headings, clock)))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (examples.nexus().replace("Trajectories", "Joints"), "export it with Trajectories"),
        (examples.motive().replace(",Marker", ",Bone"), "Markers switched on"),
        (examples.qualisys().replace("3D", "6D"), "export its 3D data"),
        (openface(axes="").replace("AU01_r", "gaze_0_x"), "-3Dfp"),
    ],
    ids=["nexus", "motive", "qualisys", "openface"],
)
def test_an_export_without_markers_says_how_to_get_them(read, text, advice):
    with pytest.raises(MienError, match=advice):
        read(text)


def test_openface_gives_its_3d_landmarks_and_lost_rows_are_missing(read):
    take = read(openface(lost=[3]))
    assert_example(take, LANDMARKS, np.where(np.arange(6)[:, None, None] == 3, np.nan, POINTS))
    assert noted(take, "lost in 1 of 6")


def test_openface_without_depth_is_a_2d_take(read):
    assert_example(read(openface(axes="xy")), LANDMARKS, POINTS * [2, 2, 0])


def test_openface_follows_the_face_that_was_tracked_longest(read):
    take = read(openface(faces=(1, 0)))
    assert_example(take, LANDMARKS)
    assert noted(take, "Of 2 faces")


@pytest.mark.parametrize(
    ("timing", "rate"),
    [
        ({}, 30),
        ({"step": 1}, 60),
        ({"step": 1.99975}, 30),
        ({"start": (23, 59, 59, 20.5)}, 30),
        ({"step": 1, "timecode_rate": 24, "start": (1, 0, 0, 3)}, 24),
        ({"step": 0.5, "timecode_rate": 30, "start": (1, 0, 0, 20)}, 60),
        ({"frames": 5, "start": (1, 0, 0, 0)}, 30),
    ],
    ids=["30 on 60", "60 on 60", "drifting", "midnight", "24 on 24", "60 on 30", "under a second"],
)
def test_live_link_has_its_true_rate(read, timing, rate):
    take = read(live_link(**timing))
    assert (take.names, take.rate) == (("jawOpen", "eyeBlinkLeft"), rate)
    np.testing.assert_allclose(take.values[:, 0], np.arange(timing.get("frames", 40)) / 100)


def test_live_link_bridges_dropped_and_untracked_samples(read):
    lines = live_link().splitlines()
    lines[20:23] = [line.split(",")[0] + ",0" for line in lines[20:23]]
    take = read("\n".join(lines[:5] + lines[7:]))
    np.testing.assert_allclose(take.values, np.column_stack([np.arange(40) / 100, np.full(40, 0.5)]))
    assert noted(take, "lost in 5 of 40 frames: from 0.133 s to 0.167 s, from 0.633 s to 0.70 s")
    assert noted(take, "no row for 2 of its 40")


def test_live_link_columns_are_found_by_name(read):
    text = live_link(HeadYaw=0.3)
    turned = read("\n".join(",".join(line.upper().split(",")[::-1]) for line in text.splitlines()))
    take = read(text)
    np.testing.assert_array_equal(turned.columns(take.names), take.values)
    np.testing.assert_array_equal(turned.rotations["head"], take.rotations["head"])


@pytest.mark.parametrize(
    ("column", "part", "direction", "goes_to"),
    [
        ("LeftEyeYaw", "left_eye", FORWARD, [-1, 0, 0]),
        ("RightEyePitch", "right_eye", FORWARD, [0, 0, -1]),
        ("HeadYaw", "head", FORWARD, [1, 0, 0]),
        ("HeadPitch", "head", FORWARD, UP),
        ("HeadRoll", "head", UP, [1, 0, 0]),
    ],
)
def test_live_link_angles_are_turns_in_a_rigs_axes(read, column, part, direction, goes_to):
    take = read(live_link(**{column: np.pi / 2}))
    assert list(take.rotations) == [part]
    np.testing.assert_allclose(
        Rotation.from_rotvec(take.rotations[part][7]).apply(direction), goes_to, atol=1e-9
    )


def test_live_link_without_a_face_is_refused(read):
    heading, *rows = live_link().splitlines()
    with pytest.raises(MienError, match="no face was tracked"):
        read("\n".join([heading, *(row.split(",")[0] + ",0" for row in rows)]))
