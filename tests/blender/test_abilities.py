"""What the panel says of a character before the click, and what the outcome says after it."""

import time

import bpy
import numpy as np
import pytest

from mien_blender.blend import redraws
from mien_blender.character import checks, words
from mien_blender.rig.characters import Character
from tests.blender.support import activate, import_weights, played, reopen, shapes
from tests.blender.test_characters import WAVE


@pytest.fixture
def anime():
    bpy.ops.mien.load_sample(sample="ANIME")
    return activate(bpy.data.objects["Anime"])


def test_a_character_is_checked_in_the_background_and_left_untouched(anime):
    before = set(anime.keys())
    assert checks.outcome(Character(bpy.context, anime)) == (None, True)
    while wait := checks.advance():  # as the timer does
        time.sleep(wait)
    checks.stop()
    found, looking = checks.outcome(Character(bpy.context, anime))
    assert not looking
    assert (
        words.summary(Character(bpy.context, anime), found)
        == "Plays jaw, lips, blinks, winks, brows, gaze, head."
    )
    assert found.remarks[0] == "Mouth: VRoid visemes."
    assert set(anime.keys()) == before


def test_a_click_on_check_character_is_not_followed_by_a_second_check(anime):
    checks.outcome(Character(bpy.context, anime))
    bpy.ops.mien.check_character()
    assert checks.advance() is None and checks.outcome(Character(bpy.context, anime))[0]
    checks.stop()


def test_a_redraw_keeps_the_character_until_the_scene_changes_and_a_script_never_gets_a_stale_one(anime):
    def drawn():
        redraws.begin()
        character = Character.ready(bpy.context)
        redraws.end()
        return character

    bpy.context.view_layer.update()
    first = drawn()
    assert drawn() is first and Character.ready(bpy.context) is not first
    anime.shape_key_add(name="Another")
    bpy.context.view_layer.update()
    assert drawn() is not first


def test_the_outcome_says_that_the_face_cannot_blink_until_a_shape_is_given_that_role(anime, tmp_path):
    for mesh in (each for each in bpy.data.objects if each.type == "MESH" and each.data.shape_keys):
        for block in [block for block in shapes(mesh) if "Close" in block.name]:
            mesh.shape_key_remove(block)
    import_weights(tmp_path, jawOpen=WAVE, eyeBlinkLeft=WAVE, eyeBlinkRight=WAVE)
    bpy.ops.mien.retarget()
    assert "The take blinks, but" in bpy.context.scene.mien.outcome
    assert not played(anime, "Fcl_EYE_Joy", [5]).any()

    anime.mien_character.shapes["Fcl_EYE_Joy"].role = "BLINK"
    reopen(tmp_path)
    bpy.ops.mien.retarget()
    assert "blinks" not in bpy.context.scene.mien.outcome
    np.testing.assert_allclose(played(bpy.data.objects["Anime"], "Fcl_EYE_Joy", [5]), WAVE[4], atol=1e-3)
