import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.face.names.shape_names import is_placeholder, match_names

ARKIT = ["jawOpen", "jawLeft", "jawRight", "mouthSmileLeft", "mouthSmileRight", "eyeWideLeft", "browInnerUp"]


@pytest.mark.parametrize(
    "spelling",
    [
        *("JawOpen", "jaw_open", "JAW OPEN", "jawopen", "blendShape1.jawOpen", "Hero:face|jawOpen"),
        *("A25_Jaw_Open", "head_lod0_mesh__jawOpen", "CTRL_expressions_jawOpen"),
    ],
)
def test_case_punctuation_and_prefixes_do_not_matter_either_way(spelling):
    assert match_names(ARKIT, [spelling, "Other"]) == [("jawOpen", spelling, 1)]
    assert match_names([spelling, "Other"], ARKIT) == [(spelling, "jawOpen", 1)]


@pytest.mark.parametrize(
    "spelling",
    [
        *("mouthSmile_L", "mouthSmile.L", "MouthSmileL", "L_mouth_smile", "LeftMouthSmile", "mouthsmileleft"),
        *("mouth_left_smile", "blendShape1.mouthSmile.l", "MOUTH_SMILE_LF"),
    ],
)
def test_a_side_is_found_however_it_is_spelt(spelling):
    assert match_names([spelling], ARKIT) == [(spelling, "mouthSmileLeft", 1)]


def test_one_shape_drives_a_pair_and_a_pair_shares_one():
    pair = ["browInnerUp_L", "browInnerUp_R"]
    assert match_names(ARKIT, pair) == [("browInnerUp", name, 1) for name in pair]
    assert match_names(pair, ARKIT) == [(name, "browInnerUp", 0.5) for name in pair]


def test_a_rig_with_both_the_pair_and_the_whole_is_not_driven_twice():
    targets = [target for _, target, _ in match_names(ARKIT, ["mouthSmile", "mouthSmile_L", "mouthSmile_R"])]
    assert targets == ["mouthSmile_L", "mouthSmile_R"]


def test_a_shape_on_several_meshes_is_driven_on_each():
    meshes = ["head.jawOpen", "teeth.jawOpen"]
    assert match_names(["jawOpen"], meshes) == [("jawOpen", name, 1) for name in meshes]


def test_a_prefix_on_all_of_a_rigs_names_is_dropped():
    found = match_names(["viseme_aa", "viseme_E", "viseme_PP"], ["vrc.v_aa", "vrc.v_e", "vrc.v_pp"])
    assert [target for _, target, _ in found] == ["vrc.v_aa", "vrc.v_e", "vrc.v_pp"]


@pytest.mark.parametrize("stranger", ["Jaw", "Wide", "Open", "jawOpen.001", "口"])
def test_names_that_only_look_alike_are_not_matched(stranger):
    assert match_names(ARKIT, [stranger]) == []


def test_a_corrective_is_left_alone():
    assert match_names(ARKIT, ["JawOpen", "fix_jawOpen"]) == [("jawOpen", "JawOpen", 1)]


def test_numbered_names_say_nothing():
    assert all(map(is_placeholder, ["Key 12", "morph_3", "7", "blendShape1.target4"]))
    assert not any(map(is_placeholder, ["jawOpen", "AU12", "Key"]))


@given(st.lists(st.text(max_size=12), unique=True, max_size=8), st.lists(st.text(max_size=12), max_size=4))
def test_any_names_match_themselves_and_nothing_else(names, others):
    targets = list(dict.fromkeys(names + others))
    assert match_names(names, targets) == [(name, name, 1) for name in names]
