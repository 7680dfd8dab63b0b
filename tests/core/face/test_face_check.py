"""Faces rigged wrongly or sparsely, made from the sample human, and what Face Check makes of them."""

from dataclasses import replace

import numpy as np
import pytest

import mien
from benchmarks.face_marks import FaceMarks
from mien.face.acts import Act
from mien.face.geometry.raster import FrontWindow, rasterise
from mien.face.names.vocabulary import BLINK_SHAPES, BROW_RAISERS
from mien.prepare.rig_axes import standing_rotation
from mien.rig import FaceSetup
from mien.transfer.face_check import check_face
from tests.core.face.test_analysis import act, delta
from tests.core.solve.actors import rig, skin_mask
from tests.support import ROOT

HUMAN = rig()
MARKS = FaceMarks(HUMAN)
JAW = delta(HUMAN, "jawOpen")
LEFT, RIGHT = (delta(HUMAN, name) for name in BLINK_SHAPES)
SMILE = delta(HUMAN, "mouthSmileLeft", "mouthSmileRight")
PLAIN = {"jawOpen": JAW, "eyeBlinkLeft": LEFT, "eyeBlinkRight": RIGHT, "smile": SMILE}
PLAIN |= {"browUp": delta(HUMAN, *BROW_RAISERS), "mouthPucker": delta(HUMAN, "mouthPucker")}


def face_of(shapes, neutral=HUMAN.neutral, **setup):
    deltas = np.array(list(shapes.values()), np.float32)
    return mien.Rig(
        neutral.astype(np.float32), HUMAN.triangles, tuple(shapes), deltas, setup=FaceSetup(**setup)
    )


def doubts(face):
    checked = check_face(face)
    return {each: checked.acts[each].doubt for each in checked.doubtful}


def test_a_sound_face_passes_and_is_located_where_its_own_shapes_say():
    checked = check_face(face_of(PLAIN), pictures=True)
    assert not checked.doubtful and all(checked.can[each] for each in ("Jaw", "Lips", "Winks", "Brows"))
    eye, _, corner, _, chin = np.array(checked.location)[:, ::2]
    assert np.abs([eye - MARKS.eye[::2], corner - MARKS.corner[::2]]).max() < 0.005
    assert chin[1] == pytest.approx(HUMAN.neutral[JAW[:, 2] < 0.8 * JAW[:, 2].min(), 2].min(), abs=0.015)
    rest, wink = (checked.acts[each].plays.picture.astype(int) for each in (Act.REST, Act.BLINK_LEFT))
    changed = np.argwhere(np.abs(wink - rest).sum(2) > 30)
    assert len(changed) > 30 and changed.min() > len(rest) * 0.45  # above, and on the viewer's right


def test_among_numbered_shapes_a_smile_is_told_from_a_sneer_and_only_sound_others_are_offered():
    sneer = 1.5 * SMILE * [0, 1, 1]
    shapes = [JAW, LEFT, RIGHT, sneer, SMILE, delta(HUMAN, "browDownLeft")]
    checked = check_face(face_of({f"Key {at}": each for at, each in enumerate(shapes)}), pictures=True)
    assert checked.acts[Act.SMILE].plays.mix == {"Key 4": 1}
    assert not checked.acts[Act.BLINK_LEFT].options


def test_a_jaw_that_moves_only_the_teeth_gives_way_and_follows():
    skin = skin_mask()[:, None]
    face = face_of(PLAIN | {"jawOpen": JAW * ~skin, "Key 9": JAW * skin})
    assert act(face, jawOpen=0.6) == {"Key 9": 0.6, "jawOpen": 0.6}
    lone = face_of(PLAIN | {"jawOpen": JAW * ~skin})
    assert list(doubts(lone)) == [Act.JAW] and not check_face(lone).can["Jaw"]


