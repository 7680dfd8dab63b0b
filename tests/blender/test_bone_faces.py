"""Faces that are all bones: a game head's, and Rigify's."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

import mien
from benchmarks.bone_faces import game_face
from mien_blender.blend import animation, versions
from mien_blender.headless import command as headless
from mien_blender.model import current
from mien_blender.result import actions
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from tests.blender.rigged import (
    HUMAN,
    MARKS,
    RISE,
    curves,
    keyed_bones,
    lip_gap,
    moved,
    perform,
    pose_of,
    seen_of_the_eye,
    shown,
)
from tests.blender.support import activate, played, reopen, shaped
from tests.blender.test_linked import link_into_a_shot
from tests.support import ROOT, in_a_new_blender

CORNER = int(np.argmax(MARKS.travel("mouthSmileLeft") * MARKS.skin))
JAW = ('pose.bones["Jaw"].rotation_quaternion', 1)


@pytest.fixture(scope="module")
def probed(add_on, tmp_path_factory):
    """A file with the game head, its controls found."""
    bpy.ops.wm.read_homefile(use_empty=True)
    game_face(HUMAN)
    bpy.ops.mien.find_controls()
    path = tmp_path_factory.mktemp("bones") / "game.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


@pytest.fixture
def head(probed, empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(probed))
    return bpy.data.objects["Head"]


def check_it_acts(head, folder):
    acted = np.eye(6)
    rows = {"jawOpen": acted[1] + acted[2] / 2, "mouthClose": acted[2] / 2, "eyeBlinkLeft": acted[3]}
    perform(head, folder, mouthSmileLeft=acted[4], browOuterUpLeft=acted[5], **rows)
    assert np.abs(moved(head, 1)).max() < 2e-4
    assert 0.65 < shown(head, "jawOpen", 2) < 1.25
    assert abs(lip_gap(head, 3)) < 0.15 * lip_gap(head, 2)
    assert seen_of_the_eye(head, 4) < 0.1 * seen_of_the_eye(head, 1)
    assert abs(shown(head, "eyeBlinkRight", 4)) < 0.02
    assert shown(head, "mouthSmileLeft", 5) > 0.5 and shown(head, "browOuterUpLeft", 6) > 0.35
    nose = np.linalg.norm(HUMAN.neutral - MARKS.nose, axis=1) < 0.006
    assert max(np.abs(moved(head, frame)[nose]).max() for frame in range(1, 7)) < 0.002


def test_a_game_head_acts(head, tmp_path):
    check_it_acts(head, tmp_path)


def test_bones_with_no_names_on_a_rig_in_centimetres_act_alike(tmp_path):
    numbers = {}
    head = game_face(HUMAN, lambda name: numbers.setdefault(name, f"joint{len(numbers)}"))
    head.parent.scale, head.parent.rotation_euler.z = (100,) * 3, 2
    bpy.context.scene.unit_settings.scale_length = 0.01
    check_it_acts(head, tmp_path)
    assert not {numbers["Neck"], numbers["Head"]} & keyed_bones(head.parent)


def test_rigify_acts_through_an_animators_controls(tmp_path):
    # Generated elsewhere: in 4.2, Rigify leaves `bpy.context` pointing into the scene, and once that file is
    # closed, setting the window's scene, as the glTF exporter does, writes to freed memory.
    in_a_new_blender(f"""
