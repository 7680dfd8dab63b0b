"""From made-up readings to a take."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import mien
from mien.face.mirror import mirror_take
from mien.transfer.gaze import Gaze, direct_gaze
from mien.video.acting import act, quarter_turns
from mien.video.mesh import SHAPES
from mien.video.readings import Readings
from mien_samples import sample_path

FRAMES = 40
HUMAN = mien.read_rig(sample_path("human.npz"))
LAST = np.arange(FRAMES) >= 30


def resting(**weights):
    values = np.zeros((FRAMES, len(SHAPES)))
    for name, curve in weights.items():
        values[:, SHAPES.index(name)] = curve
    still = np.zeros(FRAMES)
    lids, irises = np.full((FRAMES, 2), 0.01), np.tile([0.0, 0.002], (FRAMES, 1))
    return Readings(
        values,
        np.zeros((FRAMES, 3)),
        still,
        still + 0.05,
        still + 0.0064,
        lids,
        irises,
        np.zeros((FRAMES, 68, 3)),
    )


def curve(take, name):
    return take.columns((name,))[:, 0]


def test_a_relaxed_face_is_at_rest_whatever_the_tracker_reads_on_it():
    take = act(resting(eyeSquintLeft=0.5, browOuterUpRight=0.4, jawOpen=0.03, eyeLookDownLeft=0.3), 25)
    assert np.abs(take.values).max() < 1e-3


@given(st.floats(0, 0.03), st.floats(-0.008, 0.008), st.floats(0, 0.3))
def test_the_sample_head_gets_the_measured_gap_and_width(gap, widening, funnel):
    readings = replace(
        resting(mouthFunnel=funnel * LAST), lip_gap=gap * LAST, mouth_width=0.05 + widening * LAST
    )
    weights = act(readings, 25).columns(HUMAN.names)[-1]
    assert weights.min() >= 0 and weights.max() <= 1
    moves, shapes = HUMAN.pose(weights) - HUMAN.neutral, dict(zip(HUMAN.names, HUMAN.deltas, strict=True))
    middle = np.abs(HUMAN.neutral[:, 0]) < 0.002
    upper, lower = (shapes[f"mouth{name}Left"][:, 2] * middle for name in ("UpperUp", "LowerDown"))
    corner = np.linalg.norm(shapes["mouthDimpleLeft"], axis=1).argmax()
    assert moves[upper.argmax(), 2] - moves[lower.argmin(), 2] == pytest.approx(gap, abs=0.0015, rel=0.25)
    if abs(widening) > 0.004:
        assert 0.4 < 2 * moves[corner, 0] / widening < 2.5


def test_a_wide_mouth_opens_the_jaw_fully_and_chewing_keeps_the_lips_shut():
    assert curve(act(replace(resting(jawOpen=0.5 * LAST), lip_gap=0.035 * LAST), 25), "jawOpen")[-1] == 1
    chewing = act(resting(jawOpen=0.4 * LAST, mouthClose=0.45 * LAST), 25)
    assert curve(chewing, "jawOpen")[-1] == curve(chewing, "mouthClose")[-1] > 0.25


def test_a_wink_shuts_one_eye_and_leaves_the_gaze():
    readings = resting(eyeBlinkLeft=0.65 * LAST, eyeSquintLeft=0.3 + 0.4 * LAST)
    readings.lids[LAST, 1], readings.irises[LAST, 1] = 0.002, -0.003
    take = act(readings, 25)
    assert take.columns(("eyeBlinkLeft", "eyeBlinkRight", "eyeSquintLeft"))[-1].tolist() == [1, 0, 0]
    assert not take.rotations["left_eye"].any()


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("way", [1, -1])
def test_the_eyes_weights_and_angles_agree(way, mirrored):
    readings = resting()
    readings.irises[LAST] += way * np.array([0.004, 0.001])
    take = mirror_take(act(readings, 25)) if mirrored else act(readings, 25)
    pitch, _, yaw = take.rotations["right_eye"][-1]
    assert way * pitch < -0.1 and way * yaw * (-1 if mirrored else 1) > 0.25  # up and left, in a rig's axes
    bones = Gaze(pivots=tuple(map(tuple, [[0.032, -0.06, 0.01], [-0.032, -0.06, 0.01]])), prefer_bones=True)
    as_given, from_weights = (direct_gaze(each, HUMAN, bones) for each in (take, replace(take, rotations={})))
    np.testing.assert_allclose(as_given.rotations["left_eye"], from_weights.rotations["left_eye"], atol=1e-6)


@pytest.mark.parametrize("turns", range(4))
def test_the_head_is_upright_in_a_turned_picture_and_level_under_a_low_camera(turns):
    acted = np.outer(LAST, [0.1, 0.2, 0.4])
    camera = Rotation.from_rotvec([0, turns * np.pi / 2, 0])
    head = (camera * Rotation.from_rotvec(acted) * Rotation.from_rotvec([-0.2, 0, 0])).as_rotvec()
    assert quarter_turns(head) == turns
    take = act(replace(resting(), head=head), 25)
    np.testing.assert_allclose(take.rotations["head"][[0, -1]], acted[[0, -1]], atol=1e-6)