@pytest.mark.parametrize(
    ("narrow", "wide"), [("AU_26", "AU_27"), ("AU_26", "viseme_aa"), ("MouthOpen", "Key 9")]
)
def test_a_full_jaw_opens_as_far_as_the_widest_and_no_further(narrow, wide):
    shapes = {name: each for name, each in PLAIN.items() if name != "jawOpen"}
    assert act(face_of(shapes | {narrow: 0.45 * JAW, wide: JAW}), jawOpen=1) == {wide: 1}


def test_a_rounded_vowel_that_parts_the_lips_further_is_still_no_jaw():
    vowels = {"viseme_aa": 0.5 * JAW, "viseme_O": 0.7 * JAW + delta(HUMAN, "mouthFunnel"), "viseme_I": SMILE}
    assert act(face_of(vowels | {"blink": LEFT + RIGHT}), jawOpen=1) == {"viseme_aa": 1}


def test_exchanged_names_move_neither_the_face_nor_its_acts():
    face = face_of(PLAIN | {"eyeBlinkLeft": JAW, "jawOpen": LEFT})
    assert act(face, jawOpen=1) == {"eyeBlinkLeft": 1}
    assert act(face, eyeBlinkLeft=1) == {"jawOpen": 1}
    assert np.abs(np.array(check_face(face).location[0]) - MARKS.eye)[::2].max() < 0.005


def test_a_weak_blink_a_faint_smile_and_a_torn_forehead_are_each_doubted():
    forehead = (HUMAN.neutral[:, 2] > MARKS.eye[2] + 0.02) & (HUMAN.neutral[:, 0] < 0) & skin_mask()
    shards = np.random.default_rng(0).normal(0, 0.008, HUMAN.neutral.shape) * forehead[:, None]
    face = face_of(PLAIN | {"eyeBlinkLeft": 0.4 * LEFT, "eyeBlinkRight": RIGHT + shards, "smile": SMILE / 12})
    found = doubts(face)
    assert list(found) == [Act.BLINK_LEFT, Act.BLINK_RIGHT, Act.SMILE]
    assert "of the eye open" in found[Act.BLINK_LEFT] and "tears the skin" in found[Act.BLINK_RIGHT]
    take = mien.WeightTake(("eyeBlinkLeft",), np.ones((1, 1)), rate=30)
    assert "see Face Check" in mien.retarget_take(take, face).warnings[0]


@pytest.mark.parametrize("closer", ["mouthClose", "Key 9"])
@pytest.mark.parametrize("has_jaw", [False, True])
def test_a_mouth_that_was_modelled_open_is_shut_at_rest(closer, has_jaw):
    shapes = {name: PLAIN[name] for name in (*BLINK_SHAPES, "smile")} | {closer: -0.4 * JAW}
    face = face_of(shapes | ({"jawOpen": 0.6 * JAW} if has_jaw else {}), HUMAN.neutral + 0.4 * JAW)
    assert act(face) == {closer: 1}
    assert act(face, jawOpen=0.25) == {closer: 0.75} | ({"jawOpen": 0.25} if has_jaw else {})
    own = mien.WeightTake(face.names, np.full((1, len(face.names)), 0.3), rate=30)
    np.testing.assert_allclose(mien.retarget_take(own, face).take.values, 0.3)


def test_a_mouth_that_nothing_shuts_is_doubted_until_the_artist_accepts_it():
    opened = HUMAN.neutral + 0.4 * JAW
    assert list(doubts(face_of(PLAIN, opened))) == [Act.REST]
    assert not doubts(face_of(PLAIN, opened, poses={"rest": {}}))


def test_the_artist_s_mix_plays_an_act_and_an_empty_one_stills_it():
    face = replace(HUMAN, setup=FaceSetup({"jaw": {"jawOpen": 0.5, "mouthFunnel": 0.25}, "smile": {}}))
    assert act(face, jawOpen=0.8) == {"jawOpen": 0.4, "mouthFunnel": 0.2}
    assert act(face, mouthSmileLeft=1, mouthSmileRight=1) == {}


