"""The sidebar in a window of 900 pixels."""

from collections import Counter

import pytest

SET_UP = r"""
import re, sys

features = sys.modules["bl_ext.user_default.mien"]._features()
panels = [each for feature in features for each in feature.CLASSES if issubclass(each, bpy.types.Panel)]
for each in panels:
    each.bl_options = {"DEFAULT_CLOSED"}

bpy.ops.mien.load_sample(sample="RAW")
bpy.ops.mien.label_markers()
bpy.ops.mien.fill_gaps()
bpy.ops.mien.retarget()
bpy.ops.mien.touch_up(vertex=2423, offset=(0.003, 0.002, 0.004))
bpy.ops.mien.add_example()
bpy.context.scene.mien_model.kind = "linear"
bpy.ops.mien.train()
drawn, ui = [], sys.modules["bl_ext.user_default.mien.ui"]
draw_lines = ui._draw_lines
ui._draw_lines = lambda layout, lines, icon: (drawn.append(len(lines)), draw_lines(layout, lines, icon))
buttons = {}

def note_buttons(panel, context):
    buttons[type(panel).__name__] = re.findall(r"bpy.ops.mien.\w+\(.*?\)", str(panel.layout.introspect()))

for each in panels:
    each.append(note_buttons)
viewport().spaces.active.show_object_viewport_mesh = False  # drawing the head is what takes time
[(each.__name__, getattr(each, "bl_parent_id", "")) for each in panels]
"""


@pytest.fixture(scope="module")
def panels(window):
    """Each panel's name and its parent's, with a take that has been cleaned, touched up and learnt from."""
    found = window.run(SET_UP)
    window.open_sidebar()
    window.wait_for("sys.modules['bl_ext.user_default.mien.character.checks']._outcomes")  # it moves buttons
    return found


def test_there_are_five_panels_and_the_loop_is_in_view_at_once(window, shoot, panels):
    tops = [name.removeprefix("MIEN_PT_") for name, parent in panels if not parent]
    assert tops == ["main", "touch_up", "model", "takes", "character"]
    shoot("sidebar")
    window.find_button("mien.train", start=480, scrolls=False)


def test_no_button_appears_twice(window, panels):
    window.show_panels(*(name for name, _ in panels))
    counts = Counter(button for own in window.run("buttons").values() for button in set(own))
    assert len(counts) > 25
    assert [button for button, count in counts.items() if count > 1] == []


def test_a_long_report_is_folded(window, shoot, panels):
    window.show_panels("MIEN_PT_main")
    window.run("drawn.clear(); bpy.context.scene.mien.outcome = text", text="It is not a face.\n" * 30)
    window.click(*window.find_button("mien.read_all", start=320))
    shoot("report")
    assert window.run("max(drawn)") == 30 and window.run("min(drawn)") < 5
    window.press("Escape")
