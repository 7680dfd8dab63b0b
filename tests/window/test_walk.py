"""A newcomer's walk through the whole product, by real clicks. Screenshots go to dist/screenshots."""

import numpy as np
import pytest

from mien_samples import sample_path
from tests.support import public_data

HELPERS = """


def head():
    return Character.selected(bpy.context).head

def action():
    return animation.playing(head().data.shape_keys)

def curve(shape):
    return actions.read(Character(bpy.context, head()), action()).columns((shape,))[:, 0]

def take():
    return takes.read(shoot.active(bpy.context))
"""


@pytest.fixture(autouse=True)
def new_file(window):
    window.run("bpy.app.timers.register(lambda: bpy.ops.wm.read_homefile(load_ui=False) and None)")
    window.wait_for("len(bpy.data.scenes) == 1 and 'Cube' in bpy.data.objects")
    window.run(HELPERS)
    window.open_sidebar()
    window.show_panels()


def press(window, operator, **where):
    """Click a button, and wait for whatever it starts."""
    window.click(*window.find_button(operator, **where))
    window.wait_for("jobs.running is None")
    window.settle()


def load(window, sample):
    window.run("bpy.ops.mien.load_sample('EXEC_DEFAULT', True, sample=sample); None", sample=sample)


def test_three_clicks_and_one_undo(window, shoot):
    shoot("first", "region('UI')")
    press(window, "mien.load_sample")
    press(window, "mien.retarget")
    assert max(window.run("curve('jawOpen')")) > 0.3
    window.run("bpy.context.scene.frame_set(int(curve('mouthSmileLeft').argmax()) + 1)")
    window.move(*window.run("on_screen((0.1, 0, -0.15))"))
    shoot("retarget", "viewport()")
    window.press("ctrl+z")
    assert window.run("action() is None and take().frames") > 100


def test_esc_or_another_file_stops_a_job_and_nothing_is_left(window):
    load(window, "SPEECH")
    window.show_panels("MIEN_PT_model")
    button = window.find_button("mien.train")
    window.click(*button)
    assert window.run("jobs.running.title") == "Train"
    window.press("Escape")
    assert window.run("jobs.running is None and not bpy.context.object.mien_learnt.data")
    window.click(*button)
    window.run("job = jobs.running; bpy.app.timers.register(lambda: bpy.ops.wm.read_homefile() and None)")
    window.wait_for("'Cube' in bpy.context.scene.objects")
    assert window.run("jobs.running is None and job.done")


def test_import_through_the_file_browser_asks_for_a_missing_rate(window, shoot, tmp_path):
    (tmp_path / "plain.csv").write_text(
        "chin_x,chin_y,chin_z,nose_x,nose_y,nose_z\n" + "1,2,3,10,80,30\n" * 120
    )
    window.click(*window.find_button("mien.import_take"))
    window.choose_file(window.share(tmp_path / "plain.csv"))
    window.wait_for("jobs.running is None")
    shoot("ask_rate")
    window.press("Return")
    window.wait_for("'plain' in bpy.data.objects")
    assert window.run("take().duration") == 2


def test_a_real_take_on_a_real_head(window, shoot):
    path = window.share(public_data("rigs/ict.blend"))
    window.run(
        "bpy.app.timers.register(lambda: bpy.ops.wm.open_mainfile(filepath=path, load_ui=False) and None)",
        path=path,
    )
    window.wait_for("'Head' in bpy.data.objects")
    dropped = window.share(public_data("markers/jaw.c3d"))
    window.run("bpy.ops.mien.import_take('INVOKE_DEFAULT', True, filepath=dropped); None", dropped=dropped)
    window.wait_for("'jaw' in bpy.data.objects")
    press(window, "mien.retarget")
    assert max(window.run("curve('jawOpen')")) > 0.4
    window.run("bpy.context.scene.frame_set(int(curve('jawOpen').argmax()) + 1)")
    window.run("sample_scene.look_at_all(bpy.context)")
    shoot("real_take")


