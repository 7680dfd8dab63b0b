"""Markers in the viewport, and jobs beside other work, under a real mouse."""

import numpy as np
import pytest

from mien_samples import sample_path

HELPERS = """
from importlib import import_module
import mien, numpy as np
from mathutils import Vector


def take_object():
    return shoot.active(bpy.context)

def markers():
    return [on_screen(take_object().matrix_world @ Vector(at)) for at in viewing.shown_points(take_object())]

def pins():
    return [(pin.marker, pin.frame) for pin in MienTouch.of(take_object()).pins]
"""


@pytest.fixture(autouse=True)
def sample(window):
    window.run("bpy.app.timers.register(lambda: bpy.ops.wm.read_homefile(load_ui=False) and None)")
    window.wait_for("len(bpy.data.scenes) == 1 and 'Cube' in bpy.data.objects")
    window.run(HELPERS)
    window.open_sidebar()
    window.show_panels()
    window.run("bpy.context.scene.frame_set(2)")
    left = (
        "[name for each in (bpy.context.scene, *bpy.data.objects) for name in each.keys() if 'mien' in name]"
    )
    assert window.run(left) == [], "drawing the sidebar and the overlays leaves no property"
    window.run("bpy.ops.mien.load_sample('EXEC_DEFAULT', True); head = bpy.data.objects['Human']")


def test_a_job_outlasts_the_esc_that_stops_playback_and_a_change_of_scene(window):
    window.run("bpy.ops.mien.retarget('INVOKE_DEFAULT', True); bpy.ops.screen.animation_play(); None")
    window.run("import os, signal; os.kill(jobs.running.process.pid, signal.SIGSTOP)")
    window.press("Escape")
    assert window.run("not bpy.context.screen.is_animation_playing and jobs.running is not None")
    window.run("bpy.context.window.scene = bpy.data.scenes['Scene']")
    window.run("os.kill(jobs.running.process.pid, signal.SIGCONT)")
    window.wait_for("jobs.running is None")
    assert window.run("bpy.context.scene.name, bpy.context.scene.frame_end") == ["Scene", 250]
    assert "Made the action" in window.run("bpy.data.scenes['Mien Sample'].mien.outcome")
    parts = "[each.data.shape_keys for each in head.children if 'jawOpen' in each.data.shape_keys.key_blocks]"
    assert set(window.run(f"[keys.animation_data.action.name for keys in {parts}]")) == {"Human hello"}


@pytest.mark.parametrize("projection", ["ORTHO", "PERSP", "CAMERA"])
def test_new_markers_never_land_under_the_sidebar(window, shoot, projection):
    window.run(
        """
        bpy.ops.mien.remove_take()
        camera = bpy.context.scene.camera = bpy.data.objects["Camera"]
        camera.location, camera.rotation_euler = (0, -0.6, 0), (np.pi / 2, 0, 0)
        bpy.context.scene.collection.objects.link(camera)
        view = region().data
        view.view_perspective, view.view_location, view.view_distance = projection, (0, 0, 0), 0.4
        """,
        projection=projection,
    )
    window.settle()
    window.run("bpy.ops.mien.import_take(filepath=path); None", path=window.share(sample_path("hello.c3d")))
    shoot(f"clear-of-the-sidebar-{projection.lower()}")
    across, (sidebar, *_) = np.array(window.run("markers()"))[:, 0], window.run("box(region('UI'))")
    assert 100 < window.run("on_screen((0, 0, 0))")[0] < across.min() and across.max() < sidebar


def test_the_views_and_a_click_on_a_dot(window, shoot):
    window.run("bpy.ops.mien.retarget(); bpy.context.scene.frame_set(150)")
    window.show_panels("MIEN_PT_review")
    window.run("view = bpy.context.scene.mien_view; view.still = view.lines = True")
    shoot("markers-still", "viewport()")
    window.run("head.mien_character.show_binding = True; anchors = head.mien_character.anchors")
    window.click(*window.run("on_screen(faces.posed(bpy.context, head)[anchors['Cheek_L'].vertex])"))
    assert window.run("anchors[head.mien_character.anchor_index].name") == "Cheek_L"
    assert window.run("take_object().mien_findings.marker") == "Cheek_L"
    window.run("head.mien_character.show_binding = False; view.over = True")
    window.run("bpy.ops.wm.tool_set_by_id(name='mien.touch_up'); None")
    shoot("markers-over", "viewport()")
    chin = "markers()[takes.read(take_object()).index('Chin')]"
    x, y = window.run(chin)
    with window.dragging(x, y):
        window.move(x + 5, y + 15)
    assert window.run("pins()") == [["Chin", 150]]
    assert np.abs(np.subtract(window.run(chin), (x + 5, y + 15))).max() <= 3
    window.run("bpy.ops.wm.tool_set_by_id(name='builtin.select_box'); None")


def test_the_first_drag_on_hundreds_of_markers_leaves_blender_free(window, shoot):
    x, y = window.run(
        """
        learning = import_module("bl_ext.user_default.mien.touchup.learning")
        rig = faces.read(Character(bpy.context, head)).rig
        chosen = np.random.default_rng(0).choice(np.flatnonzero(rig.deltas.any((0, 2))), 200, replace=False)
        weights = np.abs(np.sin(np.outer(np.arange(90), np.linspace(0.02, 0.1, len(rig.names))))) / 5
        points = rig.neutral[chosen] + np.tensordot(weights, rig.deltas[:, chosen], 1)
        dense = mien.MarkerTake(tuple(f"M{i}" for i in chosen), points, rate=30)
        takes.add(bpy.context, dense, "dense")
        bpy.context.scene.frame_set(20)
        bpy.ops.wm.tool_set_by_id(name="mien.touch_up")
        import os, signal
        assert not learning.is_at_hand(take_object())
        (learner,) = learning._running.values()
        os.kill(learner.process.pid, signal.SIGSTOP)
        max(markers())
        """
    )
    with window.dragging(x, y):
        window.move(x + 20, y)
        shoot("touch-up-learning")
    assert window.run("jobs.running is learner and not pins()")
    window.run("bpy.context.scene.frame_set(70); os.kill(learner.process.pid, signal.SIGCONT)")
    window.wait_for("pins()")
    assert window.run("bpy.context.scene.frame_set(20); pins()[0][1]") == 20
    assert window.run("max(markers())")[0] == pytest.approx(x + 20, abs=3)
