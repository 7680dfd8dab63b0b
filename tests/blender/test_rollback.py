"""A step that fails part-way leaves nothing behind, and a job ends in the scene where it began."""

import bpy
import numpy as np
import pytest

from mien.errors import MienError
from mien_blender.blend import fcurves, groups, versions
from mien_blender.retarget.operators import MIEN_OT_retarget
from mien_blender.rig import joints, skeleton
from mien_blender.samples import sample_scene
from mien_blender.steps import Step
from mien_blender.take import takes
from mien_blender.touchup.owners import touch_of
from mien_samples import sample_path
from tests.blender.rigged import moved
from tests.blender.support import action_of, contents, import_weights, mien_properties, played, shapes

TURNING = {"head": np.linspace(0.1, 0.3, 400)[:, None] * [0, 0, 1]}


def records(action):
    blocks = groups.texts_of(action)
    return [bytes(block["bytes"]) for block in blocks]


def everything():
    context, objects = bpy.context, bpy.data.objects
    context.view_layer.update()
    players = [(each, each.animation_data) for each in (*objects, *bpy.data.shape_keys)]
    return {
        "blocks": (contents(), bpy.data.scenes.keys(), bpy.data.armatures.keys(), bpy.data.shape_keys.keys()),
        "properties": {path: value for path, value in mien_properties().items() if value is not None},
        "playing": {
            each.name: (data.action and data.action.name, [len(track.strips) for track in data.nla_tracks])
            for each, data in players
            if data
        },
        "keys": {
            (action.name, curve.data_path, curve.array_index): fcurves.keys_of(curve).tolist()
            for action in bpy.data.actions
            for curve in versions.all_curves(action)
        },
        "records": {action.name: records(action) for action in bpy.data.actions},
        "spared": [action.use_fake_user for action in bpy.data.actions],
        "sliders": [block.value for keys in bpy.data.shape_keys for block in keys.key_blocks],
        "bones": [bone.matrix_basis.copy() for each in objects if each.pose for bone in each.pose.bones],
        "scene": (context.scene.name, context.scene.frame_end, context.scene.sync_mode, context.object),
        "strips": [(strip.name, strip.mute) for strip in versions.sound_strips(context.scene)],
        "hidden": [each.hide_get() for each in context.view_layer.objects],
    }


@pytest.fixture
def undone(monkeypatch):
    """Have a step fail at its very end, and check that the file is as it was."""

    def check(operator, error=MemoryError, **arguments):
        def fail(self, message):
            assert everything() != before
            raise error("too late")

        before = everything()
        with monkeypatch.context() as patch, pytest.raises(RuntimeError, match=r"[Tt]oo late"):
            patch.setattr(Step, "succeed", fail)
            operator(**arguments)
        for part, now in everything().items():
            assert now == before[part], part

    return check


@pytest.mark.parametrize("error", [MienError, MemoryError])
def test_a_first_retarget(human, tmp_path, undone, error):
    import_weights(tmp_path, rotations=TURNING, jawOpen=np.linspace(0.5, 1, 400))
    bpy.context.scene.frame_end = 10
    undone(bpy.ops.mien.retarget, error)


def test_later_steps_leave_the_earlier_result_playing(human, tmp_path, undone):
    bpy.ops.mien.remove_take()
    import_weights(tmp_path, "first", jawOpen=np.linspace(0, 1, 11))
    bpy.ops.mien.retarget()
    import_weights(tmp_path, "second", rotations=TURNING, jawOpen=np.ones(400))
    undone(bpy.ops.mien.retarget_all, as_strips=True)
    undone(bpy.ops.mien.touch_up, vertex=2423, offset=(0.003, 0.002, 0.004))
    assert played(human, "jawOpen", [6]) == pytest.approx(0.5)


