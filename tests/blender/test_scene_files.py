"""FBX and glTF files as takes, written by Blender's own exporters."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

import mien
from mien.formats import ShapeAnimation
from mien_blender.blend import animation
from mien_blender.take import shoot, takes
from mien_blender.takes import scene_files
from tests.blender.support import contents, shaped

FRAMES = range(1, 25)


def skeleton():
    """A spine, a neck and a head with an eye, each turning about its own end."""
    armature = bpy.data.objects.new("Armature", bpy.data.armatures.new("Armature"))
    bpy.context.scene.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for height, name in enumerate(("Spine", "Neck", "Head", "LeftEye")):
        bone = armature.data.edit_bones.new(name)
        bone.head = (0, 0, height / 10)
        bone.tail = (0, 0, (height + 1) / 10)
        bone.parent = parent
        parent = bone
    bpy.ops.object.mode_set(mode="OBJECT")
    return armature


def act(armature, face, name, jaw, turn):
    """A clip on a track of each: the jaw opens, the spine leans, and the neck and head share a turn."""
    for frame in FRAMES:
        share = (frame - 1) / 23
        for bone, axis, angle in (
            ("Spine", (1, 0, 0), 0.2),
            *((n, (0, 1, 0), turn / 2) for n in ("Neck", "Head")),
        ):
            armature.pose.bones[bone].rotation_quaternion = Quaternion(axis, angle * share)
            armature.pose.bones[bone].keyframe_insert("rotation_quaternion", frame=frame)
        if face:
            face.data.shape_keys.key_blocks["jawOpen"].value = jaw * share
            face.data.shape_keys.key_blocks["jawOpen"].keyframe_insert("value", frame=frame)
    for player in (armature.animation_data, *([face.data.shape_keys.animation_data] if face else [])):
        track = player.nla_tracks.new()
        track.name = name
        track.strips.new(name, 1, player.action).name = name
        player.action = None


def character():
    rig = mien.Rig(np.eye(3), np.array([[0, 1, 2]]), ("jawOpen", "idle"), np.ones((2, 3, 3)) / 10)
    armature = skeleton()
    face = shaped("Face", rig)
    face.parent = armature
    face.vertex_groups.new(name="Head").add([0, 1, 2], 1, "REPLACE")
    face.modifiers.new("Skin", "ARMATURE").object = armature
    bpy.context.scene.frame_end = FRAMES[-1]
    return armature, face


def check(take, jaw, turn):
    assert (take.rate, take.frames, list(take.rotations)) == (24, 24, ["head"])
    np.testing.assert_allclose(take.columns(("jawOpen",))[:, 0], np.linspace(0, jaw, 24), atol=1e-3)
    np.testing.assert_allclose(take.rotations["head"][[0, -1]], [[0, 0, 0], [0, 0, turn]], atol=1e-3)


def test_each_clip_of_a_gltf_is_a_take_and_nothing_else_arrives(tmp_path):
    clips = {"Hello": (0.8, 0.4), "Bye": (0.3, -0.2)}
    armature, face = character()
    for name, motion in clips.items():
        act(armature, face, name, *motion)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "lines.glb"), export_animation_mode="NLA_TRACKS")
    before = contents()
    bpy.ops.mien.import_take(filepath=str(tmp_path / "lines.glb"))
    assert [each.name for each in shoot.every(bpy.context.scene)] == sorted(clips)
    assert all(contents()[kind] == before[kind] for kind in ("meshes", "actions", "materials"))
    for name, motion in clips.items():
        check(takes.read(bpy.data.objects[name]), *motion)


def test_a_head_turn_that_blender_exports_apart_from_the_face_joins_it(tmp_path):
    armature, face = character()
    act(armature, face, "Hello", 0.8, 0.4)
    for owner in (armature, face.data.shape_keys):
        track = owner.animation_data.nla_tracks[0]
        animation.assign(owner, track.strips[0].action)
        owner.animation_data.nla_tracks.remove(track)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "line.gltf"), export_format="GLTF_SEPARATE")
    with pytest.raises(ShapeAnimation):
        mien.read_take(tmp_path / "line.gltf")
    (take,) = scene_files.read_clips(tmp_path / "line.gltf").values()
    check(take, 0.8, 0.4)


def export_fbx(path):
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        add_leaf_bones=False,
    )


def test_the_shapes_of_an_fbx_are_weights_and_no_markers(tmp_path):
    act(*character(), "Hello", 0.8, 0.4)
    export_fbx(tmp_path / "line.fbx")
    bpy.ops.mien.import_take(filepath=str(tmp_path / "line.fbx"))
    check(takes.read(bpy.data.objects["line"]), 0.8, 0.4)
    with pytest.raises(mien.MienError, match="this is a scene"):
        mien.read_take(tmp_path / "line.fbx")


def test_a_skeleton_that_only_rotates_gives_all_its_joints(tmp_path):
    act(skeleton(), None, "Lean", 0, 0.4)
    bpy.context.scene.frame_end = FRAMES[-1]
    export_fbx(tmp_path / "lean.fbx")
    take = mien.read_take(tmp_path / "lean.fbx")
    assert take.names == ("Spine", "Neck", "Head", "LeftEye")
    assert np.linalg.norm(take.points[-1, 3] - take.points[0, 3]) == pytest.approx(0.3 * 0.2, abs=1e-3)
