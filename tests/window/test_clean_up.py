"""Clean Up with real clicks: a label corrected in the viewport, then the three buttons, then Ctrl+Z."""

TAKE = "bpy.context.scene.mien.take"
SET_UP = """
import sys, mien
bpy.ops.mien.load_sample(sample="RAW")
"""
AT_THE_SWAP = f"""
raw = takes.read({TAKE})
moment = raw.frames * 9 // 16
bpy.context.scene.frame_set(int(takes.frame_at(bpy.context.scene, {TAKE}, moment / raw.rate)))
{TAKE}.mien_findings.marker = "Chin_L"
bpy.ops.ed.undo_push()
from mathutils import Vector
on_screen({TAKE}.matrix_world @ Vector(raw.points[moment, raw.index("LowerLip_L")]))
"""


def test_the_raw_sample_is_cleaned_by_clicking(window, shoot):
    window.run(SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_clean_up", "MIEN_PT_check_labels")
    true_chin = window.run(AT_THE_SWAP)
    window.click(*window.find_button("mien.pick_label"))
    window.move(*true_chin)
    shoot("clean-up-picking")
    window.click()
    window.wait_for(f"{TAKE}.name == 'raw (corrected)'")
    assert "Corrected Chin_L from 2.5" in window.run(f"{TAKE}.mien_take.notes")

    for operator, step in (("label_markers", "labelled"), ("denoise", "denoised"), ("fill_gaps", "filled")):
        window.click(*window.find_button(f"mien.{operator}"))
        window.wait_for(f"{TAKE}.name == 'raw ({step})'")
    assert "Found no swapped labels" in window.run(f"{TAKE}.mien_take.notes")
    window.run(f"{TAKE}.mien_findings.gap_index = 2")
    window.move(*true_chin)
    shoot("clean-up")
    window.press("ctrl+z")
    window.wait_for(f"{TAKE}.name == 'raw (denoised)'")
