"""The head and the eyes turn with no set-up, on the anime sample, whose eyes only bones can turn."""

import bpy
import numpy as np
import pytest

from mien_blender.blend import versions
from mien_blender.result import editing, playback
from mien_blender.rig import skeleton
from mien_blender.rig.characters import Character
from mien_blender.samples import sample_scene
from tests.blender.support import activate, import_weights, reopen, shapes
from tests.blender.test_characters import WAVE, add, turned
from tests.blender.test_linked import link_into_a_shot, local
from tests.support import public_data

HEAD, LEFT_EYE = "J_Bip_C_Head", "J_Adj_L_FaceEye"
RAMP = np.linspace(0, 1, 30)
NOD = {"head": np.outer(RAMP, (0.3, 0, 0))}
LOOK_LEFT = {"eyeLookOutLeft": RAMP, "eyeLookInRight": RAMP}


@pytest.fixture
def anime():
    bpy.ops.mien.load_sample(sample="ANIME")
    return activate(bpy.data.objects["Anime"])


def retarget(folder, rotations=None, **channels):
    import_weights(folder, rotations=rotations, jawOpen=WAVE, **channels)
    bpy.ops.mien.retarget()


def turn_of(name, frame=30):
    skeleton = local("Anime Skeleton")
    return turned(lambda: skeleton.matrix_world @ skeleton.pose.bones[name].matrix, frame)


def test_a_look_turns_the_eye_bones_within_a_gain_and_a_limit(anime, tmp_path):
    retarget(tmp_path, **LOOK_LEFT)
    full = turn_of(LEFT_EYE)
    assert np.radians(5) < full[2] < np.radians(25)  # a drawn eye goes less far than a human one's 35 degrees
    np.testing.assert_allclose(turn_of("J_Adj_R_FaceEye"), (0, 0, full[2]), atol=1e-4)
    anime.mien_character.gaze_gain = 0.5
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(turn_of(LEFT_EYE), full / 2, atol=1e-4)
    anime.mien_character.gaze_limit = 0.03
    bpy.ops.mien.retarget()
    assert turn_of(LEFT_EYE)[2] == pytest.approx(0.03, abs=1e-4)


@pytest.mark.parametrize("cleared", [False, True])
def test_an_earlier_take_s_turns_do_not_survive(anime, tmp_path, cleared):
    retarget(tmp_path, NOD, **LOOK_LEFT)
    np.testing.assert_allclose(turn_of(HEAD), (0.3, 0, 0), atol=1e-4)
    if cleared:
        bpy.ops.mien.choose_joints()
        anime.mien_character.head_bone = anime.mien_character.left_eye_bone = ""
        bpy.ops.mien.retarget()
        assert "turns by up to 17°" in bpy.context.scene.mien.notes
    else:
        retarget(tmp_path)
    bpy.context.scene.frame_set(30)
    for name in (HEAD, LEFT_EYE):
        assert anime.parent.pose.bones[name].rotation_quaternion.angle < 1e-3
    bpy.ops.mien.find_joints()
    assert skeleton.joints(anime)["head"].name == HEAD


def test_an_animated_head_is_left_alone_until_one_click_adds_the_turn(anime, tmp_path):
    bone = anime.parent.pose.bones[HEAD]
    bone.rotation_mode = "XYZ"
    for frame, angle in ((1, 0), (30, 0.1)):
        bone.rotation_euler.x = angle
        bone.keyframe_insert("rotation_euler", frame=frame)
    own = anime.parent.animation_data.action
    retarget(tmp_path, NOD)
    assert f"{HEAD} has your own animation" in bpy.context.scene.mien.outcome
    np.testing.assert_allclose(turn_of(HEAD), (0.1, 0, 0), atol=1e-4)
    for click in (bpy.ops.mien.add_head_turn, bpy.ops.mien.retarget):  # the turn is never added twice
        click()
        np.testing.assert_allclose(turn_of(HEAD), (0.4, 0, 0), atol=1e-4)
    assert [len(curve.keyframe_points) for curve in versions.curves(own, anime.parent)] == [2] * 3
    anime.mien_character.add_turn = False
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(turn_of(HEAD), (0.1, 0, 0), atol=1e-4)


def test_an_override_turns_its_head_after_the_file_is_reopened(anime, tmp_path):
    activate(*link_into_a_shot(anime, tmp_path))
    retarget(tmp_path, NOD)
    reopen(tmp_path)
    np.testing.assert_allclose(turn_of(HEAD), (0.3, 0, 0), atol=1e-4)


def test_gaze_counts_once_where_shapes_and_eye_objects_could_both_play_it(human, tmp_path):
    for name, x in (("Eye.L", 0.03), ("Eye.R", -0.03), ("Stranger Eye.L", 1)):
        add(f"{name} Ball").parent = eye = add(name)
        eye.location = human.location
        eye.location.xy = eye.location.x + x, eye.location.y - 0.06
    bpy.context.view_layer.update()
    eye = bpy.data.objects["Eye.L"]
    assert skeleton.joints(human) == {"left_eye": eye, "right_eye": bpy.data.objects["Eye.R"]}
    for prefer_bones in (True, False):
        human.mien_character.prefer_eye_bones = prefer_bones
        retarget(tmp_path, {"left_eye": np.outer(RAMP, (0, 0, 0.3))}, **LOOK_LEFT)
        angle = turned(lambda: eye.matrix_world, 30)[2]
        found = angle, shapes(human)["eyeLookOutLeft"].value
        assert found == pytest.approx((0.3, 0) if prefer_bones else (0, 1), abs=1e-3)


def test_a_shape_that_an_earlier_take_holds_in_a_strip_is_not_the_character_s_build(human, tmp_path):
    retarget(tmp_path, eyeLookOutLeft=0.5 + RAMP / 2)
    playback.push_down(editing.open_playing(Character(bpy.context, human)), "Earlier", 1)
    bpy.context.scene.frame_set(10)
    retarget(tmp_path)
    assert shapes(human)["eyeLookOutLeft"].value == 0


def test_rigify_is_turned_by_its_controls():
    bpy.ops.wm.open_mainfile(filepath=str(public_data("characters/rigify.blend")))
    found = skeleton.joints(bpy.data.objects["Head"])
    assert [found[part].name for part in ("head", "left_eye", "right_eye")] == ["head", "eye.L", "eye.R"]


def test_a_take_of_gaze_alone_turns_eye_bones(human, tmp_path):
    head = sample_scene.select_character(bpy.context, "anime")
    import_weights(tmp_path, eyeLookOutLeft=np.full(9, 0.8), eyeLookInRight=np.full(9, 0.8))
    bpy.ops.mien.retarget()
    bpy.context.scene.frame_set(5)
    assert skeleton.joints(head)["left_eye"].matrix_basis.to_quaternion().angle > 0.05
