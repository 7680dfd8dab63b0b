"""Each kind of character that people bring, made from the samples, and what it does with ARKit's weights."""

from dataclasses import replace

import numpy as np
import pytest

import mien
from mien.errors import MienError
from mien.face.analysis import analyse_rig
from mien.face.names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, BROW_RAISERS
from mien.transfer.face_check import check_face
from tests.core.solve.actors import FRAMES_EACH, perform, rig, script, skin_mask
from tests.core.transfer.rigs import remixed, unnamed

VOWELS = tuple(f"Fcl_MTH_{vowel}" for vowel in "AIUEO")


def act(face, **pose):
    """The shapes that play one pose, with their weights."""
    take = mien.WeightTake(ARKIT_NAMES, np.array([[pose.get(name, 0.0) for name in ARKIT_NAMES]]), rate=30)
    weights = mien.retarget_take(take, face).take.values[0]
    return {name: round(weight, 2) for name, weight in zip(face.names, weights, strict=True) if weight > 0.05}


def only(face, *wanted):
    return remixed(face, {name: {name: 1} for name in face.names if name.startswith(wanted)})


def with_shapes(face, **deltas):
    mixed = dict(zip(face.names, face.deltas, strict=True)) | deltas
    return replace(face, names=tuple(mixed), deltas=np.array(list(mixed.values()), np.float32), ranges=None)


def delta(face, *names):
    return sum(face.deltas[face.names.index(name)] for name in names)


@pytest.mark.parametrize("named", [True, False])
def test_an_anime_head_opens_its_mouth_winks_and_raises_its_brows(named):
    face, true = (rig("anime"), {}) if named else unnamed(rig("anime"))

    def played(**pose):
        return {true.get(name, name): weight for name, weight in act(face, **pose).items()}

    assert played(jawOpen=1) == {"Fcl_MTH_A": 1}
    assert played(eyeBlinkLeft=1) == {"Fcl_EYE_Close_L": 1}
    assert played(**dict.fromkeys(BLINK_SHAPES, 1)) == {"Fcl_EYE_Close_L": 1, "Fcl_EYE_Close_R": 1}
    assert played(**dict.fromkeys(BROW_RAISERS, 1)) == {"Fcl_BRW_Surprised": 1}
    roles = {true.get(name, name): role for name, role in check_face(face).roles.items()}
    assert [roles[f"Fcl_{name}"] for name in ("ALL_Joy", "EYE_Tear", "HA_Hide")] == [
        "preset",
        "toggle",
        "toggle",
    ]


def test_whatever_the_take_visemes_make_one_mouth_and_presets_and_toggles_stay_still():
    take = mien.WeightTake(ARKIT_NAMES, np.random.default_rng(0).random((200, 52)), rate=30)
    weights = mien.retarget_take(take, rig("anime")).take
    assert 0.9 < weights.columns(VOWELS).sum(1).max() <= 1 + 1e-9
    idle = [name for name in weights.names if any(word in name for word in ("ALL", "Tear", "Hide"))]
    assert not weights.columns(idle).any()


def test_what_a_tracker_reads_on_closed_lips_opens_no_viseme():
    pose = {"jawOpen": 0.03, "mouthFunnel": 0.15, "mouthPucker": 0.22, "mouthLowerDownLeft": 0.1}
    assert act(rig("anime"), **pose) == {}


def test_one_set_plays_each_part_of_the_face():
    human = rig()
    sets = {f"AK_{number:02}_{name}": {name: 1} for number, name in enumerate(human.names)}
    sets |= {"AU_01": {"browInnerUp": 1}, "AU_26": {"jawOpen": 0.6}, "AU_45": dict.fromkeys(BLINK_SHAPES, 1)}
    face = remixed(human, sets | {"viseme_aa": {"jawOpen": 0.6}, "viseme_O": {"mouthFunnel": 1}})
    played = act(face, jawOpen=1, eyeBlinkLeft=1, browInnerUp=1)
    assert {name[6:] for name in played} == {"jawOpen", "eyeBlinkLeft", "browInnerUp"}
    assert check_face(face).remarks[0] == "Mouth, eyes, brows: ARKit shapes."


