"""Drags that give a face a person could make, judged on the mesh as Blender plays it."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from mien_blender import touchup
from mien_blender.result import effectors
from mien_blender.rig import eyeballs, faces, skeleton
from mien_blender.samples import sample_scene
from mien_blender.touchup import owners, picking
from mien_blender.touchup.drag import Drag
from tests.blender.support import activate, contents, import_weights, place, played, reopen, shaped
from tests.core.touchup.test_gestures import CORNER, LOWER, RIG, SMILE, UPPER, tip
from tests.support import public_data

FRONT = Vector((0, 1, 0))
FRAMES = np.arange(1, 62)
SHUT = [25, 31, 37]
SYLLABLES = 0.4 * np.sin(np.pi * (FRAMES - 1) / 6) ** 2


@pytest.fixture
def head():
    bpy.context.scene.render.fps = 30
    return activate(shaped("Head", RIG))


def speak(head, folder, jaw=SYLLABLES):
    import_weights(folder, jawOpen=jaw, mouthPucker=0.8 * (FRAMES == 34))
    activate(head)
    bpy.ops.mien.retarget()
    bpy.context.scene.frame_set(31)


def drag(head, vertex, offset):
    pull = Drag(bpy.context, head, effectors.Effector(vertex=vertex))
    pull.update(Vector(offset), FRONT)
    return pull.finish()


def gaps(head, frames):
    return np.array([place(head, UPPER, frame)[2] - place(head, LOWER, frame)[2] for frame in frames])


def test_a_corner_brings_its_cheek_and_eye_unless_the_pin_is_local(head):
    pin = drag(head, CORNER, SMILE)
    assert min(played(head, shape, [1])[0] for shape in ("mouthSmileRight", "eyeSquintLeft")) > 0.08
    pin.local = True
    assert played(head, "eyeSquintLeft", [1]) == 0 and played(head, "mouthSmileLeft", [1]) > 0.2


def test_a_smile_held_over_a_line_keeps_its_closures_and_its_pucker(head, tmp_path):
    speak(head, tmp_path)
    shut, vowel = gaps(head, SHUT), gaps(head, [28])
    bpy.context.scene.frame_set(31)
    bpy.context.scene.mien_touch_tool.mirror = True
    pin = drag(head, CORNER, SMILE)
    pin.keep_offset, pin.hold_from, pin.hold_to, pin.hold = True, 20, 42, True
    assert (gaps(head, SHUT) - shut).max() < 5e-4 and gaps(head, [28]) > 0.9 * vowel
    assert played(head, "mouthPucker", [34]) > 0.75 and played(head, "mouthSmileLeft", SHUT).min() > 0.3
    pin.guarded = False
    assert (gaps(head, SHUT) - shut).min() > 0.002


def test_shutting_one_b_starts_at_a_reach_that_spares_the_vowels(head, tmp_path):
    speak(head, tmp_path, SYLLABLES + 0.15)
    rest = RIG.neutral[UPPER, 2] - RIG.neutral[LOWER, 2]
    before = gaps(head, range(24, 39))
    bpy.context.scene.frame_set(31)
    pin = drag(head, LOWER, (0, 0, before[7] - rest))
    change = gaps(head, range(24, 39)) - before
    assert pin.reach_frames <= 4 and abs(before[7] + change[7] - rest) < 1e-3
    assert np.abs(np.delete(change, np.s_[5:10])).max() < 1e-3


def test_a_reach_is_set_in_frames_and_the_tool_s_own_is_kept_to(head):
    tool = bpy.context.scene.mien_touch_tool
    tool.reach_frames = 6
    pin = drag(head, CORNER, SMILE)
    assert not tool.auto_reach and (pin.reach, pin.reach_frames) == (pytest.approx(0.2), 6)
    pin.reach_frames = 3
    assert np.flatnonzero(played(head, "mouthSmileLeft", range(1, 9))).tolist() == [0, 1, 2]
    start, rate = owners.touch_of(head).clock()
    charted = start + rate * np.array(effectors.drawn(bpy.context, head, pin).seconds)
    assert charted == pytest.approx((1, 3))


def test_the_avatar_s_teeth_stay_behind_its_chin():
    bpy.ops.wm.open_mainfile(filepath=str(public_data("characters/ready_player_me.blend")))
    head, teeth = activate(bpy.data.objects["Wolf3D_Head"]), bpy.data.objects["Wolf3D_Teeth"]
    blocks = head.data.shape_keys.key_blocks
    moves = [a.co - b.co for a, b in zip(blocks["mouthSmileLeft"].points, blocks[0].points, strict=True)]

    def through_the_chin():
        """Of the vertices of the lower gums, those with no skin in front."""
        points, graph = faces.posed(bpy.context, teeth), bpy.context.evaluated_depsgraph_get()
        gums = points[points[:, 2] < np.quantile(points[:, 2], 0.2)]
        into = head.matrix_world.inverted()
        rays = ((into @ Vector(each), into.to_3x3() @ -FRONT) for each in gums)
        return sum(not head.ray_cast(*ray, depsgraph=graph)[0] for ray in rays)

    bpy.context.scene.mien_touch_tool.mirror = True
    pin = drag(head, int(np.argmax([move.length for move in moves])), (0.012, 0, 0.016))
    assert not through_the_chin() and blocks["mouthSmileLeft"].value > 0.6
    assert blocks["mouthFrownLeft"].value == 0
    pin.local, pin.guarded = True, False
    assert through_the_chin()


def test_a_gain_in_the_sidebar_keeps_the_pin_in_view_at_once_and_the_others_when_it_rests(head, tmp_path):
    speak(head, tmp_path, SYLLABLES + 0.2)
    for frame in (10, 46):
        bpy.context.scene.frame_set(frame)
        drag(head, LOWER, (0, 0, -0.002))
    heights = [place(head, LOWER, frame)[2] for frame in (10, 46)]
    window = bpy.context.window_manager.windows[0]
    area = next(each for each in window.screen.areas if each.type == "VIEW_3D")
    sidebar = next(each for each in area.regions if each.type == "UI")
    with bpy.context.temp_override(window=window, area=area, region=sidebar):
        head.mien_character.shapes["jawOpen"].gain = 0.6
    assert place(head, LOWER, 46)[2] == pytest.approx(heights[1], abs=3e-4)
    assert place(head, LOWER, 10)[2] > heights[0] + 0.002
    assert bpy.app.timers.is_registered(touchup._settle)
    touchup._settle()
    assert place(head, LOWER, 10)[2] == pytest.approx(heights[0], abs=3e-4)
    assert not owners.touch_of(head).unsettled


def test_either_iris_turns_both_eyes_by_shapes_with_one_pin(head):
    irises = [tip("eyeLookOutLeft"), tip("eyeLookInRight")]
    for iris, across in zip(irises, (0.003, -0.005), strict=True):
        drag(head, iris, (across, 0, 0))
    moved = faces.posed(bpy.context, head)[irises] - RIG.neutral[irises]
    np.testing.assert_allclose(moved[:, 0], -0.002, atol=3e-4)
    assert [pin.name for pin in owners.touch_of(head).pins] == ["Gaze"]


class BoneEyes:
    """The anime sample, whose eyes are to be turned by their bones."""

    def __init__(self):
        self.head = sample_scene.select_character(bpy.context, "anime")
        self.head.mien_character.prefer_eye_bones = True
        self.irises = []
        for part in ("left_eye", "right_eye"):
            name = skeleton.joints(self.head)[part].name
            self.mesh = next(each for each in eyeballs.meshes(self.head) if name in each.vertex_groups)
            group = self.mesh.vertex_groups[name].index
            own = [v for v in self.mesh.data.vertices if any(g.group == group and g.weight for g in v.groups)]
            self.irises.append(min(own, key=lambda vertex: vertex.co.y).index)
        self.names = self.head.name, self.mesh.name
        bpy.context.scene.frame_set(20)

    def at(self, frame=20):
        bpy.context.scene.frame_set(frame)
        return faces.posed(bpy.context, bpy.data.objects[self.names[1]])[self.irises][:, ::2]

    def pull(self, across, side=0):
        bpy.context.scene.frame_set(20)
        bpy.ops.mien.touch_up(mesh=self.names[1], vertex=self.irises[side], offset=(across, 0, 0.001))
        return owners.touch_of(self.head).active_pin


@pytest.fixture
def eyes(human):
    return BoneEyes()


@pytest.mark.parametrize("beneath", ["nothing", "a take", "the artist's keys"])
def test_an_iris_turns_both_eye_bones_over_whatever_they_do(eyes, beneath, tmp_path):
    if beneath == "a take":
        import_weights(tmp_path, rotations={"left_eye": np.outer(SYLLABLES, (0, 0, -0.3))}, jawOpen=SYLLABLES)
        activate(eyes.head)
        bpy.ops.mien.retarget()
    for bone in eyeballs.eyes(eyes.head).values() if beneath == "the artist's keys" else ():
        for frame, bone.rotation_quaternion in ((1, (1, 0, 0, 0)), (60, (1, 0.05, 0.05, 0.05))):
            bone.keyframe_insert("rotation_quaternion", frame=frame)
    before, far = eyes.at(), eyes.at(50)
    pin = eyes.pull(0.002)
    assert (pin.eye, pin.fit) == ("left_eye", "HOLDS")
    wanted = effectors.drawn(bpy.context, eyes.head, pin).wanted[0]
    reopen(tmp_path)
    np.testing.assert_allclose(eyes.at() - before, [(0.002, 0.001)] * 2, atol=3e-4)
    np.testing.assert_allclose(eyes.at()[0], wanted.xz, atol=3e-4)
    np.testing.assert_allclose(eyes.at(50), far, atol=1e-6)
    bpy.ops.mien.clear_pins()
    np.testing.assert_allclose(eyes.at(), before, atol=1e-6)


def test_a_local_pin_turns_one_eye_and_no_pull_takes_an_eye_out_of_its_socket(eyes):
    before = eyes.at()
    eyes.pull(0.002).local = True
    np.testing.assert_allclose(eyes.at() - before, [(0.002, 0.001), (0, 0)], atol=3e-4)
    bpy.ops.mien.clear_pins()
    assert "Gaze Limit" in eyes.pull(0.1, side=1).trouble
    assert 0.002 < np.abs(eyes.at() - before).max() < 0.015


def test_an_eye_is_picked_and_previewed_and_a_cancelled_drag_leaves_no_trace(eyes):
    before, blocks = eyes.at(), contents()
    hit = picking.along_ray(bpy.context, Vector((before[0, 0], -5, before[0, 1])), FRONT)
    pull = Drag(bpy.context, eyes.head, hit.effector)
    pull.update(Vector((0.002, 0, 0)), FRONT)
    np.testing.assert_allclose(eyes.at() - before, [(0.002, 0)] * 2, atol=3e-4)
    pull.cancel()
    assert np.array_equal(eyes.at(), before) and contents() == blocks


def test_a_gaze_pin_holds_through_a_gain_and_a_second_retarget_and_can_be_applied(eyes, tmp_path):
    import_weights(tmp_path, eyeLookOutLeft=FRAMES / 100, eyeLookInRight=FRAMES / 100, jawOpen=SYLLABLES)
    activate(eyes.head)
    bpy.ops.mien.retarget()
    eyes.pull(-0.002)
    pinned, far = eyes.at(), eyes.at(60)
    eyes.head.mien_character.gaze_gain = 0.2
    assert np.abs(eyes.at(60) - far).max() > 0.001
    for step in (lambda: None, bpy.ops.mien.retarget, bpy.ops.mien.apply_pins):
        step()
        np.testing.assert_allclose(eyes.at(), pinned, atol=2e-4)
