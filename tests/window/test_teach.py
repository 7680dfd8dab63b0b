"""Fix three smiles with the mouse, Train, and see the fourth change. Screenshots go to dist/screenshots."""

import numpy as np

from tests.window.test_walk import HELPERS, press

SET_UP = """
import mien
import numpy as np

bpy.ops.mien.load_sample()
smile = np.outer([0.4, 0.45, 0.35, 0.4, 0], np.sin(np.arange(60) * np.pi / 60) ** 2).ravel()
names = ("mouthSmileLeft", "mouthSmileRight")
takes.add(bpy.context, mien.WeightTake(names, np.column_stack([smile, smile]), rate=30), "Smiles")
bpy.context.view_layer.objects.active = bpy.data.objects["Human"]
bpy.ops.mien.retarget()
bpy.context.scene.mien_touch_tool.mirror = True
bpy.ops.wm.tool_set_by_id(name="mien.touch_up")

def corner(frame):
    blocks = head().data.shape_keys.key_blocks
    moves = [(a.co - b.co).length for a, b in zip(blocks[0].points, blocks["mouthSmileLeft"].points)]
    bpy.context.scene.frame_set(frame)
    return on_screen(faces.posed(bpy.context, head())[moves.index(max(moves))].tolist())
"""
SMILES, REST = (31, 91, 151, 211), 271
PULL = np.array([6, -9])  # pixels


def drag(window, frame, pull):
    start = window.run("corner(frame)", frame=frame)
    with window.dragging(*start):
        window.move(*(start + pull / 2))
        window.move(*(start + pull))


def test_three_fixed_smiles_change_the_fourth(window, shoot):
    window.run(HELPERS + SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_model")
    press(window, "mien.next_frame_to_fix")
    assert window.run("curve('mouthSmileLeft')[bpy.context.scene.frame_current - 1]") > 0.1
    for frame in SMILES[:3]:
        drag(window, frame, PULL)
    drag(window, REST, 3 * PULL)
    assert window.run("[fix.is_note for fix in head().mien_learnt.fixes]") == [False, False, False, True]
    before = np.array(window.run("[corner(frame) for frame in frames]", frames=SMILES))
    shoot("teach-before", "viewport()")
    press(window, "mien.train")
    after = np.array(window.run("[corner(frame) for frame in frames]", frames=SMILES))
    shoot("teach-after", "viewport()")
    assert np.abs(after - before)[:3].max() <= 1
    assert np.abs(after[3] - before[3] - PULL).max() <= 4

    window.click(*window.find_button("mien.go_to_fix", across=0.3))
    assert window.run("bpy.context.scene.frame_current") == SMILES[0]
    window.click(*window.find_button("mien.set_fix", across=0.68))
    assert window.run("action().mien_touch.pins[0].meaning") == "NOTE"
    window.click(*window.find_button("mien.mark_right", across=0.75))
    window.press("Return")
    window.wait_for("'RANGE' in [fix.kind for fix in head().mien_learnt.fixes]")
    window.show_panels("MIEN_PT_model", "MIEN_PT_touch_up")
    shoot("teach-marked", "viewport()")
