"""From made-up readings to a take."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import mien
from mien.face.geometry.landmarks import USUAL_FACE
from mien.face.mirror import mirror_take
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.transfer.gaze import Gaze, direct_gaze
from mien.video.acting import act
from mien.video.curves import NAMES
from mien.video.head import quarter_turns
from mien.video.sightings import Sightings
from mien_samples import sample_path
from tests.support import ROOT

FRAMES = 50
HUMAN = mien.read_rig(sample_path("human.npz"))
LAST = np.arange(FRAMES) >= 35


def resting(gap=0.0, widening=0.0, **scores):
    """A score is named with its side, or else is of both. Shut lips measure 0.5 mm, and open eyes 8."""
    values = np.zeros((FRAMES, len(NAMES)))
    for name, curve in scores.items():
        values[:, np.char.startswith(NAMES, name)] = np.reshape(curve, (-1, 1))
    points, gap = np.tile(USUAL_FACE, (FRAMES, 1, 1)), np.zeros(FRAMES) + gap
    points[:, 66, 2] = points[:, 62, 2] - 0.0005 - gap
    points[:, [48, 54], 2] = (points[:, 62, 2] - 0.4 * gap)[:, None]
    points[:, [48, 54], 0] += np.outer(widening, [-0.5, 0.5])
    irises, cues = np.tile([0.0, 0.002], (FRAMES, 1)), np.tile([20, 0.6, 0.05], (FRAMES, 1))
    return Sightings(values, points, np.zeros((FRAMES, 3)), irises, np.full(FRAMES, 0.0064), cues)


def curve(take, name):
    return take.columns((name,))[:, 0]


def test_a_relaxed_face_is_at_rest_whatever_the_tracker_reads_on_it():
    take = act(resting(eyeSquintLeft=0.5, browOuterUpRight=0.4, jawOpen=0.03, eyeLookDownLeft=0.3), 25)
    assert np.abs(take.values).max() < 1e-3


@given(st.floats(0, 0.03), st.floats(-0.008, 0.008), st.floats(0, 0.3))
def test_the_sample_head_gets_the_measured_gap_and_width(gap, widening, funnel):
    readings = resting(gap=gap * LAST, widening=widening * LAST, mouthFunnel=funnel * LAST)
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
    assert curve(act(resting(gap=0.035 * LAST, jawOpen=0.5 * LAST), 25), "jawOpen")[-1] == 1
    chewing = act(resting(jawOpen=0.4 * LAST, mouthClose=0.45 * LAST), 25)
    assert curve(chewing, "jawOpen")[-1] == curve(chewing, "mouthClose")[-1] > 0.25


def test_a_wink_shuts_one_eye_and_leaves_the_gaze():
    readings = resting(eyeBlinkLeft=0.65 * LAST, eyeSquintLeft=0.3 + 0.4 * LAST)
    readings.landmarks[35:, 43:45, 2] -= 0.007
    readings.irises[LAST, 1] = -0.003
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


@given(st.floats(0, 0.75))
def test_brows_of_any_height_are_at_rest_and_frown_from_there(low):
    frown = curve(act(resting(browDown=low + 0.2 * LAST), 25), "browDownLeft")
    assert frown[:25].max() == 0 and frown[-1] > 0.3


def test_a_frown_that_lasts_for_most_of_a_take_is_not_its_rest():
    take = act(resting(browDown=0.1 + 0.5 * ~LAST), 25)
    assert curve(take, "browDownLeft")[0] > 0.7 and np.abs(take.values[-1]).max() < 1e-3


def test_disgust_with_no_relaxed_moment_is_played():
    take = act(resting(gap=0.008, browDown=0.7, mouthUpperUp=0.6), 25)
    assert take.columns(("browDownLeft", "noseSneerRight")).min() > 0.7
    assert not mien.find_actor([take]).rest.relaxed


def test_a_low_browed_man_who_smiles_throughout_does_not_frown():
    take = act(resting(browDown=0.7, eyeSquint=0.65, mouthSmile=0.3, mouthUpperUp=0.2), 25)
    assert not curve(take, "browDownLeft").any() and curve(take, "mouthSmileLeft").min() > 0.25


def test_a_grin_neither_sneers_nor_scowls_and_lifts_the_cheeks():
    take = act(resting(0.012 * LAST, mouthSmile=0.9 * LAST, mouthUpperUp=0.8 * LAST, browDown=0.3 * LAST), 25)
    assert not take.columns(("noseSneerLeft", "browDownLeft")).any()
    assert curve(take, "cheekSquintLeft")[-1] > 0.3


def test_wide_eyes_and_one_lowered_brow_are_played():
    wide = act(resting(eyeBlink=0.1 - 0.08 * LAST, eyeWide=0.01 + 0.1 * LAST), 25)
    assert curve(wide, "eyeWideLeft")[-1] > 0.5
    left, right = act(resting(browDownLeft=0.4 * LAST), 25).columns(("browDownLeft", "browDownRight"))[-1]
    assert left > 0.5 > 3 * right


@given(st.floats(0, 0.002))
def test_lips_shut_whatever_gap_their_landmarks_keep(own):
    jaw = curve(act(resting(gap=own + 0.012 * ~LAST), 25), "jawOpen")
    assert jaw[-1] < 1e-6 and jaw[0] == pytest.approx(0.4)


def test_lips_that_never_shut_are_not_taken_for_shut():
    assert curve(act(resting(gap=0.006), 25), "jawOpen").min() == pytest.approx(0.2)


def test_a_turned_down_mouth_frowns_if_it_is_held():
    seen = resting()
    seen.landmarks[np.ix_([10, 11, 12, *range(35, FRAMES)], [48, 54], [2])] -= 0.003
    frown = curve(act(seen, 25), "mouthFrownLeft")
    assert frown[11] < 1e-6 and frown[-1] > 0.9


def test_laughing_eyes_narrow_and_still_blink():
    seen = resting(mouthSmile=0.9 * LAST, eyeBlink=0.1 + 0.4 * LAST)
    seen.landmarks[35:, [43, 44], 2] -= 0.0025
    seen.landmarks[35:, [46, 47], 2] += 0.0015
    seen.landmarks[44, [43, 44], 2] -= 0.003
    take = act(seen, 25)
    assert curve(take, "eyeBlinkLeft")[40] < 0.05 and curve(take, "eyeSquintLeft")[40] > 0.7
    assert curve(take, "eyeBlinkLeft")[44] == 1


def test_a_sideways_mouth_leaves_the_head_to_its_own_turn():
    pull = 0.6 * np.sin(np.arange(FRAMES) * 2 * np.pi / 12.5) * (np.arange(FRAMES) >= 12.5)
    own = np.outer(np.linspace(0, 0.3, FRAMES), [0, 0, 1])
    seen = resting(mouthLeft=pull.clip(0), mouthRight=(-pull).clip(0))
    head = act(replace(seen, head=own + np.outer(pull, [0, -0.08, 0.09])), 25).rotations["head"]
    assert np.degrees(np.abs(head - own)).max() < 0.6


def test_a_covered_mouth_is_a_gap_while_the_eyes_go_on():
    hand = (np.arange(FRAMES) >= 20) & (np.arange(FRAMES) < 30)
    seen = resting(gap=0.02 * hand, mouthPucker=0.9 * hand)
    seen.cues[hand] = 12, 0.1, 0.05
    seen.landmarks[25, 43:45, 2] -= 0.007
    take = act(seen, 25)
    assert np.isnan(curve(take, "jawOpen")[hand]).all() and np.isnan(take.landmarks[hand, 62]).all()
    played = mien.retarget_take(take, HUMAN).take
    assert played.columns(("jawOpen", "mouthPucker")).max() < 1e-3
    assert curve(played, "eyeBlinkLeft")[25] == 1


def test_a_mouth_that_is_masked_throughout_stays_at_rest():
    seen = resting(gap=0.02 * LAST)
    seen.cues[:] = 12, 0.03, 0.8
    assert not curve(mien.retarget_take(act(seen, 25), HUMAN).take, "jawOpen").any()


def angry_and_calm():
    """One low-browed person with one brow higher, whose frown lasts through a take that looks relaxed."""
    angry = act(resting(browDownLeft=0.7, browDownRight=0.5, gap=0.012 * LAST), 25)
    return angry, act(resting(browDownLeft=0.4, browDownRight=0.2), 25)


def played(take, *names, **settings):
    return mien.retarget_take(take, HUMAN, settings=mien.Settings(**settings)).take.columns(names)


def test_videos_that_share_an_actor_have_the_rest_of_the_calmest(tmp_path):
    angry, calm = (take_from_bytes(take_to_bytes(take)) for take in angry_and_calm())
    mien.save_actor(mien.find_actor([angry, calm]), tmp_path / "one.actor")
    for path in (tmp_path / "one.actor", ROOT / "tests/stored/video_actor_v2.actor"):
        actor = mien.load_actor(path)
        assert (actor.rest.take, actor.rest.relaxed) == (1, True)
        assert played(angry, "browDownLeft").max() == 0
        assert played(angry, "browDownLeft", "browDownRight", actor=actor).min() > 0.5
        np.testing.assert_allclose(played(angry, "jawOpen", actor=actor), played(angry, "jawOpen"), atol=0.02)
        for relaxed in (calm, mirror_take(calm)):
            assert np.abs(played(relaxed, *NAMES, actor=actor)).max() < 1e-3


def test_a_chosen_rest_frame_recalibrates_the_take_and_keeps_its_edits():
    take = act(resting(browDown=0.3 + 0.3 * LAST), 25)
    edited = replace(take, values=take.values + 0.25 * (np.array(NAMES) == "cheekPuff"))
    weights = played(edited, "browDownLeft", "browOuterUpLeft", "cheekPuff", rest_frame=45)
    np.testing.assert_allclose(weights[45], [0, 0, 0.25], atol=1e-6)
    assert weights[0, 1] > 0.2