def test_clean_up_then_move_a_marker_on_the_mesh(window, shoot):
    load(window, "RAW")
    window.show_panels("MIEN_PT_clean_up")
    for step in ("label_markers", "denoise", "fill_gaps"):
        press(window, f"mien.{step}")
    assert window.run("take().visible.all() and len(shoot.every(bpy.context.scene))") == 4
    shoot("clean_up", "viewport()")
    press(window, "mien.retarget")
    window.show_panels("MIEN_PT_character", "MIEN_PT_binding")
    window.run("head().mien_character.anchor_index = head().mien_character.anchors.find('Chin')")
    chin = "faces.posed(bpy.context, head())[head().mien_character.anchors['Chin'].vertex]"
    x, y = window.run(f"on_screen({chin})")
    window.click(*window.find_button("mien.place_marker"))
    window.click(x + 6, y - 12)
    assert window.run("head().mien_character.anchors['Chin'].placed")
    assert np.abs(np.subtract(window.run(f"on_screen({chin})"), (x + 6, y - 12))).max() < 6
    shoot("mapping", "viewport()")
    window.show_panels("MIEN_PT_options", "MIEN_PT_character", "MIEN_PT_shapes", "MIEN_PT_turns")
    shoot("gains", "region('UI')")


def test_touch_up_train_save_and_load_on_another_character(window, shoot):
    load(window, "HUMAN")
    press(window, "mien.retarget")
    window.run("bpy.context.scene.frame_set(60)")
    window.show_panels("MIEN_PT_touch_up")
    press(window, "wm.tool_set_by_id")
    x, y = window.run(
        "on_screen(faces.posed(bpy.context, head())[head().mien_character.anchors['Chin'].vertex])"
    )
    with window.dragging(x, y):
        window.move(x, y + 20)
    shoot("touched", "viewport()")
    window.run("bpy.ops.wm.tool_set_by_id(name='builtin.select_box'); None")
    window.show_panels("MIEN_PT_model")
    press(window, "mien.train")
    shoot("trained", "viewport()")
    window.click(*window.find_button("mien.save_model", across=0.25))
    saved = window.run("str(JOB / 'mine.mien')")
    window.choose_file(saved)
    window.wait_for("(JOB / 'mine.mien').exists()")

    load(window, "CREATURE")
    window.click(*window.find_button("mien.load_model", across=0.7))
    window.choose_file(saved)
    window.wait_for("bpy.context.object.mien_learnt.data")
    press(window, "mien.retarget")
    assert window.run("head().name") == "Creature"
    assert np.ptp(window.run("actions.read(Character(bpy.context, head()), action()).values")) > 0.5
    window.show_panels("MIEN_PT_character", "MIEN_PT_shape_map")
    shoot("other_character", "viewport()")


def test_speech(window, shoot):
    load(window, "SPEECH")
    window.show_panels("MIEN_PT_model")
    press(window, "mien.train")
    press(window, "mien.retarget")
    assert max(window.run("curve('jawOpen')")) > 0.2
    window.run("bpy.context.scene.frame_set(int(curve('jawOpen').argmax()) + 1)")
    shoot("speech", "viewport()")


def test_a_style_slider(window, shoot):
    load(window, "STYLE")
    window.show_panels("MIEN_PT_model")
    press(window, "mien.train")
    press(window, "mien.retarget")
    neutral = np.mean(window.run("curve('mouthSmileLeft')"))
    window.run("bpy.context.scene.mien_model.styles['happy'].amount = 1")
    press(window, "mien.retarget")
    assert np.mean(window.run("curve('mouthSmileLeft')")) > neutral + 0.1
    window.run("bpy.context.scene.frame_set(100)")
    shoot("style", "viewport()")


def test_a_render_farm_s_command(window):
    load(window, "HUMAN")
    before, after = (window.run("str(JOB / name)", name=name) for name in ("before.blend", "after.blend"))
    window.run("bpy.ops.wm.save_as_mainfile(filepath=path, copy=True); None", path=before)
    window.command("mien", "retarget", before, window.share(sample_path("range.c3d")), after)
    window.run(
        "bpy.app.timers.register(lambda: bpy.ops.wm.open_mainfile(filepath=path, load_ui=False) and None)",
        path=after,
    )
    window.wait_for("bpy.data.filepath == path")
    assert window.run("action().name") == "Human range"
    assert max(window.run("curve('jawOpen')")) > 0.5
