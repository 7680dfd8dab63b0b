"""Face Check in Blender: what belongs to a character, what it declares, and the artist's corrections."""

import bpy
import numpy as np
import pytest

from benchmarks.bone_faces import game_face
from mien.face.acts import Act
from mien.face.names.vocabulary import BLINK_SHAPES
from mien_blender.character import checks
from mien_blender.headless import documents
from mien_blender.rig import faces, probing, rig_probe, skeleton
from mien_blender.rig.characters import Character
from tests.blender.rigged import HUMAN, MARKS, RISE, keyed_bones, lip_gap, perform, shown
from tests.blender.support import activate, played, reopen, shaped, shapes
from tests.support import public_data

FEW = ("jawOpen", *BLINK_SHAPES, "mouthFunnel", "mouthSmileLeft", "mouthSmileRight")


def checked():
    return checks.known(Character.ready(bpy.context))


@pytest.fixture
def head():
    return activate(shaped("Head", HUMAN, FEW))


def choose_the_funnel():
    offered = [next(iter(each.mix)) for each in checked().acts[Act.JAW].options]
    bpy.ops.mien.choose_act(act="JAW", choice=str(offered.index("mouthFunnel") + 1))


def duplicate(*objects):
    for each in bpy.context.view_layer.objects:
        each.select_set(each in objects)
    bpy.ops.object.duplicate()
    copy = bpy.context.view_layer.objects.active
    (copy.parent or copy).location.x += 1
    bpy.context.view_layer.update()
    return copy


def test_a_choice_plays_and_lasts_through_renames_and_a_reopened_file(head, tmp_path):
    choose_the_funnel()
    bpy.ops.mien.choose_act(act="BROWS", choice="NONE")
    head.name = "Hero"
    shapes(head)["mouthFunnel"].name = "Key 9"
    shapes(head)["mouthSmileLeft"].name = "mouthFunnel"
    reopen(tmp_path)
    head = activate(bpy.data.objects["Hero"])
    perform(head, tmp_path, jawOpen=RISE)
    assert played(head, "Key 9", [6]) == pytest.approx(0.5, abs=0.01)
    assert not played(head, "jawOpen", [6]).any() and Act.BROWS not in checked().doubtful
    np.testing.assert_allclose(head.mien_face_check.location[:][:3:2], MARKS.eye[::2], atol=0.005)
    bpy.ops.mien.choose_act(act="JAW", choice="AUTOMATIC")
    assert checked().acts[Act.JAW].plays.mix == {"jawOpen": 1}


def test_a_duplicate_has_the_choices_and_goes_its_own_way_and_undo_takes_one_back(head):
    choose_the_funnel()
    bpy.ops.mien.pose_act(act="SMILE")
    twin = duplicate(head)
    shapes(twin)["mouthSmileLeft"].name = "Grin"
    bpy.ops.mien.stop_posing()
    assert (shapes(twin)["Grin"].value, shapes(head)["mouthSmileLeft"].value) == (0, 1)
    assert checked().acts[Act.JAW].plays.mix == {"mouthFunnel": 1}
    bpy.ops.ed.undo_push()
    bpy.ops.mien.choose_act(act="JAW", choice="AUTOMATIC")
    bpy.ops.ed.undo_push()
    assert checked().acts[Act.JAW].plays.mix == {"jawOpen": 1}
    assert "mouthFunnel" in head.mien_face_check.poses
    bpy.ops.ed.undo()
    assert checked().acts[Act.JAW].plays.mix == {"mouthFunnel": 1}


def test_retarget_keeps_where_the_face_was_found(head, tmp_path):
    places = checked().location
    perform(head, tmp_path, jawOpen=RISE)
    np.testing.assert_allclose(head.mien_face_check.location, np.ravel(places), atol=1e-6)


def test_five_clicks_stay_on_the_face_when_its_transform_is_applied(head):
    places = np.array(checked().location)
    bpy.ops.mien.locate_face(places=places.ravel())
    head.location.z = 1.5
    head.scale = (2, 2, 2)
    head.select_set(True)
    bpy.ops.object.transform_apply()
    found = faces.read(Character.ready(bpy.context)).rig.setup.location
    np.testing.assert_allclose(found, 2 * places + (0, 0, 1.5), atol=1e-4)


