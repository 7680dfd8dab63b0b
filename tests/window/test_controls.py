"""The whole loop on a Rigify face, by real clicks. Screenshots go to dist/screenshots."""

import numpy as np

from mien_samples import sample_path
from tests.support import ROOT

HELPERS = """
import sys
from importlib import import_module
import numpy as np
import mien
from mien_samples import sample_path

probes = import_module("bl_ext.user_default.mien.steps").probes
human = mien.read_rig(sample_path("human.npz"))
corner = int(np.linalg.norm(human.deltas[human.names.index("mouthSmileLeft"), :4800], axis=1).argmax())

def head():
    return Character.selected(bpy.context).head

def place():
    return faces.posed(bpy.context, head())[corner]

def curve(shape):
    return actions.read(Character(bpy.context, head()), actions.current(head())).columns((shape,))[:, 0]

def pose():
    return [[list(row) for row in bone.matrix_basis] for bone in head().parent.pose.bones]
"""
BUILD = """
sys.path.append(str(JOB.parent))
bpy.data.objects.remove(bpy.data.objects["Cube"])
import_module(f"{JOB.name}.bone_faces").rigify_face(human)
head().parent.pose.bones["jaw_master"].location.x = 0.003
bpy.context.scene.render.fps = 30
"""


def press(window, operator, **where):
    window.click(*window.find_button(operator, **where))
    window.wait_for("jobs.running is None and not probes")
    window.settle()


def bring(window, take):
    window.run("bpy.ops.mien.import_take('EXEC_DEFAULT', True, filepath=path); None", path=window.share(take))


def test_retarget_touch_up_train_and_retarget_again_on_rigify(window, shoot):
    for name in ("bone_faces", "face_marks"):
        window.share(ROOT / f"benchmarks/{name}.py")
    window.run(HELPERS + BUILD)
    bring(window, sample_path("hello.c3d"))
    window.run("sample_scene.look_at_all(bpy.context)")
    window.open_sidebar()
    window.show_panels()

    before, button = window.run("pose()"), window.find_button("mien.retarget", start=150)
    window.click(*button)
    assert window.run("list(probes)") == ["Retarget"] and window.run("pose()") != before
    shoot("controls-probing")
    window.press("Escape")
    assert window.run("not probes and not bpy.data.actions") and window.run("pose()") == before

    press(window, "mien.retarget", start=150)
    assert max(window.run("curve('jawOpen')")) > 0.3
    window.run("bpy.context.scene.frame_set(45)")
    window.show_panels("MIEN_PT_character", "MIEN_PT_controls")
    shoot("controls-rigify", "viewport()")

    window.show_panels("MIEN_PT_touch_up")
    press(window, "wm.tool_set_by_id")
    start = np.array(window.run("on_screen(place())"))
    with window.dragging(*start):
        window.move(*np.add(start, (5, -9)))
    assert np.abs(window.run("on_screen(place())") - start - (5, -9)).max() <= 3
    shoot("controls-touched", "viewport()")
    window.run("bpy.ops.wm.tool_set_by_id(name='builtin.select_box'); None")
    window.show_panels("MIEN_PT_model")
    press(window, "mien.train", start=300)
    shoot("controls-trained")
    assert window.run("bool(bpy.context.object.mien_learnt.data)"), window.log
    window.run("bpy.context.scene.mien_model.use = True")  # one pin is too little for Mien to switch it on

    bring(window, sample_path("range.c3d"))
    press(window, "mien.retarget", start=150)
    assert "range" in window.run("actions.current(head()).name")
    assert max(window.run("curve('jawOpen')")) > 0.5
    window.run("bpy.context.scene.frame_set(int(curve('mouthSmileLeft').argmax()) + 1)")
    shoot("controls-next-take", "viewport()")

    window.run("""
        pair = [mien.read_take(sample_path(f"hello.{ending}")) for ending in ("c3d", "csv")]
        mien.save_model(mien.train_model([mien.Example(*pair)], "linear", rig=human), JOB / "keys.mien")
        bpy.ops.mien.load_model(filepath=str(JOB / "keys.mien"))
        bpy.context.scene.mien_model.use = True
    """)
    mine = window.run("curve('jawOpen')")
    press(window, "mien.retarget", start=150)
    theirs = window.run("curve('jawOpen')")
    assert theirs != mine and np.corrcoef(mine, theirs)[0, 1] > 0.8


def test_the_sample_board_performs(window, shoot):
    window.run(HELPERS)
    window.run("bpy.ops.mien.load_sample('EXEC_DEFAULT', True, sample='CONTROLS'); None")
    window.open_sidebar()
    window.show_panels()
    press(window, "mien.retarget", start=150)
    assert max(window.run("curve('jawOpen')")) > 0.3
    window.run("bpy.context.scene.frame_set(int((curve('mouthSmileLeft') + curve('jawOpen')).argmax()) + 1)")
    window.show_panels("MIEN_PT_character", "MIEN_PT_controls")
    shoot("controls", "viewport()")


def test_other_buttons_probe_in_slices_too(window, shoot):
    """On the sample board, which the test before has retargeted."""
    forget = "probing.forget(head())"
    window.run("seen = set(); bpy.app.timers.register(lambda: seen.update(probes) or 0.01)")
    window.run(forget)
    window.show_panels("MIEN_PT_model", "MIEN_PT_examples")
    window.click(*window.find_button("mien.add_example", start=400))
    window.wait_for("'Add as Example' in seen and not probes")
    assert window.run("len(bpy.context.scene.mien_model.examples)") == 1

    window.run(forget + "; bpy.ops.mien.export_rig('INVOKE_DEFAULT'); None")
    window.settle()
    window.run("""
        (browser,) = (area for each in bpy.context.window_manager.windows[1:] for area in each.screen.areas)
        browser.spaces.active.params.directory = bytes(JOB)
        with bpy.context.temp_override(window=bpy.context.window_manager.windows[1], area=browser):
            bpy.ops.file.execute()
    """)
    window.wait_for("'Export Rig' in seen and not probes")
    assert "jawOpen" in window.run("mien.read_rig(JOB / 'Puppet.npz').names")

    window.run(forget + "; bpy.ops.wm.tool_set_by_id(name='mien.touch_up'); None")
    window.click(*window.run("on_screen(place())"))
    window.wait_for("'Find Controls' in seen and not probes")

    window.run(
        "settings = bpy.context.scene.mien.take.mien_shoot; settings.use_range, settings.last = True, 90"
    )
    window.show_panels("MIEN_PT_takes")
    shoot("out-of-date")
