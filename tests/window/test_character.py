"""The Character panel in a real window: it fills in by itself, and Face Check can be corrected."""

import pytest

HEAD = "bpy.data.objects['Anime']"
SET_UP = """
import sys
from mathutils import Vector
checks = next(module for name, module in sys.modules.items() if name.endswith("mien.character.checks"))
bpy.ops.mien.load_sample(sample="ANIME")
"""
CHECKED = f"checks.outcome(checks.Character(bpy.context, {HEAD}))[0]"
CHOSEN = f"checks.MienFaceCheck.of({HEAD}).poses"
PLACES = [
    (-0.033, -0.07, -0.01),
    (0.033, -0.07, -0.01),
    (0.013, -0.07, -0.063),
    (-0.013, -0.07, -0.063),
    (0, -0.06, -0.088),
]


def test_the_panel_says_what_the_character_can_do(window, shoot):
    window.run(SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_character")
    window.wait_for(CHECKED)
    window.click(*window.find_button("mien.check_character", across=0.84))
    window.wait_for(f"{HEAD}.mien_character.shapes")

    window.run(f"{HEAD}.mien_character.shapes['Fcl_BRW_Surprised'].role = 'PRESET'")
    window.wait_for(CHECKED)
    assert not window.run(f"{CHECKED}.can['Brows']")
    window.show_panels("MIEN_PT_character", "MIEN_PT_turns")
    window.click(*window.find_button("mien.choose_joints"))
    assert window.run(f"{HEAD}.mien_character.left_eye_bone") == "J_Adj_L_FaceEye"
    shoot("head-and-eyes")


def test_a_picture_offers_others_and_five_clicks_locate_the_face(window, shoot):
    window.run(f"{HEAD}.mien_character.shapes['Fcl_BRW_Surprised'].role = 'AUTO'; bpy.ops.ed.undo_push()")
    window.show_panels("MIEN_PT_character")
    window.wait_for(CHECKED)
    x, y = window.find_button("mien.locate_face")
    window.click(x, y - 260)  # the jaw, two rows of pictures above
    shoot("character")
    window.click(x - 540, y - 160)
    assert '"jaw": {"Fcl_MTH_O"' in window.run(CHOSEN)
    window.press("ctrl+z")
    assert not window.run(CHOSEN)

    window.wait_for(CHECKED)
    window.click(*window.find_button("mien.locate_face"))
    for place in PLACES:
        window.click(*window.run(f"on_screen({HEAD}.matrix_world @ Vector(place))", place=place))
    assert window.run(f"{HEAD}.mien_face_check.location[0]") == pytest.approx(0.033, abs=0.003)
    window.wait_for(CHECKED)
    assert not window.run(f"{CHECKED}.doubtful")


def test_retarget_stays_under_the_mouse_when_the_check_ends(window):
    window.show_panels()
    window.run("checks.stop(); bpy.app.timers.register(checks.advance, first_interval=1e6)")
    window.run("checks._outcomes.clear(); region('UI').tag_redraw()")
    x, y = window.find_button("mien.retarget", start=150)
    rows = range(y - 14, y + 8, 3)

    def on_the_button():
        return [window.move(x, row) or "mien.retarget(" in window.run("hovered_command()") for row in rows]

    before = on_the_button()
    window.run("checks.stop(); region('UI').tag_redraw()")
    window.wait_for(CHECKED)
    assert on_the_button() == before and not all(before)
