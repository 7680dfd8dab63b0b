"""Takes in the scene: import, playback, storage and export."""

import shutil
from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Vector

import mien
from mien_blender.rig import faces
from mien_blender.take import shoot, takes
from mien_samples import sample_path
from tests.blender.support import activate, contents, reopen


def markers_at(take_object, frame, count):
    bpy.context.scene.frame_set(frame)
    return np.array([vertex.co for vertex in take_object.data.vertices]).reshape(count, -1, 3).mean(1)


@pytest.mark.parametrize("ending", [".c3d", ".trc", ".csv"])
def test_markers_play_with_the_timeline_after_their_file_is_gone(tmp_path, ending):
    take, path = mien.read_take(sample_path("hello.c3d")), tmp_path / f"shot{ending}"
    mien.write_take(take, path)
    bpy.context.scene.render.fps = 20
    bpy.ops.mien.import_take(filepath=str(path))
    path.unlink()
    reopen(tmp_path)
    shown = markers_at(bpy.data.objects["shot"], 41, len(take.names))
    np.testing.assert_allclose(shown, take.points[round(2 * take.rate)], atol=1e-5)


def test_a_take_is_stored_at_about_the_size_of_its_samples(tmp_path):
    def saved_size():
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "size.blend"), compress=False)
        return (tmp_path / "size.blend").stat().st_size

    empty = saved_size()
    bpy.ops.mien.import_take(filepath=str(sample_path("range.c3d")))
    samples = 4 * mien.read_take(sample_path("range.c3d")).points.size
    assert samples < saved_size() - empty < samples + 200_000


def test_markers_stand_upright_beside_the_head(human):
    human.location, human.scale = (1, 2, 3), (4, 4, 4)
    bpy.ops.mien.import_take(filepath=str(sample_path("range.c3d")))
    take_object = bpy.context.scene.mien.take
    take = takes.read(take_object)
    matrix = np.array(take_object.matrix_world)
    world = markers_at(take_object, 1, len(take.names)) @ matrix[:3, :3].T + matrix[:3, 3]
    skin = faces.posed(bpy.context, human)
    assert skin[:, 0].max() < world[:, 0].min() < skin[:, 0].max() + np.ptp(skin[:, 0])
    assert 0.4 < np.ptp(world[:, 2]) / np.ptp(skin[:, 2]) < 1.2
    assert np.corrcoef(world[:, 2], take.points[0, :, 1])[0, 1] > 0.95  # the sample is Y up
    assert bpy.context.view_layer.objects.active == human


def middle(take_object):
    points = markers_at(take_object, 1, len(takes.read(take_object).names))
    return np.array(take_object.matrix_world @ Vector(points.mean(0)))


def test_markers_stand_by_the_head_where_the_bodys_pose_has_put_it(human):
    body = bpy.data.objects.new("Body", bpy.data.armatures.new("Body"))
    bpy.context.scene.collection.objects.link(body)
    activate(body)
    bpy.ops.object.mode_set(mode="EDIT")
    neck, head = map(body.data.edit_bones.new, ("Neck", "Head"))
    neck.tail = head.tail = (0, 0.1, 0)
    head.parent = neck
    bpy.ops.object.mode_set(mode="OBJECT")
    human.mien_character.turns, human.mien_character.head_bone = body, "Head"
    activate(human)
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.c3d")))
    at_rest = middle(bpy.context.scene.mien.take)
    body.pose.bones["Neck"].location = (0, 1, 4)
    bpy.context.view_layer.update()
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.c3d")))
    np.testing.assert_allclose(middle(bpy.context.scene.mien.take) - at_rest, (0, 1, 4), atol=1e-3)


def test_retarget_brings_the_markers_to_the_character_unless_the_artist_has_moved_them(human):
    take_object = bpy.context.scene.mien.take
    before = middle(take_object)
    human.location.z += 2
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(middle(take_object) - before, (0, 0, 2), atol=1e-3)
    take_object.location.x += 1
    human.location.z += 2
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(middle(take_object) - before, (1, 0, 2), atol=1e-3)