def test_what_a_character_declares_is_believed_unless_it_fails():
    shapes = {"Key 1": JAW, "Key 2": 0.9 * JAW, "Key 3": LEFT + RIGHT, "Key 4": PLAIN["browUp"]}
    face = face_of(shapes, declared={"aa": {"Key 2": 1}, "blink": {"Key 4": 1}})
    assert act(face, jawOpen=1, eyeBlinkLeft=1, eyeBlinkRight=1) == {"Key 2": 1, "Key 3": 1}


def test_a_wing_is_no_part_of_the_face():
    wing = np.array([[0.3, 0, -0.2], [0.5, 0, -0.2], [0.4, 0, -0.1]])
    shapes = {name: np.pad(PLAIN[name], ((0, 3), (0, 0))) for name in (*BLINK_SHAPES, "smile")}
    shapes["fold"] = np.vstack([0 * JAW, np.tile([-0.1, 0, 0], (3, 1))])
    triangles = np.vstack([HUMAN.triangles, len(JAW) + np.arange(3)])
    face = mien.Rig(np.vstack([HUMAN.neutral, wing]), triangles, tuple(shapes), np.array([*shapes.values()]))
    assert check_face(face).roles["fold"] == "body shape"


@pytest.mark.parametrize("seed", range(3))
def test_a_face_of_lids_alone_is_seen_to_look_forward_whichever_way_its_normals_point(seed):
    rng = np.random.default_rng(seed)
    cosine, sine = np.round([np.cos(angle := rng.integers(4) * np.pi / 2), np.sin(angle)])
    turn = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]], np.float32)
    lids = (LEFT + RIGHT).any(1)[HUMAN.triangles].any(1)
    triangles = np.where(lids[:, None], HUMAN.triangles[:, ::-1], HUMAN.triangles)
    face = mien.Rig(HUMAN.neutral @ turn, triangles, ("lids",), (LEFT + RIGHT)[None] @ turn)
    np.testing.assert_allclose(standing_rotation(face, np.eye(3)[2]), turn, atol=1e-6)


def test_five_places_stand_a_face_up_and_locate_what_its_shapes_do_not():
    places = np.array(check_face(face_of(PLAIN)).location)
    turn = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]], np.float32)
    lying = face_of({"Key 1": SMILE @ turn}, HUMAN.neutral @ turn, location=tuple(map(tuple, places @ turn)))
    np.testing.assert_allclose(standing_rotation(lying, np.eye(3)[2]), turn, atol=1e-6)
    located = face_of({"Key 1": SMILE}, location=tuple(map(tuple, places)))
    assert check_face(located).acts[Act.SMILE].plays.mix == {"Key 1": 1}


def test_a_raster_sees_the_nearer_of_two_planes_at_its_true_depth():
    corners = np.array([[-9, 0, -9], [9, 0, -9], [0, 0, 9]], float)
    points = np.vstack([corners + np.outer(corners[:, 0], (0, slope, 0)) for slope in (1, -2)])
    window = FrontWindow(np.array([0.1, 0.2]), 2, 8)
    x = 0.1 + np.linspace(-7 / 8, 7 / 8, 8)
    depths = rasterise(points, np.arange(6).reshape(2, 3), window).depths
    np.testing.assert_allclose(depths, np.tile(np.minimum(x, -2 * x), (8, 1)), atol=1e-12)


def test_a_rig_file_of_version_2_keeps_its_setup(tmp_path):
    stored = mien.read_rig(ROOT / "tests/stored/rig_v2.npz")
    assert stored.setup == FaceSetup(
        {"jaw": {"jawOpen": 0.5}}, {"aa": {"jawOpen": 1}}, ((1, 0, 0), (-1, 0, 0))
    )
    mien.write_rig(stored, tmp_path / "rig.npz")
    assert mien.read_rig(tmp_path / "rig.npz").setup == stored.setup
