"""Other tools' names, played on a head of ARKit's shapes."""

import numpy as np
import pytest

from mien.face.names.vocabulary import ARKIT_NAMES
from mien.rig import Rig
from mien.take import WeightTake
from mien.transfer.shape_map import apply_map, map_shapes

_VRM = "Neutral A I U E O Blink Joy Angry Sorrow Fun LookUp LookDown LookLeft LookRight Blink_L Blink_R"
_MMD = "あ い う え お まばたき 笑い ウィンク ウィンク右 ウィンク２ ｳｨﾝｸ２右 怒り 下 上 にやり にっこり"
VRM = _VRM.split()
MMD = _MMD.split()
AUDIO2FACE = (
    "browLower* innerBrowRaiser* outerBrowRaiser* eyesLookLeft eyesLookRight eyesLookUp eyesLookDown "
    "eyesClose* eyesUpperLidRaiser* squint* cheekRaiser* cheekPuff* noseWrinkler* jawDrop jawDropLipTowards "
    "jawThrust jawSlideLeft jawSlideRight mouthSlideLeft mouthSlideRight dimpler* lipCornerPuller* "
    "lipCornerDepressor* lipStretcher* upperLipRaiser* lowerLipDepressor* chinRaiser lipPressor pucker "
    "funneler lipSuck"
)
FACESHIFT = (
    "EyeBlink_* EyeSquint_* EyeDown_* EyeIn_* EyeOpen_* EyeOut_* EyeUp_* BrowsD_* BrowsU_C BrowsU_* JawOpen "
    "LipsTogether JawLeft JawRight JawFwd LipsUpperUp_* LipsLowerDown_* LipsUpperClose LipsLowerClose "
    "MouthSmile_* MouthDimple_* LipsStretch_* MouthFrown_* MouthPress_* LipsPucker LipsFunnel MouthLeft "
    "MouthRight ChinLowerRaise ChinUpperRaise Sneer_* Puff CheekSquint_*"
)


def sided(text):
    return list(dict.fromkeys(word.replace("*", side) for word in text.split() for side in "LR"))


def played(columns, pose, shapes=ARKIT_NAMES):
    rig = Rig(np.zeros((1, 3)), np.zeros((0, 3), int), tuple(shapes), np.zeros((len(shapes), 1, 3)))
    take = WeightTake(tuple(columns), np.array([[pose.get(name, 0.0) for name in columns]]), rate=30)
    result = apply_map(map_shapes(take.names, rig), take, rig)
    return {
        name: round(value, 3) for name, value in zip(result.names, result.values[0], strict=True) if value
    }


@pytest.mark.parametrize(
    ("columns", "moving"),
    [
        ([*VRM, *ARKIT_NAMES], "Blink"),
        ([*ARKIT_NAMES, *VRM], "Blink_L Blink_R"),
        ([*VRM, *ARKIT_NAMES], "eyeBlinkLeft eyeBlinkRight"),
        ([*VRM, *ARKIT_NAMES], "Blink Blink_L eyeBlinkLeft eyeBlinkRight"),
        (MMD, "まばたき"),
        (MMD, "ウィンク２ ｳｨﾝｸ２右"),
        (["AU43", "AU45", "AU46"], "AU45"),
    ],
)
def test_two_names_for_a_blink_neither_dilute_nor_double_it(columns, moving):
    pose = dict.fromkeys(moving.split(), 0.6)
    assert played(columns, pose) == {"eyeBlinkLeft": 0.6, "eyeBlinkRight": 0.6}
    assert played(columns, pose, ["EyeShut", "jawOpen"]) == {"EyeShut": 0.6}


@pytest.mark.parametrize("name", VRM[1:] + MMD)
def test_a_shape_plays_alike_beside_idle_columns(name):
    own = VRM if name in VRM else MMD
    alone = played(own, {name: 1})
    assert max(alone.values()) >= 0.3
    assert played([*ARKIT_NAMES, *VRM, *MMD, *sided(AUDIO2FACE)], {name: 1}) == alone


def test_an_emotion_plays_the_characters_own_preset_or_else_a_mix():
    own = [*ARKIT_NAMES, "Fcl_BRW_Joy", "Fcl_ALL_Joy", "Sad"]
    assert played(VRM, {"Joy": 1}, own) == {"Fcl_ALL_Joy": 1}
    assert played(VRM, {"Sorrow": 1}, own) == {"Sad": 1}
    assert played(VRM, {"Angry": 1}, own)["browDownLeft"] > 0.5


def test_faceshifts_51_are_arkits_but_for_the_tongue():
    names = sided(FACESHIFT)
    faces = [played(names, {name: 1}) for name in names]
    assert len(names) == 51 and all(list(face.values()) == [1] for face in faces)
    assert {shape for face in faces for shape in face} == set(ARKIT_NAMES) - {"tongueOut"}


def test_each_of_audio2faces_46_plays_and_only_a_jaw_drop_opens_the_jaw():
    names = sided(AUDIO2FACE)
    faces = {name: played(names, {name: 1}) for name in names}
    assert len(names) == 46 and all(faces.values())
    assert [name for name, face in faces.items() if "jawOpen" in face] == ["jawDrop", "jawDropLipTowards"]
    assert faces["jawSlideLeft"] == {"jawLeft": 1} and faces["browLowerR"] == {"browDownRight": 1}


def test_closed_lips_stay_closed_on_a_head_that_lacks_mouth_close():
    shapes = [name for name in ARKIT_NAMES if name != "mouthClose"]
    assert played(ARKIT_NAMES, {"jawOpen": 0.6, "mouthClose": 0.5}, shapes) == {"jawOpen": 0.1}
    assert played(sided(AUDIO2FACE), {"jawDropLipTowards": 1}, shapes) == {}
