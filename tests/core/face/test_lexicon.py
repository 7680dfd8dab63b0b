"""The vocabularies of shapes and of bones."""

import tomllib
from importlib.resources import files

import pytest

from mien.face.names.bone_names import rank_names
from mien.face.names.lexicon import Term, name_channels, read_names
from mien.face.names.patterns import shapes_like
from mien.face.names.vocabulary import ARKIT_NAMES, BLINK, GAZE, VISEMES
from mien.face.roles import Role

VOCABULARIES = tomllib.loads((files("mien.face.names") / "vocabularies.toml").read_text("utf-8"))


@pytest.mark.parametrize(
    ("channels", "names"),
    [
        ("eyeBlinkLeft", "AK_09_EyeBlinkLeft,A14_Eye_Blink_Left,eyeBlinking_Left,eye closed.L,Eye_Blink_L"),
        ("eyeBlinkLeft", "Fcl_EYE_Close_L,Blink_L,blinkLeft,ウィンク,ｳｨﾝｸ２,AU_43_L_EyeClosed"),
        ("eyeBlinkLeft", "Eye_Left_Blink,EyeClosedLeft,EYES_CLOSED_L,facs_jnt_EyeBlinkLeft"),
        ("eyeBlinkLeft eyeBlinkRight", "まばたき,Blink,AU45,Face.M_F00_000_00_Fcl_EYE_Close"),
        ("mouthSmileLeft", "facs_bs_MouthSmileLeft_div2,AU12_L,LIP_CORNER_PULLER_L"),
        ("browInnerUp", "AU_01,innerBrowRaiser,Brow_Raise_Inner_L"),
        ("mouthRollUpper", "LIP_SUCK_LT,lipSuckRT"),
        ("mouthRollLower mouthRollUpper", "LipSuck_L"),
        ("mouthSmileRight", "smile_rt"),
        ("jawOpen", "Jaw_Open,AU_26_JawDrop,AU27,mouthOpen"),
        ("mouthSmileLeft mouthSmileRight", "smile.B,MTH_SMILE1,Smile_h"),
        ("jawLeft", "jawSlideLeft"),
        ("browDownLeft", "browLowerL,BrowsD_L"),
        ("", "eye_smile,fix_jawOpen,teeth_jawOpen,Key 3"),
    ],
)
def test_a_name_gives_its_channels(channels, names):
    for name in names.split(","):
        assert list(name_channels([name])[0]) == channels.split(), name


@pytest.mark.parametrize(
    ("names", "wide_open"),
    [
        ("A I U E O", "A"),
        ("A B C D E F G H X", "D"),
        ("AI E O U MBP FV", "AI"),
        ("vrc.v_aa vrc.v_ih vrc.v_pp", "vrc.v_aa"),
        ("Hero_A Hero_I Hero_U", "Hero_A"),
        ("shapes1.AI shapes1.E shapes1.L shapes1.MBP", "shapes1.AI"),
        ("あ い う え お", "あ"),
    ],
)
def test_visemes_are_read_as_a_set(names, wide_open):
    meanings = {
        each.terms[0].meaning: n for n, each in zip(names.split(), read_names(names.split()), strict=True)
    }
    assert meanings["aa"] == wide_open


@pytest.mark.parametrize(
    "names",
    [
        "jawTwistLeft jawTwistRight jawClench_L lip_L mouthWobble.L tongueLeft",
        "h_face.Chew_h h_face.Chin_h h_face.AO_a_h h_face.Shout_h h_teeth.t_S_h h_teeth.t_KG_h",
        "smile.B wings.B wings_in Key_A",
    ],
)
def test_a_side_or_a_lone_letter_is_no_viseme(names):
    assert not [term for each in read_names(names.split()) for term in each.terms if term.role == Role.VISEME]


def test_a_namespace_names_the_part():
    face, teeth = read_names(["h_face.MouthOpen_h", "h_teeth.t_MouthOpen_h"])
    assert (face.part, teeth.part) == ("", "teeth")
    assert face.terms[0].meaning == teeth.terms[0].meaning == "jawOpen"
    assert not read_names(["Beard_Man:jawOpen"])[0].part


def test_blinks_and_looks_are_found_in_any_vocabulary():
    names = ("AU45", "まばたき", "left eye shut", "AU61", "Eye_Left_Up", "gaze", "AU26")
    assert shapes_like(BLINK, names).tolist() == [1, 1, 1, 0, 0, 0, 0]
    assert shapes_like(GAZE, names).tolist() == [0, 0, 0, 1, 1, 1, 0]


@pytest.mark.parametrize("title", VOCABULARIES)
def test_a_vocabulary_has_no_misspelt_field_or_meaning(title):
    table = VOCABULARIES[title]
    blocks = table.get("blocks", {})
    assert set(table) <= {"blocks", "visemes", "presets", "toggles", "complete", "also", "mixes"}
    assert table.get("also", title) in VOCABULARIES
    assert set(table.get("visemes", {}).values()) <= {*VISEMES, "sil"}
    for meaning in (*blocks.values(), *table.get("mixes", {}).values()):
        assert set(Term(title, Role.BLOCK, meaning, 0, False).channels("")) <= set(ARKIT_NAMES)


@pytest.mark.parametrize("title", VOCABULARIES)
def test_a_rig_named_in_a_vocabulary_is_read_in_it(title):
    entries = VOCABULARIES[title].get("blocks", {}) | VOCABULARIES[title].get("visemes", {})
    meanings = {term.replace("*", "L"): meaning for term, meaning in entries.items()}
    parsed = zip(meanings, read_names(list(meanings)), strict=True)
    assert {name: each.terms[0].meaning if each.terms else None for name, each in parsed} == meanings


@pytest.mark.parametrize(
    "names",
    [
        ("mixamorig:Head", "mixamorig:LeftEye", "mixamorig:RightEye", "mixamorig:HeadTop_End"),
        ("J_Bip_C_Head", "J_Adj_L_FaceEye", "J_Adj_R_FaceEye", "J_Bip_C_Neck"),
        ("Bip01 Head", "Bip01 LEye", "Bip01 REye", "Bip01 HeadNub", "Bip01 LEyeBlinkTop"),
        ("head", "eye.L", "eye.R", "MCH-eye.L", "ORG-head", "forehead.L", "eyes"),
        ("CC_Base_Head", "CC_Base_L_Eye", "CC_Base_R_Eye", "CC_Base_FacialBone"),
        ("head", "FACIAL_L_Eye", "FACIAL_R_Eye", "FACIAL_C_Forehead", "FACIAL_L_EyeParallel"),
        ("頭", "左目", "右目", "両目"),
    ],
)
def test_the_head_and_eyes_of_the_usual_skeletons(names):
    ranked = rank_names(names[::-1])
    assert tuple(ranked[part][0] for part in ("head", "left_eye", "right_eye")) == names[:3]


def test_an_ending_that_every_bone_shares_is_not_part_of_its_name():
    found = rank_names(("neck_Armature", "head_Armature", "eye.L_Armature"))
    assert found == {"head": ["head_Armature"], "left_eye": ["eye.L_Armature"]}
    assert rank_names(("neck", "head_end")) == {}
    assert len(rank_names(("J_Bip_C_Head", "J_Adj_L_FaceEye", "J_Adj_R_FaceEye"))) == 3