def test_an_act_is_posed_with_keys_and_bones_together_and_outlasts_renames_on_a_duplicate(tmp_path):
    head = activate(game_face(HUMAN, shapes=FEW[1:]))
    jaw = head.parent.pose.bones["Jaw"]
    shapes(head)["eyeBlinkLeft"].value = 0.3
    bpy.ops.mien.pose_act(act="JAW")
    whole = lip_gap(head)
    assert whole > 0.015 and shapes(head)["eyeBlinkLeft"].value == 0
    jaw.matrix_basis = jaw.matrix_basis.lerp(jaw.matrix_basis.Identity(4), 0.5)
    shapes(head)["mouthFunnel"].value = 0.4
    posed = lip_gap(head)
    bpy.ops.mien.store_act(act="JAW")
    assert abs(lip_gap(head)) < 1e-5 and shapes(head)["eyeBlinkLeft"].value == pytest.approx(0.3)
    head.mien_controls.controls["LeftCheek"].use = False
    jaw.name = "Bone.007"
    head.parent.pose.bones["LeftCheek"].name = "Bone.008"
    head.parent.name = "Renamed"
    head = duplicate(head, head.parent)
    perform(head, tmp_path, jawOpen=RISE)
    assert not head.mien_controls.controls["Bone.008"].use
    assert lip_gap(head, 11) == pytest.approx(posed, rel=0.05) and posed != pytest.approx(whole, rel=0.1)
    bpy.ops.mien.choose_act(act="JAW", choice="AUTOMATIC")
    assert "jaw (yours)" not in probing.known(head).shapes


def test_five_places_that_are_no_face_are_refused(head):
    with pytest.raises(RuntimeError, match="no face"):
        bpy.ops.mien.locate_face(places=[0] * 15)
    places = np.ravel(checked().location) + np.tile([0, 0, 0.002], 5)
    bpy.ops.mien.locate_face(places=places)
    np.testing.assert_allclose(
        np.ravel(faces.read(Character.ready(bpy.context)).rig.setup.location), places, atol=1e-6
    )


def test_a_hidden_mesh_neither_joins_a_character_nor_replaces_it(head, tmp_path):
    twin = shaped("Twin", HUMAN, (*FEW, "cheekPuff", "browInnerUp", "tongueOut"))
    twin.parent = head
    twin.hide_set(True)
    assert Character.ready(bpy.context).meshes == [head] == [Character.likeliest(bpy.context).head]
    assert faces.read(Character.ready(bpy.context)).notes == ("Hidden, so left still: Twin.",)


def test_keys_that_a_hidden_empty_mesh_drives_are_played_through_it(head, tmp_path):
    board = bpy.data.objects.new(".placeholder", bpy.data.meshes.new("Placeholder"))
    bpy.context.scene.collection.objects.link(board)
    board.parent = head
    board.hide_set(True)
    for name in ("Basis", *FEW):
        board.shape_key_add(name=name).value = 0
    for name in FEW:
        driver = shapes(head)[name].driver_add("value").driver
        driver.type = "SUM"
        target = driver.variables.new().targets[0]
        target.id = board
        target.data_path = f'data.shape_keys.key_blocks["{name}"].value'
    perform(head, tmp_path, jawOpen=RISE)
    assert shown(head, "jawOpen", 6) == pytest.approx(0.5, abs=0.02)
    assert played(board, "jawOpen", [11]) == pytest.approx(1, abs=0.02)


def test_brow_bones_alone_ask_for_five_clicks_and_are_given_no_pose_of_the_mouth():
    head = activate(game_face(HUMAN))
    for bone in head.parent.pose.bones:
        bone.lock_location = bone.lock_rotation = ("Brow" not in bone.name,) * 3
    with pytest.raises(RuntimeError, match="Locate the Face"):
        bpy.ops.mien.find_controls()
    eye, corner = (np.outer((1, -1), (1, 0, 0)) * at + at * (0, 1, 1) for at in (MARKS.eye, MARKS.corner))
    bpy.ops.mien.locate_face(places=np.vstack([eye, corner, [0, -0.07, -0.098]]).ravel())
    bpy.ops.mien.find_controls()
    assert {name[:4] for name in probing.known(head).shapes} == {"brow"}


def test_a_changed_tick_tries_no_control_again_even_in_a_reopened_file(tmp_path, monkeypatch):
    head = activate(game_face(HUMAN, shapes=FEW[1:]))
    bpy.ops.mien.find_controls()
    reopen(tmp_path)
    head = activate(bpy.data.objects["Head"])
    head.mien_controls.controls["LeftCheek"].use = False
    asked, play = [], rig_probe.RigProbe.play
    monkeypatch.setattr(rig_probe.RigProbe, "play", lambda self, pose: asked.append(pose) or play(self, pose))
    perform(head, tmp_path, jawOpen=RISE)
    assert "Jaw" in keyed_bones(head.parent) and {
        key for pose in asked if len(pose) == 1 for key in pose
    } <= {*probing.known(head).found["jawOpen"], *probing.known(head).found["jawForward"]}


@pytest.mark.parametrize("name", ["godette.vrm", "godette.blend"])
def test_a_vrm_s_expressions_and_head_are_read(name):
    documents.load(public_data(f"characters/{name}"))
    character = Character.likeliest(bpy.context)
    declared = faces.read(character).rig.setup.declared
    assert declared["ou"] == {"uu": 1} and declared["happy"] == {"oh": 0.5, "look_up": 0.25}
    assert skeleton.joints(character.head)["head"].name == "head_Armature"
    assert all(checks.known(character).can[each] for each in ("Jaw", "Winks"))
