"""The characters that artists bring."""

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Quaternion

from mien.errors import MienError
from mien_blender.blend import fcurves, versions
from mien_blender.result import actions
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from tests.blender.support import action_of, activate, import_weights, played, push_down, shapes

WAVE = 0.5 + 0.4 * np.sin(np.arange(30) / 4)
FRAMES = range(1, 31)


def rig_of(head):
    return faces.read(Character(bpy.context, head)).rig


def add(name, data=None):
    new = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(new)
    return new


def give_armature(head):
    """Bones that lie along odd axes, as real ones do. The head bone carries all of the head."""
    armature = activate(add("Skeleton", bpy.data.armatures.new("Skeleton")))
    bpy.ops.object.mode_set(mode="EDIT")
    for name, tail, roll in (("skull", (0, 0.02, 0.1), 0.7), ("eye.L", (0.03, -0.1, 0), 2.0)):
        bone = armature.data.edit_bones.new(name)
        bone.tail, bone.roll = tail, roll
    armature.data.edit_bones["eye.L"].parent = armature.data.edit_bones["skull"]
    bpy.ops.object.mode_set(mode="OBJECT")
    head.vertex_groups.new(name="skull").add(range(len(head.data.vertices)), 1, "REPLACE")
    head.modifiers.new("Armature", "ARMATURE").object = head.parent = armature
    activate(head)
    return armature


def drive(block, source, name):
    driver = block.driver_add("value").driver
    driver.type = "SUM"
    target = driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "KEY", source.data.shape_keys, f'key_blocks["{name}"].value'


def test_any_part_stands_for_the_whole_character(human):
    armature = give_armature(human)
    loose = bpy.data.objects["Human Tongue"]
    loose.parent = None
    bpy.context.view_layer.update()
    for member in (armature, bpy.data.objects["Human Lower Teeth"], bpy.data.objects["Human Hair"], loose):
        activate(member)
        assert Character.selected(bpy.context).head == human
    assert loose in Character(bpy.context, human).meshes


def test_a_neighbour_under_the_same_root_is_left_alone(human, tmp_path):
    bpy.ops.mien.load_sample(sample="CREATURE")
    creature = bpy.context.view_layer.objects.active
    human.parent = creature.parent = add("Crowd")
    twin = add("Twin", human.data.copy())
    import_weights(tmp_path, jawOpen=WAVE)
    activate(creature)
    assert Character.selected(bpy.context).head == creature
    activate(human)
    bpy.ops.mien.retarget()
    assert creature.data.shape_keys.animation_data is None
    assert twin.data.shape_keys.animation_data is None


@pytest.mark.parametrize(
    "baked",
    [
        Matrix.Rotation(-np.pi / 2, 4, "X") @ Matrix.Scale(100, 4),  # as an FBX arrives
        Matrix.Rotation(np.pi, 4, "Z"),
        Matrix.Rotation(np.pi / 2, 4, "Z"),
        Matrix.Identity(4),
    ],
)
def test_the_rig_stands_upright_whatever_the_transforms(human, baked):
    upright = rig_of(human)
    for mesh in (human, *human.children):
        mesh.data.transform(baked, shape_keys=True)
    human.matrix_world = Matrix.LocRotScale((3, 2, 1), Euler((0.4, 1.0, 2.0)), None) @ baked.inverted()
    human.modifiers.new("Smooth", "SUBSURF")
    give_armature(human)
    rig = rig_of(human)
    np.testing.assert_allclose(rig.neutral, upright.neutral, atol=1e-5)
    np.testing.assert_allclose(rig.deltas, upright.deltas, atol=1e-5)


def test_the_rig_poses_as_blender_does_with_masks_relative_keys_and_a_mirror(human):
    half = bmesh.new()
    half.from_mesh(human.data)
    bmesh.ops.delete(half, geom=[vertex for vertex in half.verts if vertex.co.x < -1e-6])
    half.to_mesh(human.data)
    human.modifiers.new("Mirror", "MIRROR").merge_threshold = 1e-5
    blocks = shapes(human)
    human.vertex_groups.new(name="mask").add(range(0, len(human.data.vertices), 2), 0.5, "REPLACE")
    blocks["jawOpen"].vertex_group = "mask"
    blocks["cheekPuff"].relative_key = blocks["browInnerUp"]
    blocks["mouthFunnel"].mute = True
    blocks["jawOpen"].value, blocks["cheekPuff"].value, blocks["mouthFunnel"].value = 0.8, 0.6, 1
    face = faces.read(Character(bpy.context, human))
    assert "mouthFunnel" not in face.rig.names
    ours = face.rig.pose(np.array([blocks[name].value for name in face.rig.names]))[: face.starts[1]]
    np.testing.assert_allclose(ours, faces.posed(bpy.context, human), atol=2e-5)


def test_slider_ranges_are_respected(human, tmp_path):
    shapes(human)["jawOpen"].slider_min, shapes(human)["jawOpen"].slider_max = -1, 0.6
    import_weights(tmp_path, jawOpen=2 * WAVE - 1)
    bpy.ops.mien.retarget()
    curve = actions.shape_curves(Character(bpy.context, human), action_of(human))["jawOpen"]
    np.testing.assert_allclose(fcurves.keys_of(curve)[:, 1], np.minimum(2 * WAVE - 1, 0.6), atol=1e-4)


