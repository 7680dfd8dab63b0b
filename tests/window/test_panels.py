"""With any one panel open, the whole sidebar fits the 900-pixel window."""

SET_UP = """
import sys

features = sys.modules["bl_ext.user_default.mien"]._features()
panels = [each for feature in features for each in feature.CLASSES if issubclass(each, bpy.types.Panel)]
for each in panels:
    each.bl_options = {"DEFAULT_CLOSED"}

def scrolled():
    "How far the sidebar can be scrolled."
    scroll_sidebar("scroll_down")
    return round(-region("UI").view2d.region_to_view(0, 0)[1] - region("UI").height)

bpy.ops.mien.load_sample(sample="RAW")
bpy.ops.mien.label_markers()
bpy.ops.mien.fill_gaps()
bpy.ops.mien.retarget()
bpy.ops.mien.touch_up(vertex=2423, offset=(0.003, 0.002, 0.004))
bpy.ops.mien.add_example()
bpy.context.scene.mien_model.kind = "linear"
bpy.ops.mien.train()
outcome, drawn, ui = bpy.context.scene.mien.outcome, [], sys.modules["bl_ext.user_default.mien.ui"]
draw_lines = ui._draw_lines
ui._draw_lines = lambda layout, lines, icon: (drawn.append(len(lines)), draw_lines(layout, lines, icon))
bpy.context.scene.mien.outcome = "\\n".join(f"Skipped take {n}: it is not a face." for n in range(30))
viewport().spaces.active.show_object_viewport_mesh = False  # drawing the head is what takes time
[(each.__name__, getattr(each, "bl_parent_id", "")) for each in panels]
"""


def test_each_panel_fits_and_a_long_report_is_folded(window, shoot):
    panels = window.run(SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_main")
    window.wait_for(
        "sys.modules['bl_ext.user_default.mien.character.checks']._outcomes"
    )  # it moves the buttons
    assert window.run("scrolled() == 0 and max(drawn) < 5")
    window.click(*window.find_button("mien.read_all", start=320))
    shoot("report")
    assert window.run("max(drawn)") == 30
    window.press("Escape")
    window.run("bpy.context.scene.mien.outcome = outcome")
    too_tall = {}
    for name, parent in panels:
        window.show_panels(name, parent)
        too_tall[name] = window.run("scrolled()")
        if name in ("MIEN_PT_options", "MIEN_PT_training"):
            shoot(name.removeprefix("MIEN_PT_"), "viewport()")
    assert {name: pixels for name, pixels in too_tall.items() if pixels > 0} == {}