def test_geometry_has_the_last_word_on_a_side_and_on_an_empty_jaw():
    human = rig()
    swapped = dict(zip(BLINK_SHAPES, (delta(human, name) for name in BLINK_SHAPES[::-1]), strict=True))
    face = with_shapes(human, **swapped, jawOpen=0 * human.neutral, viseme_aa=delta(human, "jawOpen"))
    assert act(face, eyeBlinkLeft=1) == {"eyeBlinkRight": 1}
    assert act(face, jawOpen=1, mouthClose=0) == {"viseme_aa": 1}
    assert act(face, jawOpen=0.5, mouthClose=0.5) == {}  # its mouthClose was made for the missing jaw


@pytest.mark.parametrize("name", ["teeth_jawOpen", "Key 53"])
def test_a_part_s_shape_follows_the_face_s(name):
    jaw, skin = delta(rig(), "jawOpen"), skin_mask()[:, None]
    face = with_shapes(rig(), jawOpen=jaw * skin, **{name: jaw * ~skin})
    assert act(face, jawOpen=0.7) == {"jawOpen": 0.7, name: 0.7}


def test_a_blink_that_brings_the_brow_down_is_known_without_its_name():
    sides = {
        f"Key {n}": {f"eyeBlink{side}": 1, f"browDown{side}": 0.8} for n, side in enumerate(("Left", "Right"))
    }
    face = remixed(rig(), sides | {"Key 2": {"jawOpen": 1}, "Key 3": {"browInnerUp": 1}})
    assert act(face, eyeBlinkLeft=1) == {"Key 0": 1}


@pytest.mark.parametrize("named", [True, False])
def test_a_jaw_and_lids_that_are_not_there_are_not_elected(named):
    face = only(rig(), "brow", "mouthSmile", "mouthFrown", "mouthRoll", "cheek")
    face = face if named else unnamed(face)[0]
    assert [act for act, able in check_face(face).can.items() if able] == ["Lips", "Brows"]
    take = mien.WeightTake(("jawOpen", *BLINK_SHAPES, "browInnerUp"), np.array([[1.0, 1, 1, 0]]), rate=30)
    result = mien.retarget_take(take, face)
    assert result.take.values[0, np.array(analyse_rig(face).regions) == "brows"].max() < 0.05
    assert [warning.split(",")[0] for warning in result.warnings] == [
        "The take opens the jaw",
        "The take blinks",
    ]


def test_the_artist_s_roles_overrule_those_found():
    face = replace(rig("anime"), roles={"Fcl_MTH_O": "jaw", "Fcl_BRW_Surprised": "preset"})
    assert act(face, jawOpen=1) == {"Fcl_MTH_O": 1}
    assert "Fcl_BRW_Surprised" not in act(face, **dict.fromkeys(BROW_RAISERS, 1))
    with pytest.raises(MienError, match="has the role eyebrow"):
        analyse_rig(replace(face, roles={"Fcl_MTH_O": "eyebrow"}))


def test_from_markers_an_anime_head_shuts_its_eyes_and_keeps_a_wink_to_one_side():
    lids = [rig().names.index(name) for name in BLINK_SHAPES]
    weights = np.vstack([script(), np.zeros((3 * FRAMES_EACH, 52))])
    blinks, wink = (FRAMES_EACH // 2, len(weights) - 60), len(weights) - 25
    for frame in blinks:
        weights[frame - 2 : frame + 3, lids] = np.array([0.3, 0.8, 1, 0.8, 0.3])[:, None]
    weights[wink - 10 : wink + 10, lids[0]] = np.hanning(20).clip(0, 0.6) / 0.6
    played = mien.retarget_take(perform(weights=weights)[0], rig("anime")).take
    left, right = played.columns(("Fcl_EYE_Close_L", "Fcl_EYE_Close_R")).T
    assert min(left[[*blinks]].min(), right[[*blinks]].min()) > 0.95
    assert left[wink] > 0.8 and right[wink] < 0.2
    assert played.columns(VOWELS).sum(1).max() <= 1 + 1e-9
