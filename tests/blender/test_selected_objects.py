"""Markers that are already in the scene, and the files that Blender's exporters make of them."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.take import takes
from mien_samples import sample_path
from tests.blender.support import contents, played

HELLO = mien.read_take(sample_path("hello.c3d"))
POINTS = HELLO.points[:60:6, :9]
NAMES = tuple(f"M{n}" for n in range(9))


def empties(points=POINTS, step=1.0, parent=None):
    bpy.ops.object.select_all(action="DESELECT")
    for marker, places in enumerate(points.transpose(1, 0, 2)):
        empty = bpy.data.objects.new(f"M{marker}", None)
        bpy.context.scene.collection.objects.link(empty)
        empty.parent = parent
        empty.select_set(True)
        for index, empty.location in enumerate(places):
            empty.keyframe_insert("location", frame=1 + index * step)


def bones():
    bpy.ops.object.armature_add()
    armature = bpy.context.object
    bpy.ops.object.mode_set(mode="EDIT")
    for name, place in zip(NAMES, POINTS[0], strict=True):
        bone = armature.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = place, place + np.array([0, 0.01, 0]), armature.data.edit_bones[0]
    bpy.ops.object.mode_set(mode="OBJECT")
    for name, places in zip(NAMES, POINTS.transpose(1, 0, 2), strict=True):
        for frame, armature.pose.bones[name].location in enumerate(places - places[0], 1):
            armature.pose.bones[name].keyframe_insert("location", frame=frame)


def selected_take():
    bpy.ops.mien.take_from_objects()
    return takes.read(bpy.context.scene.mien.take)


@pytest.mark.parametrize("make", [empties, bones])
def test_selected_markers_become_a_take_and_the_scene_keeps_its_frame(make):
    make()
    bpy.context.scene.frame_set(77)
    take = selected_take()
    assert (take.names, take.rate, bpy.context.scene.frame_current) == (NAMES, 24, 77)
    np.testing.assert_allclose(take.points, POINTS, atol=1e-6)


def test_keys_between_frames_keep_their_rate_and_a_parent_stands_for_its_children():
    bpy.ops.object.empty_add(location=(1, 0, 0))
    root = bpy.context.object
    empties(step=0.2, parent=root)
    bpy.ops.object.select_all(action="DESELECT")
    root.select_set(True)
    take = selected_take()
    assert (take.names, take.rate) == (NAMES, pytest.approx(120))
    np.testing.assert_allclose(take.points, POINTS + np.array([1, 0, 0]), atol=1e-6)


def test_empties_in_one_plane_make_a_2d_take():
    empties(POINTS * [1, 0, 1] + [0, 3, 0])
    np.testing.assert_allclose(selected_take().points, POINTS[..., [0, 2, 1]] * [1, 1, 0], atol=1e-6)


def test_empties_linked_to_tracks_give_the_pixels_and_their_gaps(tmp_path):
    picture = bpy.data.images.new("frame", 64, 32)
    picture.save_render(str(tmp_path / "frame.png"))
    clip = bpy.data.movieclips.load(str(tmp_path / "frame.png"))
    empties(POINTS[:0, :3])
    for number, empty in enumerate(sorted(bpy.context.selected_objects, key=lambda each: each.name)):
        track = clip.tracking.tracks.new(name=empty.name, frame=1)
        for frame in range(1, 6):
            track.markers.insert_frame(frame, co=(frame / 8, (number + 1) / 4)).mute = (frame, number) == (
                3,
                1,
            )
        follow = empty.constraints.new("FOLLOW_TRACK")
        follow.use_active_clip, follow.clip, follow.track = False, clip, track.name
    wanted = np.array([[[8 * frame, 8 * (n + 1), 0] for n in range(3)] for frame in range(1, 6)], float)
    wanted[2, 1] = np.nan
    np.testing.assert_allclose(selected_take().points * 1000, wanted, atol=1e-4)


def test_a_face_of_empties_in_blender_units_is_retargeted(human):
    empties(HELLO.points[::8] * 12)
    bpy.ops.mien.take_from_objects()
    bpy.context.view_layer.objects.active = human
    bpy.ops.mien.retarget()
    assert played(human, "jawOpen", range(1, HELLO.frames // 8)).max() > 0.2


def test_what_looks_like_no_face_is_retargeted_once_it_is_treated_as_one(human):
    rng = np.random.default_rng(0)
    empties(rng.normal(0, 0.3, (12, 3)) + rng.normal(0, 0.002, (8, 12, 3)))
    bpy.ops.mien.take_from_objects()
    bpy.context.view_layer.objects.active = human
    with pytest.raises(RuntimeError, match="Treat as a Face"):
        bpy.ops.mien.retarget()
    bpy.context.scene.mien.take.mien_take.is_face = True
    assert bpy.ops.mien.retarget() == {"FINISHED"}


def test_a_selection_that_does_not_move_is_refused():
    assert not bpy.ops.mien.take_from_objects.poll()
    bpy.ops.object.empty_add(location=(1, 2, 3))
    before = contents()
    with pytest.raises(RuntimeError, match="that is selected moves"):
        bpy.ops.mien.take_from_objects()
    assert contents() == before


@pytest.mark.parametrize("make", [empties, bones])
@pytest.mark.parametrize("all_actions", [False, True])
def test_blenders_own_fbx_is_read(tmp_path, make, all_actions):
    make()
    bpy.context.scene.frame_end = len(POINTS)
    options = {"bake_anim_use_all_actions": all_actions, "bake_anim_simplify_factor": 0}
    bpy.ops.export_scene.fbx(
        filepath=str(tmp_path / "markers.fbx"), bake_anim_use_nla_strips=False, **options
    )
    bpy.ops.mien.import_take(filepath=str(tmp_path / "markers.fbx"))
    take = takes.read(bpy.context.scene.mien.take)
    assert (take.names, take.rate) == (NAMES, 24)
    np.testing.assert_allclose(take.points, POINTS[..., [0, 2, 1]] * [1, 1, -1], atol=1e-5)


def test_blenders_own_bvh_is_read(tmp_path):
    bones()
    bpy.ops.preferences.addon_enable(module="io_anim_bvh")
    bpy.ops.export_anim.bvh(filepath=str(tmp_path / "markers.bvh"), frame_start=1, frame_end=len(POINTS))
    take = mien.read_take(tmp_path / "markers.bvh")
    assert (take.names, take.rate) == (NAMES, 24)
    np.testing.assert_allclose(take.points, POINTS, atol=1e-5)
