"""Touch Up on a character's mesh and on a take's markers."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

from mien.take import Status
from mien_blender.blend import versions
from mien_blender.result import effectors
from mien_blender.rig import faces
from mien_blender.take import shoot, takes
from mien_blender.touchup import learning, owners, picking
from mien_blender.touchup.drag import Drag
from tests.blender.support import action_of, activate, contents, played, reopen, shaped
from tests.core.touchup.faces import NAMES, marker_take, small_rig

RIG = small_rig()
CORNER, CHIN = NAMES.index("Corner_L"), NAMES.index("Chin")
SMILE = Vector(0.4 * RIG.deltas[RIG.names.index("smile_L"), CORNER])
OPEN = Vector(0.3 * RIG.deltas[RIG.names.index("jaw"), CHIN])
FRAMES = range(1, 101)
JAW_KEYS = {1: 0.0, 12: 0.5, 25: 0.1, 44: 0.3, 58: 0.6, 70: 0.4, 85: 0.5, 100: 0.0}


def key(mesh, shape, values):
    block = mesh.data.shape_keys.key_blocks[shape]
    for frame, value in values.items():
        block.value = value
        block.keyframe_insert("value", frame=frame)


@pytest.fixture
def head():
    """Bezier keys far apart, and one slider that is set but not keyed. There is no take."""
    made = activate(shaped("Head", RIG))
    key(made, "jaw", JAW_KEYS)
    made.data.shape_keys.key_blocks["smile_L"].value = 0.25
    bpy.context.scene.frame_end = 100
    bpy.context.scene.frame_set(50)
    return made


@pytest.fixture
def take_object():
    made = takes.add(bpy.context, marker_take(turning=True), "take")
    bpy.context.scene.frame_set(49)
    return made


def pins_of(owner):
    return owners.touch_of(owner).pins


def performance(mesh):
    now = bpy.context.scene.frame_current
    values = np.array([played(mesh, block.name, FRAMES) for block in mesh.data.shape_keys.key_blocks[1:]]).T
    bpy.context.scene.frame_set(now)
    return values


def keys_in(action, mesh):
    curves = versions.curves(action, mesh.data.shape_keys)
    return {
        c.data_path: [(*k.co, *k.handle_left, *k.handle_right) for k in c.keyframe_points] for c in curves
    }


def at(mesh, vertex):
    return Vector(faces.posed(bpy.context, mesh)[vertex])


def test_a_pull_moves_the_vertex_and_nothing_beyond_its_reach(head):
    bpy.context.scene.mien_touch_tool.local = True
    own, keys, before, place = (
        action_of(head),
        keys_in(action_of(head), head),
        performance(head),
        at(head, CHIN),
    )
    assert bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN) == {"FINISHED"}
    assert (at(head, CHIN) - place - OPEN).length < 5e-5
    change = performance(head) - before
    assert not np.delete(change, np.s_[38:61], axis=0).any()
    assert np.all(np.diff(change[38:50, 0]) > 0)
    assert action_of(head) != own and keys_in(own, head) == keys
    frames = [row[0] for row in keys_in(action_of(head), head)['key_blocks["jaw"].value']]
    assert frames[:3] == [1, 12, 25] and frames[-3:] == [70, 85, 100], "keys far away stay as they were"
    assert len(keys_in(action_of(head), head)) == 1, "shapes that it did not need get no curve"


@pytest.mark.parametrize("frame", [1, 50, 100])
def test_removing_every_pin_gives_the_original_back(head, frame, tmp_path):
    before, blocks, name = performance(head), contents(), action_of(head).name
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=CORNER, offset=SMILE)
    bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN)
    touched = performance(head)
    assert [pin.name for pin in pins_of(head)] == ["smile_L", "jaw"]
    reopen(tmp_path)
    head = bpy.data.objects["Head"]
    assert np.array_equal(performance(head), touched)
    bpy.ops.mien.remove_pin()
    bpy.ops.mien.remove_pin()
    assert action_of(head).name == name and contents() == blocks
    assert np.array_equal(performance(head), before)


def test_the_settings_of_a_pin(head):
    before = performance(head)
    bpy.ops.mien.touch_up(vertex=CORNER, offset=SMILE)
    (pin,) = pins_of(head)
    left, right = RIG.names.index("smile_L"), RIG.names.index("smile_R")
    pin.weight = 0.5
    assert (performance(head) - before)[49, left] == pytest.approx(0.2, abs=0.01)
    pin.mirror = True
    assert (performance(head) - before)[49, right] == pytest.approx(0.2, abs=0.01)
    pin.reach = 0.1
    assert np.flatnonzero((performance(head) - before)[:, left]).tolist() == [47, 48, 49, 50, 51]
    pin.weight, pin.hold, pin.hold_from, pin.hold_to = 1, True, 45, 60
    assert np.ptp(RIG.pose(performance(head))[44:60, CORNER], axis=0).max() < 2e-4
    pin.mute = True
    assert np.array_equal(performance(head), before)
    bpy.context.scene.frame_set(3)
    bpy.ops.mien.jump_to_pin()
    assert bpy.context.scene.frame_current == 50


def test_pulling_a_pin_again_moves_it_and_one_out_of_reach_says_so(head):
    place = at(head, CORNER)
    for _ in range(2):
        bpy.ops.mien.touch_up(vertex=CORNER, offset=SMILE / 2)
    (pin,) = pins_of(head)
    assert (at(head, CORNER) - place - SMILE).length < 5e-5 and not pin.trouble
    bpy.ops.mien.touch_up(vertex=CORNER, offset=10 * SMILE)
    assert pin.fit == "UNREACHABLE" and "short of this pin" in pin.trouble
    assert performance(head).max() <= 1


def test_cancelling_a_drag_leaves_no_trace(head):
    own, before, blocks, place = action_of(head), performance(head), contents(), at(head, CORNER)
    drag = Drag(bpy.context, head, effectors.Effector(vertex=CORNER))
    for share in (0.3, 1):
        drag.update(share * SMILE)
        assert (at(head, CORNER) - place - share * SMILE).length < 1e-4
    drag.cancel()
    assert at(head, CORNER) == place
    assert action_of(head) == own and contents() == blocks and np.array_equal(performance(head), before)


@pytest.mark.parametrize(("sideways", "fit"), [(0.001, "HOLDS"), (0.01, "UNREACHABLE")])
def test_a_free_drag_may_wobble_off_the_only_way_that_a_point_can_go(head, sideways, fit):
    drag = Drag(bpy.context, head, effectors.Effector(vertex=NAMES.index("Brow_L")))
    drag.update(Vector((sideways, 0, 0.004)), slide=Vector((0, 1, 0)))
    assert drag.holds == (fit == "HOLDS")
    assert drag.finish().fit == fit
    assert 0.3 < played(head, "brows", [50])[0] <= 0.5


def test_earlier_pins_stay_listed_during_a_drag(head):
    bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN)
    drag = Drag(bpy.context, head, effectors.Effector(vertex=CORNER))
    drag.update(SMILE)
    assert [pin.name for pin in pins_of(head)] == ["jaw"]
    drag.cancel()


def test_a_drag_is_one_undo_step(head):
    before, blocks = performance(head), contents()
    bpy.ops.ed.undo_push()
    bpy.ops.mien.touch_up("EXEC_DEFAULT", True, vertex=CORNER, offset=SMILE)
    bpy.ops.ed.undo()
    assert contents() == blocks and np.array_equal(performance(bpy.data.objects["Head"]), before)


def test_the_objects_transform_and_the_posed_head_are_respected(head):
    armature = bpy.data.objects.new("Armature", bpy.data.armatures.new("Armature"))
    bpy.context.scene.collection.objects.link(armature)
    activate(armature)
    bpy.ops.object.mode_set(mode="EDIT")
    armature.data.edit_bones.new("head").tail = (0, 0, 0.1)
    bpy.ops.object.mode_set(mode="OBJECT")
    head.vertex_groups.new(name="head").add(range(len(NAMES)), 1, "REPLACE")
    head.modifiers.new("Armature", "ARMATURE").object = head.parent = armature
    armature.location, armature.rotation_euler, armature.scale = (1, 2, 3), (0.2, 0, 0.7), (3, 3, 3)
    armature.pose.bones["head"].rotation_quaternion = Euler((0.3, 0.8, 0)).to_quaternion()
    place = at(activate(head), CORNER)
    smile = head.data.shape_keys.key_blocks["smile_L"]
    smile.value += 0.4
    goal = at(head, CORNER)
    smile.value -= 0.4

    towards = place.lerp(at(head, NAMES.index("Nose")), 0.05)
    posed = armature.pose.bones["head"].matrix @ armature.data.bones["head"].matrix_local.inverted()
    inward = (armature.matrix_world @ posed).col[1].xyz.normalized()
    assert picking.along_ray(bpy.context, towards - inward, inward).effector.vertex == CORNER
    bpy.ops.mien.touch_up(vertex=CORNER, offset=goal - place)
    assert smile.value == pytest.approx(0.65, abs=0.01)
    assert (effectors.drawn(bpy.context, head, pins_of(head)[0]).wanted[0] - goal).length < 1e-5


def test_teeth_with_an_action_of_their_own_follow_and_get_it_back(head):
    teeth = shaped("Teeth", RIG, ["jaw"])
    teeth.parent, teeth.scale = head, (0.5, 0.5, 0.5)
    key(teeth, "jaw", {1: 0.1, 100: 0.2})
    own, before = action_of(teeth), performance(teeth)
    bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN)
    assert (performance(teeth) - before)[[0, 49], 0] == pytest.approx((0, 0.3), abs=0.01)
    bpy.ops.mien.clear_pins()
    assert action_of(teeth) == own and np.array_equal(performance(teeth), before)


def test_keys_set_by_hand_between_drags_are_kept(head):
    expected = performance(head)
    bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN)
    key(head, "brows", {1: 0.7})
    expected[:, RIG.names.index("brows")] = 0.7
    bpy.ops.mien.touch_up(vertex=CORNER, offset=SMILE)
    assert played(head, "jaw", [50]) == pytest.approx(expected[49, 0] + 0.3, abs=0.01)
    bpy.ops.mien.clear_pins()
    np.testing.assert_allclose(performance(head), expected, atol=1e-6)


def test_a_shape_may_be_renamed_and_another_deleted_under_the_pins(head):
    expected = np.delete(performance(head), RIG.names.index("brows"), axis=1)
    bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN)
    blocks = head.data.shape_keys.key_blocks
    blocks["jaw"].name = "open"
    pins_of(head)[0].reach = 0.3
    head.shape_key_remove(blocks["brows"])
    pins_of(head)[0].weight = 0.5
    assert played(head, "open", [50]) == pytest.approx(expected[49, 0] + 0.15, abs=0.01)
    bpy.ops.mien.clear_pins()
    np.testing.assert_allclose(performance(head), expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["strip", "modifier", "stepped", "none"])
def test_any_shape_key_animation_will_do(head, kind):
    data = head.data.shape_keys.animation_data
    (curve,) = versions.curves(data.action, head.data.shape_keys)
    if kind == "strip":
        strip = data.nla_tracks.new().strips.new("strip", 10, data.action)
        versions.assign(strip, data.action, head.data.shape_keys)
    elif kind == "modifier":
        curve.modifiers.new("NOISE").strength = 0.05
    elif kind == "stepped":
        for point in curve.keyframe_points:
            point.interpolation = "CONSTANT"
    if kind in ("strip", "none"):
        data.action = None
    before = performance(head)
    bpy.ops.mien.touch_up(vertex=CHIN, offset=OPEN)
    change = performance(head) - before
    assert change[49, 0] == pytest.approx(0.3, abs=0.01)
    assert not np.delete(change, np.s_[38:61], axis=0).any()
    bpy.ops.mien.clear_pins()
    assert np.array_equal(performance(head), before)


def test_apply_keeps_the_result_and_the_original(head, tmp_path):
    name = action_of(head).name
    bpy.ops.mien.touch_up(vertex=CORNER, offset=SMILE)
    touched = performance(head)
    bpy.ops.mien.apply_pins()
    reopen(tmp_path)
    head = bpy.data.objects["Head"]
    assert owners.touch_of(head) is None and not bpy.data.texts and name in bpy.data.actions
    assert np.array_equal(performance(head), touched)
    with pytest.raises(RuntimeError, match="no pins yet"):
        bpy.ops.mien.apply_pins()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"vertex": 999}, "no vertex 999"), ({"mesh": "Hat"}, "Hat"), ({"marker": "Chin"}, "mport a take")],
)
def test_a_refusal_leaves_the_scene_as_it_was(head, settings, cause):
    blocks = contents()
    with pytest.raises(RuntimeError, match=cause):
        bpy.ops.mien.touch_up(offset=SMILE, **settings)
    assert contents() == blocks


def test_markers_are_touched_up_on_a_copy_of_the_take(take_object, tmp_path):
    before, blocks, offset = takes.read(take_object).points, contents(), Vector((0.001, 0, -0.006))
    bpy.ops.mien.touch_up(marker="Chin", offset=offset)
    copy = shoot.active(bpy.context)
    assert copy != take_object and np.array_equal(takes.read(take_object).points, before)
    result = takes.read(copy)
    assert (copy.matrix_world.to_3x3() @ Vector((result.points - before)[60, CHIN]) - offset).length < 1e-6
    assert result.status[60, CHIN] == Status.EDITED and np.array_equal(result.points[:45], before[:45])

    assert {face.material_index for face in copy.data.polygons} == {Status.MEASURED, Status.EDITED}

    reopen(tmp_path)
    bpy.context.scene.frame_set(55)
    bpy.ops.mien.touch_up(marker="LowerLip", offset=offset)
    copy = shoot.active(bpy.context)
    np.testing.assert_allclose(takes.read(copy).points[60, CHIN], result.points[60, CHIN], atol=1e-6)
    assert [pin.frame for pin in pins_of(copy)] == [49, 55]
    bpy.ops.mien.clear_pins()
    assert shoot.active(bpy.context).name == "take" and contents() == blocks


def test_pins_outlive_the_original_take(take_object):
    before = takes.read(take_object).points
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.006))
    takes.remove(take_object)
    bpy.ops.mien.remove_pin()
    assert np.array_equal(takes.read(shoot.active(bpy.context)).points, before)


def test_either_result_becomes_an_example_in_one_click(head, take_object):
    activate(head)
    bpy.ops.mien.touch_up(vertex=CORNER, offset=SMILE)
    bpy.ops.mien.add_example()
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.006))
    bpy.ops.mien.add_touched_take()
    on_mesh, on_markers = bpy.context.scene.mien_model.examples
    assert (on_mesh.take, on_mesh.action) == (take_object, action_of(head)) and pins_of(head)
    assert (on_markers.take, on_markers.target_take) == (take_object, shoot.active(bpy.context))


def test_a_later_retarget_carries_the_pins_over_and_leaves_the_earlier_action_its_own(human):
    bpy.ops.mien.retarget()
    bpy.context.scene.frame_set(60)
    bpy.ops.mien.touch_up(vertex=0, offset=(0, 0, 0))
    touched = action_of(human)
    bpy.context.scene.mien_retarget.region = "BROWS"
    bpy.ops.mien.retarget()
    assert action_of(human) != touched and len(pins_of(human)) == 1
    assert len(touched.mien_touch.pins) == 1 and touched.use_fake_user


def test_a_pin_does_without_a_shape_that_it_excludes_or_that_is_muted(head, tmp_path):
    wider = Vector((0.003, 0.001, 0.001))
    bpy.ops.mien.touch_up(vertex=CORNER, offset=wider)
    assert "wide_L" in pins_of(head)[0].shapes.splitlines() and played(head, "wide_L", [50]) > 0.1
    bpy.ops.mien.exclude_shape(shape="wide_L")
    reopen(tmp_path)
    head = bpy.data.objects["Head"]
    bpy.ops.mien.touch_up(vertex=CORNER, offset=wider / 10)
    assert not played(head, "wide_L", FRAMES).any() and played(head, "smile_L", [50]) > 0.3
    bpy.ops.mien.exclude_shape(shape="wide_L", exclude=False)
    assert played(head, "wide_L", [50]) > 0.1
    with pytest.raises(RuntimeError, match="no shape called grin"):
        bpy.ops.mien.exclude_shape(shape="grin")
    bpy.ops.mien.clear_pins()
    muted = head.mien_character.shapes.add()
    muted.name, muted.mute = "wide_L", True
    bpy.ops.mien.touch_up(vertex=CORNER, offset=wider)
    assert not played(head, "wide_L", [50]).any()


def test_a_large_take_is_learned_in_the_background(take_object, monkeypatch):
    monkeypatch.setattr(learning, "_MANY_MARKERS", 10)
    monkeypatch.setattr("mien.touchup.markers.stabilise", lambda *_: pytest.fail("it was learned here"))
    assert not learning.is_at_hand(take_object)
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.003))
    assert learning.is_at_hand(touched := bpy.context.scene.mien.take)
    assert [pin.fit for pin in pins_of(touched)] == ["HOLDS"]


def test_a_pin_that_waits_for_the_learning_keeps_its_frame(take_object, monkeypatch):
    keep = learning.keep
    monkeypatch.setattr(learning, "keep", lambda *learned: (bpy.context.scene.frame_set(3), keep(*learned)))
    bpy.ops.mien.pin_marker(marker="Chin", offset=(0, 0, -0.003))
    assert [pin.frame for pin in pins_of(bpy.context.scene.mien.take)] == [49]