sys.path.append({str(ROOT)!r})
import mien, mien_samples
from benchmarks.bone_faces import rigify_face
bpy.ops.wm.read_homefile(use_empty=True)
rigify_face(mien.read_rig(mien_samples.sample_path("human.npz")))
bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / "rigify.blend")!r})
""")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "rigify.blend"))
    head = bpy.data.objects["Head"]
    check_it_acts(head, tmp_path)
    keyed = keyed_bones(head.parent)
    assert {"jaw_master", "lips.L", "lid.T.L.002", "brow.B.L.002"} <= keyed
    assert not [
        name for name in keyed if name.startswith(("DEF", "ORG", "MCH", "head", "root", "ear", "eye"))
    ]


def test_the_bodys_animation_goes_on_and_its_action_is_left_as_it_was(head, tmp_path):
    armature, neck = head.parent, head.parent.pose.bones["Neck"]
    for frame, x in ((1, 0.0), (30, 0.05)):
        neck.location.x = x
        neck.keyframe_insert("location", frame=frame)
    body, keys = animation.playing(armature), curves(armature)
    bpy.context.scene.frame_set(15)
    perform(head, tmp_path, jawOpen=RISE)
    assert keys.items() <= curves(armature).items() and JAW in curves(armature)
    assert len(versions.curves(body, armature)) == 3 and body.use_fake_user


def test_reduced_keys_play_the_same_face(head, tmp_path):
    wave = np.sin(np.linspace(0, 6, 60)) ** 2
    perform(head, tmp_path, jawOpen=wave, mouthSmileLeft=wave[::-1])
    dense = [moved(head, frame) for frame in range(1, 61, 7)]
    choices = bpy.context.scene.mien_retarget
    choices.reduce_keys, choices.tolerance = True, 0.01
    bpy.ops.mien.retarget()
    assert len(curves(head.parent)[JAW]) < 20
    np.testing.assert_allclose([moved(head, frame) for frame in range(1, 61, 7)], dense, atol=5e-4)


def test_a_corrected_pose_is_used_kept_and_can_be_reverted(head, tmp_path):
    rest = pose_of(head.parent)
    bpy.ops.mien.show_pose(pose="mouthSmileLeft")
    miens = moved(head)
    head.parent.pose.bones["LeftCheek"].location.y += 0.004
    corrected = moved(head)
    bpy.ops.mien.store_pose(pose="mouthSmileLeft")
    bpy.ops.mien.rest_pose()
    assert pose_of(head.parent) == rest
    reopen(tmp_path)
    head = bpy.data.objects["Head"]
    perform(head, tmp_path, mouthSmileLeft=RISE)
    np.testing.assert_allclose(moved(head, 11), corrected, atol=1e-5)
    bpy.ops.mien.revert_pose(pose="mouthSmileLeft")
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(moved(head, 11), miens, atol=1e-5)


def test_a_new_pose_plays_under_its_name(head, tmp_path):
    with pytest.raises(RuntimeError, match="at rest"):
        bpy.ops.mien.new_pose(pose="Snarl")
    head.parent.pose.bones["LeftUpperLip"].location.z = 0.005
    posed = moved(head)
    bpy.ops.mien.new_pose(pose="Snarl")
    perform(head, tmp_path, Snarl=RISE)
    np.testing.assert_allclose([moved(head, 1), moved(head, 11)], [0 * posed, posed], atol=1e-5)


def test_pose_assets_replace_the_poses_of_their_names_but_key_nothing_unticked(head, tmp_path):
    armature = head.parent
    for name in ("LeftMouthCorner", "LeftCheek"):
        armature.pose.bones[name].location.z = 0.007
        armature.pose.bones[name].keyframe_insert("location", frame=1)
    asset = armature.animation_data.action
    asset.name, armature.animation_data.action = "Mouth_Smile_L", None
    asset.asset_mark()
    bpy.ops.mien.rest_pose()
    bpy.ops.mien.use_pose_assets()
    head.mien_controls.controls["LeftCheek"].use = False
    perform(head, tmp_path, mouthSmileLeft=RISE)
    assert curves(armature)['pose.bones["LeftMouthCorner"].location', 2][-1] == pytest.approx(0.007)
    assert "LeftCheek" not in keyed_bones(armature)


def test_a_touch_up_moves_the_skin_and_is_read_as_a_fix(head, tmp_path):
    perform(head, tmp_path, jawOpen=np.full(40, 0.2), mouthSmileLeft=np.linspace(0, 0.4, 40))
    own, before = actions.current(head), moved(head, 20)[CORNER]
    pull = 0.3 * HUMAN.deltas[HUMAN.names.index("mouthSmileLeft"), CORNER]
    bpy.ops.mien.touch_up(vertex=CORNER, offset=Vector(pull))
    assert np.linalg.norm(moved(head, 20)[CORNER] - before - pull) < 0.1 * np.linalg.norm(pull)
    bpy.ops.mien.set_fix(index=0, meaning="FIX")
    bpy.ops.mien.train()
    rig = faces.read(Character(bpy.context, head)).rig
    learnt = current.read(head.mien_learnt.data).lessons[0].fixed.wanted[0] @ rig.deltas[:, CORNER]
    assert np.linalg.norm(learnt - before - pull) < 0.1 * np.linalg.norm(pull)
    bpy.ops.mien.clear_pins()
    assert actions.current(head) == own


def test_animation_is_copied_to_shape_keys_and_back(head, tmp_path):
    perform(head, tmp_path, jawOpen=RISE)
    other = activate(shaped("Other", HUMAN, ("jawOpen", "mouthSmileLeft")))
    other.location.x = 1
    for target, source in ((other, head), (head, other)):
        activate(target)
        target.mien_shape_maps.origin, target.mien_shape_maps.character = "CHARACTER", source
        bpy.ops.mien.copy_animation()
    assert played(other, "jawOpen", range(1, 12)) == pytest.approx(RISE, abs=0.01)
    assert "Other" in actions.current(head).name and shown(head, "jawOpen", 11) > 0.65


def test_a_linked_character_performs_through_its_override(head, tmp_path):
    perform(*link_into_a_shot(head, tmp_path), tmp_path, jawOpen=RISE)
    reopen(tmp_path)
    assert shown(bpy.data.objects["Head", None], "jawOpen", 11) > 0.65


def test_the_headless_command_plays_a_model_of_shape_keys_on_bones(probed, tmp_path):
    wave = np.sin(np.linspace(0, 20, 200))[:, None] ** 2
    source, target = (mien.WeightTake((name,), wave, rate=24) for name in ("open", "jawOpen"))
    mien.save_model(
        mien.train_model([mien.Example(source, target)], "linear", rig=HUMAN), tmp_path / "m.mien"
    )
    mien.write_take(source, tmp_path / "take.csv")
    files = [probed, tmp_path / "take.csv", tmp_path / "out.blend", "--model", tmp_path / "m.mien"]
    assert headless.run(["retarget", *map(str, files)]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    opening = [shown(bpy.data.objects["Head"], "jawOpen", frame) for frame in range(1, 33)]
    assert np.corrcoef(opening, wave[:32, 0])[0, 1] > 0.98 and max(opening) > 0.6
