"""The markers in the viewport: held still, over the character, coloured by their miss, and in time."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from mien.take import Status
from mien_blender import hooks
from mien_blender.rig import faces
from mien_blender.take import takes, viewing
from tests.blender.support import played, reopen
from tests.core.touchup.faces import NAMES, marker_take

STEADY = [NAMES.index(name) for name in ("Forehead", "Temple_L", "Temple_R", "Nose")]


def in_the_world(take_object, frame):
    bpy.context.scene.frame_set(frame)
    shown = take_object.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world
    return np.array([shown @ Vector(point) for point in viewing.shown_points(take_object)])


def sway(take_object):
    """How far the markers on the skull travel in the world."""
    return np.ptp([in_the_world(take_object, frame)[STEADY] for frame in (1, 20, 55)], axis=0).max()


@pytest.fixture
def take_object():
    return takes.add(bpy.context, marker_take(turning=True), "take")


def test_the_head_is_held_still_and_let_go_again_in_a_reopened_file(take_object, tmp_path):
    home, before = take_object.matrix_world.copy(), sway(take_object)
    bpy.context.scene.mien_view.still = True
    assert sway(take_object) < 5e-4 and before > 0.05
    take_object.location.x += 1
    assert in_the_world(take_object, 5)[:, 0].mean() > 0.9 and sway(take_object) < 5e-4
    reopen(tmp_path)
    bpy.context.scene.mien_view.still = False
    home.translation.x += 1
    np.testing.assert_allclose(bpy.data.objects["take"].matrix_world, home, atol=1e-4)


def test_a_marker_is_dragged_where_it_is_seen_with_the_head_held_still(take_object):
    home = take_object.matrix_world.copy()
    bpy.context.scene.mien_view.still = True
    chin = in_the_world(take_object, 20)[NAMES.index("Chin")]
    bpy.ops.mien.touch_up(marker="Chin", offset=(0.004, 0, -0.006))
    touched = bpy.context.scene.mien.take
    np.testing.assert_allclose(
        in_the_world(touched, 20)[NAMES.index("Chin")] - chin, (0.004, 0, -0.006), atol=3e-4
    )
    bpy.context.scene.mien_view.still = False
    np.testing.assert_allclose([touched.matrix_world, take_object.matrix_world], [home, home], atol=1e-5)


def test_the_sample_s_head_turns_with_its_markers_and_they_can_be_laid_over_it():
    bpy.ops.mien.load_sample()
    human = bpy.context.object
    take_object, view = bpy.context.scene.mien.take, bpy.context.scene.mien_view
    home, frames = take_object.matrix_world.copy(), range(1, 240, 20)
    view.over = True
    assert take_object.matrix_world == home, "the markers have no places yet"
    view.over = False
    bpy.ops.mien.retarget()
    anchors = [human.mien_character.anchors[name] for name in takes.read(take_object).names]
    on_head = np.array([each.vertex >= 0 and not each.mesh for each in anchors])

    def markers_and_skin(frame):
        markers = in_the_world(take_object, frame)[on_head]
        return markers, faces.posed(bpy.context, human)[[each.vertex for each in anchors]][on_head]

    markers, skin = np.swapaxes([markers_and_skin(frame) for frame in frames], 0, 1)
    left, right = skin[0, :, 0].argmax(), skin[0, :, 0].argmin()
    yaws = [np.degrees(np.arctan2(*(each[:, left] - each[:, right])[:, 1::-1].T)) for each in (markers, skin)]
    assert np.ptp(yaws[0]) > 5 and np.ptp(yaws[0] - yaws[1]) < 1.5

    view.over = True
    human.location.z, human.scale = 1, (2, 2, 2)
    markers, skin = np.swapaxes([markers_and_skin(frame) for frame in frames], 0, 1)
    assert np.linalg.norm(markers - skin, axis=2).mean() < 2 * 0.005 and take_object.show_in_front
    view.over = False
    np.testing.assert_allclose(take_object.matrix_world, home, atol=1e-5)
    assert not take_object.show_in_front


def test_measured_markers_are_coloured_by_their_miss(monkeypatch):
    take = marker_take()
    marks = take.status
    marks[:, 3] = Status.FILLED
    take_object = takes.add(bpy.context, type(take)(take.names, take.points, marks=marks, rate=30), "take")
    monkeypatch.setattr(
        hooks, "miss_levels", hooks.Hook([lambda _: np.r_[0, 1, 2, 2, np.zeros(len(NAMES) - 4, int)]])
    )
    bpy.context.scene.frame_set(2)
    faces = list(take_object.data.polygons)[:80:20]
    colours = [take_object.data.materials[face.material_index].name for face in faces]
    assert colours == ["Mien Measured", "Mien Missed", "Mien Far Missed", "Mien Filled"]


def test_time_remapping_keeps_markers_face_and_pins_together(human):
    take_object, shown = bpy.context.scene.mien.take, bpy.context.scene
    bpy.ops.mien.retarget()
    frame = int(played(human, "jawOpen", range(1, 100)).argmax()) + 1
    markers, jaw, end = in_the_world(take_object, frame), played(human, "jawOpen", [frame]), shown.frame_end
    shown.render.frame_map_new = 200
    assert played(human, "jawOpen", [2 * frame]) == pytest.approx(jaw)
    np.testing.assert_allclose(in_the_world(take_object, 2 * frame), markers)
    bpy.ops.mien.touch_up(vertex=2423, offset=(0.003, 0.002, 0.004))
    assert human.data.shape_keys.animation_data.action.mien_touch.pins[0].frame == frame
    shown.frame_set(1)
    bpy.ops.mien.jump_to_pin()
    assert shown.frame_current == 2 * frame
    takes.add(bpy.context, takes.read(take_object), "again")
    assert shown.frame_end == pytest.approx(2 * end, abs=2)
