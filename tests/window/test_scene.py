"""A dialogue, made from nothing with the sidebar's buttons."""

import mien
from mien_samples import sample_path

PERFORMANCE = "lookup.playing(bpy.context.object).mien_result"
SET_UP = """
import sys
from importlib import import_module

lookup = import_module("bl_ext.user_default.mien.result.lookup")
sample_scene = import_module("bl_ext.user_default.mien.samples.sample_scene")
bpy.data.batch_remove(bpy.data.objects)
for name in ("human", "creature"):
    sample_scene.select_character(bpy.context, name)
sample_scene.look_at_all(bpy.context)
bpy.context.scene.frame_end = 400
"""


def test_two_characters_get_their_lines_an_expression_and_a_glance(window, shoot, tmp_path):
    window.run(SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_direction")
    speech = mien.read_take(sample_path("speech_train.wav"))
    for index, who in enumerate(["human", "creature"] * 3):
        first, last = (round(2.8 * (index + end) * speech.rate) for end in (0, 1))
        mien.write_take(
            mien.AudioTake(speech.samples[first:last], rate=speech.rate), tmp_path / f"{index}.wav"
        )
        window.run("bpy.ops.mien.import_take(filepath=path); 0", path=window.share(tmp_path / f"{index}.wav"))
        window.run("sample_scene.select_character(bpy.context, who); 0", who=who)
        window.run("bpy.context.scene.frame_set(frame); bpy.ops.mien.start_here(); 0", frame=1 + 62 * index)
        if index:
            window.run("bpy.ops.mien.add_line(); 0")
        else:
            window.click(*window.find_button("mien.add_line", start=400))
        window.wait_for(
            f"lookup.playing(bpy.context.object) and len({PERFORMANCE}.lines) == {index // 2 + 1}"
        )
    window.run("bpy.context.scene.frame_set(190); bpy.ops.mien.add_expression(name='angry'); 0")
    window.run("bpy.data.objects['Human'].select_set(True); bpy.context.scene.frame_set(200)")
    window.click(*window.find_button("mien.look_at", across=0.7))
    shoot("look at")
    window.move(400, 300)
    window.press("Return")
    window.wait_for(f"len({PERFORMANCE}.directions) == 2")
    window.run("bpy.context.scene.frame_set(222)")
    shoot("scene")
    assert window.run(f"{PERFORMANCE}.directions[1].target.name") == "Human"
    assert window.run("bpy.context.scene.frame_end") == 400
    window.move(400, 400)
    window.press("ctrl+z")
    assert window.run(f"len({PERFORMANCE}.directions)") < 2