@pytest.mark.parametrize("character", ["human", "puppet"])
def test_curves_that_were_edited_in_place_come_back(human, tmp_path, undone, character):
    head = sample_scene.select_character(bpy.context, character)
    import_weights(tmp_path, jawOpen=np.linspace(0.2, 0.6, 40))
    bpy.ops.mien.retarget()
    chin = int(np.argmax(np.linalg.norm(moved(head, 40) - moved(head, 1), axis=1)))
    for frame in (5, 30):
        bpy.context.scene.frame_set(frame)
        bpy.ops.mien.touch_up(vertex=chin, offset=(0, 0, -0.003))
    undone(bpy.ops.mien.touch_up, vertex=chin, offset=(0, 0, -0.003))
    undone(bpy.ops.mien.remove_pin, index=0)
    undone(bpy.ops.mien.clear_pins)
    head.mien_character.shapes["jawOpen"].gain = 0.5
    undone(bpy.ops.mien.retarget)
    bpy.ops.mien.clear_pins()
    assert not touch_of(head)


def test_a_head_turn_that_was_added_in_the_face_s_own_action(human, tmp_path, undone):
    head = sample_scene.select_character(bpy.context, "puppet")
    joint = skeleton.joints(head)["head"]
    for frame in (1, 20):
        getattr(joint, joints.attribute(joint))[1] = frame / 100
        joint.keyframe_insert(joints.attribute(joint), frame=frame)
    import_weights(tmp_path, rotations=TURNING, jawOpen=np.linspace(0.5, 1, 400))
    bpy.ops.mien.retarget()
    undone(bpy.ops.mien.add_head_turn)


def test_an_import_of_markers_or_sound(human, undone):
    undone(bpy.ops.mien.import_take, filepath=str(sample_path("raw.c3d")))
    undone(bpy.ops.mien.import_take, filepath=str(next(sample_path("raw.c3d").parent.glob("*.wav"))))


def test_samples_that_a_step_replaced_come_back(human, undone):
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.003))
    points = takes.read(bpy.context.scene.mien.take).points
    undone(bpy.ops.mien.touch_up, marker="Chin", offset=(0, 0, -0.003))
    np.testing.assert_array_equal(takes.read(bpy.context.scene.mien.take).points, points)


def test_a_sample_s_scene(undone):
    undone(bpy.ops.mien.load_sample)


@pytest.fixture
def elsewhere(monkeypatch):
    """Have the artist go to another scene while Retarget works, and then do something more."""
    prepare, other = MIEN_OT_retarget.prepare, bpy.data.scenes.new("Other")
    other.render.fps, other.frame_end = 12, 3

    def arrange(then=lambda: None):
        def leave(self, context):
            work = prepare(self, context)
            context.window.scene = other
            then()
            return work

        monkeypatch.setattr(MIEN_OT_retarget, "prepare", leave)
        return other

    return arrange


def test_a_job_ends_in_its_own_scene_at_that_rate_on_every_mesh(human, tmp_path, elsewhere):
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 31))
    home, other = bpy.context.scene, elsewhere()
    bpy.ops.mien.retarget()
    assert (bpy.context.scene, other.frame_end, other.mien.outcome) == (other, 3, "")
    assert home.mien.outcome.startswith("Made the action")
    bpy.context.window.scene = home
    jaws = [each for each in home.objects if each.type == "MESH" and each.data.shape_keys]
    jaws = [each for each in jaws if "jawOpen" in shapes(each)]
    assert len(jaws) > 1 and {action_of(each) for each in jaws} == {action_of(human)}
    assert played(human, "jawOpen", [16]) == pytest.approx(0.5)


def test_a_job_whose_scene_is_deleted_is_dropped(human, tmp_path, elsewhere):
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 31))
    home = bpy.context.scene
    elsewhere(lambda: bpy.data.scenes.remove(home))
    with pytest.raises(RuntimeError, match="Mien Sample was deleted"):
        bpy.ops.mien.retarget()
    assert not bpy.data.actions