def test_shapes_match_across_spellings_and_deformers(human, tmp_path):
    teeth = bpy.data.objects["Human Lower Teeth"]
    shapes(human)["jawOpen"].name, shapes(teeth)["jawOpen"].name = (
        "blendShape1.jaw_open",
        "blendShape2.jaw_open",
    )
    shapes(human)["cheekPuff"].name = odd = '="a\\b",\tc'
    import_weights(tmp_path, **{"JawOpen": WAVE, odd: 1 - WAVE})
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "blendShape1.jaw_open", FRAMES), WAVE, atol=1e-4)
    np.testing.assert_allclose(played(teeth, "blendShape2.jaw_open", FRAMES), WAVE, atol=1e-4)
    np.testing.assert_allclose(played(human, odd, FRAMES), 1 - WAVE, atol=1e-4)


def test_drivers_are_left_alone_told_of_and_read_as_evaluated(human, tmp_path):
    drive(shapes(human)["cheekPuff"], human, "jawOpen")
    import_weights(tmp_path, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    assert "drivers: cheekPuff" in bpy.context.scene.mien.outcome
    assert "cheekPuff" not in actions.shape_curves(Character(bpy.context, human), action_of(human))
    first = action_of(human)
    import_weights(tmp_path, "other", jawOpen=0 * WAVE)
    bpy.ops.mien.retarget()
    read = actions.read(Character(bpy.context, human), first)
    np.testing.assert_allclose(read.columns(("cheekPuff",))[:, 0], WAVE, atol=1e-4)
    assert action_of(human).name == "Human other"


def test_a_slider_that_sets_the_character_s_build_stays(human, tmp_path):
    human.shape_key_add(name="Older", from_mix=False).value = 0.7
    import_weights(tmp_path, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    assert played(human, "Older", [10]) == pytest.approx(0.7)


def test_an_nla_track_is_kept_and_a_solo_one_is_named(human, tmp_path):
    import_weights(tmp_path, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    keys = human.data.shape_keys
    push_down(keys, "Mine", 1)
    import_weights(tmp_path, "other", jawOpen=1 - WAVE)
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), 1 - WAVE, atol=1e-4)
    keys.animation_data.nla_tracks["Mine"].is_solo = True
    bpy.ops.mien.retarget()
    assert "Mine is solo" in bpy.context.scene.mien.outcome


def link_from_a_library(head, folder):
    bpy.data.libraries.write(str(folder / "library.blend"), {head})
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (_, wanted):
        wanted.objects = [head.name]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    activate(wanted.objects[0])


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda head, _: bpy.ops.object.mode_set(mode="EDIT"), "Edit Mode"),
        (lambda head, _: setattr(head.data.shape_keys, "use_relative", False), "absolute"),
        (lambda head, _: activate(add("Cube", bpy.data.meshes.new("Cube"))), "no shape keys"),
        (lambda head, _: activate(None), "elect the character"),
        (link_from_a_library, "linked"),
    ],
)
def test_the_button_says_why_not(human, tmp_path, spoil, reason):
    spoil(human, tmp_path)
    with pytest.raises(RuntimeError, match=reason):
        bpy.ops.mien.retarget()


def test_a_character_with_only_muted_shapes_is_refused(human):
    for keys in Character(bpy.context, human).shape_keys:
        keys.key_blocks.foreach_set("mute", [True] * len(keys.key_blocks))
    with pytest.raises(MienError, match="muted"):
        rig_of(human)


def turned(matrix_at, frame):
    """The rotation in the world between frame 1 and `frame`, as a rotation vector."""
    bpy.context.scene.frame_set(1)
    start = matrix_at().to_quaternion()
    bpy.context.scene.frame_set(frame)
    return np.array((matrix_at().to_quaternion() @ start.inverted()).to_exponential_map())


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_bones_take_the_turns_and_the_body_keeps_its_animation(human, tmp_path, mode):
    armature = give_armature(human)
    armature.rotation_euler.z = np.pi / 2
    armature.keyframe_insert("location", frame=1)
    skull, eye = armature.pose.bones["skull"], armature.pose.bones["eye.L"]
    skull.rotation_mode = mode
    nod, glance = np.linspace((0, 0, 0), (0.3, 0, 0), 30), np.linspace((0, 0, 0), (0, 0, 0.2), 30)
    import_weights(tmp_path, rotations={"head": nod, "left_eye": glance}, jawOpen=WAVE)
    character = human.mien_character
    character.turns, character.head_bone, character.left_eye_bone = armature, "skull", "eye.L"
    character.prefer_eye_bones = True
    activate(armature)
    bpy.ops.object.mode_set(mode="EDIT")
    armature.data.edit_bones["eye.L"].head = (0.03, -0.062, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    skull, eye = armature.pose.bones["skull"], armature.pose.bones["eye.L"]
    bpy.ops.mien.retarget()
    # The character faces +X, so its nod is about the world's Y.
    np.testing.assert_allclose(
        turned(lambda: armature.matrix_world @ skull.matrix, 30), (0, 0.3, 0), atol=1e-4
    )
    both = (Quaternion((0, 0.3, 0)) @ Quaternion((0, 0, 0.2))).to_exponential_map()
    np.testing.assert_allclose(turned(lambda: armature.matrix_world @ eye.matrix, 30), both, atol=1e-4)
    assert versions.curves(armature.animation_data.action, armature).find("location")


def test_an_object_takes_the_turns_from_the_same_rest_every_time(human, tmp_path):
    human.rotation_euler.z = np.pi / 2
    human.mien_character.turns = human
    import_weights(tmp_path, rotations={"head": np.linspace((0, 0, 0), (0.3, 0, 0), 30)}, jawOpen=WAVE)
    for _ in range(2):
        bpy.ops.mien.retarget()
        np.testing.assert_allclose(turned(lambda: human.matrix_world, 30), (0, 0.3, 0), atol=1e-4)
        assert played(human, "jawOpen", [1]) == pytest.approx(WAVE[0])
        assert tuple(human.rotation_euler) == pytest.approx((0, 0, np.pi / 2), abs=1e-5)
        bpy.context.scene.frame_set(20)
