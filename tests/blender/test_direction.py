"""The director's notes: strengths, expressions and looks."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from mien_blender.rig import skeleton
from mien_blender.samples import sample_scene
from tests.blender.support import activate, import_weights, place, played, reopen, set_key, shapes
from tests.blender.test_performance import BUMP, jaw, record

pytestmark = pytest.mark.usefixtures("stage")
ops = bpy.ops.mien


def test_strengths_show_at_once_for_a_line_or_the_character(human, line):
    human.mien_character.turns = human
    nod = {"head": np.outer(BUMP, [0.4, 0, 0])}
    for name, start in (("a", 1), ("b", 101)):
        line(name, start, nod, jawOpen=0.4 * BUMP, browOuterUpLeft=0.8 * BUMP, browOuterUpRight=0.8 * BUMP)
    set_key(human, "jawOpen", 24, 0.42)
    first = record(human).lines[0]
    first.mouth_strength, first.left_brow_strength, first.head_strength = 2, 0.5, 0.5
    human.mien_character.right_brow_strength = 0
    found = [played(human, name, [24, 124]) for name in ("jawOpen", "browOuterUpLeft", "browOuterUpRight")]
    np.testing.assert_allclose(found, [[0.82, 0.4], [0.4, 0.8], [0, 0]], atol=0.01)
    bpy.context.scene.frame_set(24)
    assert human.rotation_euler.x == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("name", ["happy", "surprised", "afraid", "disgusted"])
def test_the_lips_meet_and_the_lids_shut_under_an_expression(human, line, name):
    speech = 0.5 * np.sin(np.arange(96) * np.pi / 8) ** 2
    line("a", 1, jawOpen=speech, eyeBlinkLeft=1.0 * (np.arange(96) == 44))
    blocks = shapes(human)
    rest = np.array([each.co for each in blocks[0].data])
    drop = rest[:, 2] - np.array([each.co.z for each in blocks["jawOpen"].data])
    middle = np.flatnonzero((np.abs(rest[:, 0]) < 0.002) & (rest[:, 1] < -0.07))
    lower = max(middle[drop[middle] > 0.5 * drop[middle].max()], key=lambda vertex: rest[vertex, 2])
    upper = min(middle[rest[middle, 2] > rest[lower, 2]], key=lambda vertex: rest[vertex, 2])

    def gaps():
        return np.array([(place(human, upper, frame) - place(human, lower, frame))[2] for frame in (41, 45)])

    before, weights = gaps(), np.array([block.value for block in blocks])
    ops.add_expression(name=name, start=10, end=90)
    after = gaps()
    assert after[0] < before[0] + 0.0005 and after[1] > 0.8 * before[1]
    assert np.abs([block.value for block in blocks] - weights).max() > 0.4
    assert (blocks["eyeBlinkLeft"].value, blocks["eyeWideLeft"].value) == (1, 0)


def test_a_direction_is_edited_in_place_carried_by_retarget_and_removed(human, tmp_path):
    take = import_weights(tmp_path, "a", 24, jawOpen=BUMP)
    ops.retarget()
    ops.add_expression(name="angry", start=10, end=40, amount=1)
    full = played(human, "browDownLeft", [25])
    record(human).directions[0].amount = 0.5
    take.mien_shoot.start = 101
    ops.retarget()
    assert played(human, "browDownLeft", [109, 125, 141]) == pytest.approx([0, full[0] / 2, 0])
    record(human).directions[0].end = 200
    assert played(human, "browDownLeft", [180]) == pytest.approx(full / 2)
    ops.remove_direction()
    assert not played(human, "browDownLeft", range(101, 200, 9)).any()


def test_a_stored_pose_and_a_preset_are_expressions_too(human, tmp_path):
    shapes(human)["cheekPuff"].value = 0.7
    ops.store_expression(name="Puffed")
    shapes(human)["cheekPuff"].value = 0
    shapes(human)["cheekPuff"].name = "Puff"
    reopen(tmp_path)
    ops.add_expression(name="Puffed", start=10, end=60)
    assert played(bpy.context.object, "Puff", [5, 35]) == pytest.approx([0, 0.7])
    anime = sample_scene.select_character(bpy.context, "anime")
    ops.add_expression(name="happy", start=10, end=60)
    assert played(anime, "Fcl_ALL_Joy", [35]) == pytest.approx(1)
    with pytest.raises(RuntimeError, match="no expression called smug"):
        ops.add_expression(name="smug", start=1, end=9)
    with pytest.raises(RuntimeError, match="before its start"):
        ops.add_expression(name="sad", start=9, end=1)


def test_an_expression_goes_over_the_artists_own_animation(human):
    for frame, value in ((1, 0), (50, 1)):
        shapes(human)["jawOpen"].value = value
        shapes(human)["jawOpen"].keyframe_insert("value", frame=frame)
    own = jaw(human, 1)
    ops.add_expression(name="angry", start=10, end=40)
    np.testing.assert_allclose(jaw(human, 1), own, atol=1e-5)
    assert played(human, "browDownLeft", [25]) > 0.5


@pytest.mark.parametrize("share", [0, 0.5])
def test_the_eyes_stay_on_a_moving_target_while_the_take_and_the_body_turn_the_head(line, stage, share):
    head = sample_scene.select_character(bpy.context, "anime")
    head.mien_character.prefer_eye_bones = True
    joints, body = skeleton.joints(head), head.find_armature()
    target = bpy.data.objects.new("Target", None)
    stage.collection.objects.link(target)
    for frame, turn, across in ((1, 0, -0.9), (100, 0.3, 1.2)):
        body.rotation_euler.z = turn
        target.location = body.location + Vector((across, -2, 0.2))
        body.keyframe_insert("rotation_euler", frame=frame)
        target.keyframe_insert("location", frame=frame)
    line("a", 21, {"head": np.outer(BUMP, [0.1, 0, 0.2])}, jawOpen=BUMP, eyeBlinkLeft=0 * BUMP)
    ops.look_at(target="Target", start=25, end=100, head=share)
    record(head).lines[0].head_strength = 0.5
    ops.look_again()

    def angles(frame):
        """Of the target and of the eye, in the head, about its upright axis."""
        stage.frame_set(frame)
        posed = body.matrix_world @ joints["head"].matrix @ joints["head"].bone.matrix_local.inverted()
        eye = joints["left_eye"]
        wanted = posed.inverted() @ target.location - eye.bone.head_local
        gaze = (
            posed.inverted() @ body.matrix_world @ eye.matrix @ eye.bone.matrix_local.inverted()
        ).to_3x3() @ Vector((0, -1, 0))
        return [np.arctan2(each.x, -each.y) for each in (wanted, gaze)]

    wanted, turned = np.transpose([angles(frame) for frame in range(40, 86, 5)])
    socket = turned @ wanted / (wanted @ wanted)  # a drawn eye goes only a part of the way
    assert 0.2 < socket <= 1 and np.ptp(wanted) > 0.1
    np.testing.assert_allclose(turned, socket * wanted, atol=0.01)
    assert np.abs(wanted).max() < (0.3 if share else 0.6)


def test_a_large_shift_of_gaze_brings_a_blink_and_another_character_is_looked_in_the_eyes(human, stage):
    human.mien_character.life = 0
    other = sample_scene.select_character(bpy.context, "anime")
    other.find_armature().location = (0.6, -1, 0)
    activate(human)
    ops.look_at(target=other.name, start=50, end=100)
    assert played(human, "eyeLookOutLeft", [40, 75]) == pytest.approx([0, 0.9], abs=0.15)
    assert played(human, "eyeBlinkLeft", [40, 50, 75, 101]) == pytest.approx([0, 1, 0, 1], abs=0.05)
    with pytest.raises(RuntimeError, match="no object called Nobody"):
        ops.look_at(target="Nobody")


def test_a_presets_own_mouth_gives_way_to_speech_and_its_eyes_stay(line):
    anime = sample_scene.select_character(bpy.context, "anime")
    line("a", 101, jawOpen=0.5 * np.sin(np.arange(96) * np.pi / 8) ** 2)
    ops.add_expression(name="surprised", start=10, end=190)
    preset = played(anime, "Fcl_ALL_Surprised", [40, *range(120, 170)])
    assert preset[0] == pytest.approx(1) and preset[1:].max() < 0.4 and np.ptp(preset[1:]) < 0.01
    assert max(block.value for block in shapes(anime) if "BRW" in block.name) > 0.4


def test_raised_brows_do_not_cancel_anger(human, line):
    line("a", 1, browOuterUpLeft=np.full(48, 0.8), jawOpen=np.full(48, 0.4))
    ops.add_expression(name="angry", start=1, end=48)
    assert [played(human, name, [24])[0] for name in ("browOuterUpLeft", "jawOpen")] == pytest.approx(
        [0.24, 0.4], abs=0.02
    )