def test_samples_are_coloured_by_where_they_came_from():
    take = mien.read_take(sample_path("hello.c3d"))
    marks, points = np.zeros(take.points.shape[:2], np.uint8), take.points.copy()
    marks[:, 1], marks[:, 2], points[:, 3] = mien.Status.FILLED, mien.Status.EDITED, np.nan
    mesh = takes.add(bpy.context, replace(take, points=points, marks=marks), "marked").data
    balls = list(mesh.polygons)[:: len(mesh.polygons) // len(take.names)]
    assert [mesh.materials[face.material_index].name for face in balls[:3]] == [
        "Mien Measured",
        "Mien Filled",
        "Mien Edited",
    ]
    assert balls[3].area == 0 < balls[4].area


def test_one_bad_file_does_not_stop_the_others(tmp_path):
    for name in ("a.c3d", "c.c3d"):
        shutil.copy(sample_path("hello.c3d"), tmp_path / name)
    (tmp_path / "b.c3d").write_bytes(b"not a capture")
    files = [{"name": name} for name in ("a.c3d", "b.c3d", "c.c3d")]
    bpy.ops.mien.import_take(directory=str(tmp_path), files=files)
    takes = shoot.every(bpy.context.scene)
    assert [(each.name, each.visible_get()) for each in takes] == [("a", False), ("c", True)]
    refusal, advice = bpy.context.scene.mien.outcome.splitlines()
    assert "b.c3d" in refusal and advice.startswith("Imported 2 of 3 takes") and "Retarget All" in advice


@pytest.mark.parametrize("name", ["missing.c3d", "missing.mp3", "noise.trc", "noise.ogg", "."])
def test_a_bad_file_is_named_and_leaves_the_scene_as_it_was(tmp_path, name):
    for noise in ("noise.trc", "noise.ogg"):
        (tmp_path / noise).write_bytes(bytes(range(256)))
    before = contents()
    with pytest.raises(RuntimeError, match=(tmp_path / name).name) as refusal:
        bpy.ops.mien.import_take(filepath=str(tmp_path / name))
    assert "Traceback" not in str(refusal.value)
    assert contents() == before


def test_the_rate_is_asked_for_where_the_file_has_none(tmp_path):
    path = tmp_path / "plain.csv"
    path.write_text("chin_x,chin_y,chin_z,nose_x,nose_y,nose_z\n" + "1,2,3,10,80,30\n" * 50)
    with pytest.raises(RuntimeError, match="rate"):
        bpy.ops.mien.import_take(filepath=str(path))
    bpy.ops.mien.import_take(filepath=str(path), rate=25)
    assert takes.read(bpy.context.scene.mien.take).duration == 2


def test_export_keeps_the_axes_of_the_file(human, tmp_path):
    bpy.ops.mien.export_take(filepath=str(tmp_path / "out.trc"))
    original = mien.read_take(sample_path("hello.c3d"))
    np.testing.assert_allclose(mien.read_take(tmp_path / "out.trc").points, original.points, atol=1e-5)


def test_removing_or_deleting_a_take_leaves_no_samples_behind(human, tmp_path):
    bpy.ops.mien.import_take(filepath=str(sample_path("range.c3d")))
    bpy.data.objects["hello"].name = "renamed"
    bpy.ops.mien.remove_take()
    assert shoot.active(bpy.context).name == "renamed"
    assert len(bpy.data.texts) == 1
    bpy.data.objects.remove(bpy.data.objects["renamed"])
    bpy.context.scene.frame_set(5)
    assert not bpy.ops.mien.retarget.poll()
    reopen(tmp_path)
    assert not bpy.data.texts


def test_import_is_one_undo_step():
    bpy.ops.ed.undo_push()
    before = contents()
    bpy.ops.mien.import_take("EXEC_DEFAULT", True, filepath=str(sample_path("hello.c3d")))
    bpy.ops.ed.undo()
    assert contents() == before
    bpy.ops.ed.redo()
    assert takes.read(shoot.active(bpy.context)).kind == "markers"


def test_a_directory_may_be_relative_to_the_blend(tmp_path):
    (tmp_path / "takes").mkdir()
    shutil.copy(sample_path("hello.c3d"), tmp_path / "takes")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.mien.import_take(directory="//takes/", files=[{"name": "hello.c3d"}])
    assert bpy.context.scene.mien.take.name == "hello"


def test_the_mouths_sides_can_be_swapped_on_import_and_after(tmp_path):
    (tmp_path / "slide.csv").write_text("time,mouthLeft,mouthRight\n0,1,0\n0.1,1,0\n")
    bpy.ops.mien.import_take(filepath=str(tmp_path / "slide.csv"), sides="SWAP")
    imported = bpy.context.scene.mien.take
    bpy.ops.mien.swap_sides()
    assert takes.read(imported).values[0].tolist() == [0, 1]
    assert takes.read(bpy.context.scene.mien.take).values[0].tolist() == [1, 0]
