"""A shoot of three takes, by real clicks. Screenshots go to dist/screenshots."""

import numpy as np

from mien_samples import sample_path
from tests.window.test_walk import HELPERS, press

MORE = """
from importlib import import_module

findings = import_module("bl_ext.user_default.mien.review.findings")
actors = import_module("bl_ext.user_default.mien.take.actors")

def chin():
    blocks = head().data.shape_keys.key_blocks
    drops = [a.co.z - b.co.z for a, b in zip(blocks[0].points, blocks["jawOpen"].points)]
    vertex = drops.index(max(drops))
    return on_screen(faces.posed(bpy.context, head())[vertex].tolist())

def choose(name):
    bpy.context.scene.mien_shoot.row = bpy.context.scene.objects.find(name)
"""


def test_retarget_all_review_pin_smooth_train_and_go_back(window, shoot):
    window.run(HELPERS + MORE)
    window.open_sidebar()
    window.run("bpy.ops.mien.load_sample('EXEC_DEFAULT', True); None")
    for name in ("range.c3d", "raw.c3d"):
        window.run(
            "bpy.ops.mien.import_take('EXEC_DEFAULT', True, filepath=path); None",
            path=window.share(sample_path(name)),
        )
    window.show_panels("MIEN_PT_takes", "MIEN_PT_results")
    press(window, "mien.retarget_all")
    assert "3 of 3" in window.run("bpy.context.scene.mien.outcome")
    assert window.run("len(actors.every(bpy.context.scene))") == 1

    window.run("choose('raw')")
    window.show_panels("MIEN_PT_review")
    press(window, "mien.next_finding", across=0.7)
    poor = window.run("findings.spans(bpy.context)['poor']")
    window.run("bpy.context.scene.frame_set(frame)", frame=max(poor, key=np.ptp)[0] + 2)
    shoot("review")

    window.run("choose('hello'); bpy.context.scene.frame_set(60)")
    window.run("bpy.ops.wm.tool_set_by_id(name='mien.touch_up'); None")
    x, y = window.run("chin()")
    with window.dragging(x, y):
        window.move(x, y + 6)
        window.move(x, y + 14)
    assert window.run("len(action().mien_touch.pins)") == 1
    pinned, actions = window.run("chin(), len(bpy.data.actions)")
    before = np.array(window.run("curve('jawOpen')"))
    window.run("head().mien_character.smoothing = 1; bpy.ops.ed.undo_push(message='Smoothing'); None")
    assert np.abs(np.subtract(window.run("chin()"), pinned)).max() <= 2
    assert np.abs(window.run("curve('jawOpen')") - before).max() > 0.02
    assert window.run("len(bpy.data.actions)") == actions
    first = window.run("action().name")

    window.run("choose('range')")
    window.run("jaw = actions.shape_curves(Character(bpy.context, head()), action())['jawOpen']")
    window.run("for key in jaw.keyframe_points: key.co.y *= 0.6")
    window.show_panels("MIEN_PT_model", "MIEN_PT_examples")
    press(window, "mien.add_example")
    press(window, "mien.train")
    assert "jawOpen times 0.60" in window.run("bpy.context.object.mien_learnt.report")
    shoot("shoot-trained")

    window.run("choose('hello')")
    assert window.run("action().name") == first
    window.show_panels("MIEN_PT_takes", "MIEN_PT_results")
    press(window, "mien.retarget")
    assert "Kept 1 pin" in window.run("bpy.context.scene.mien.outcome")
    assert np.abs(np.subtract(window.run("chin()"), pinned)).max() <= 2
    shoot("takes")
    press(window, "mien.compare_results")
    assert window.run("action().name") == first
    window.press("ctrl+z")
    assert window.run("action().name") != first
    window.show_panels("MIEN_PT_takes", "MIEN_PT_actor")
    shoot("actor")
