"""The Lip-Sync panel's settings, through the Retarget button."""

import bpy
import numpy as np
import pytest

from mien_blender.result import actions
from mien_blender.rig.characters import Character
from mien_blender.samples import sample_scene
from mien_blender.shape_map.origins import source_names
from mien_blender.shape_map.properties import stored_map
from mien_samples import sample_path
from tests.blender.support import action_of, contents, played, reopen
from tests.support import public_data

WORDS = "Place white in J 3, Zorblat, please."
FRAMES = range(1, 110)


@pytest.fixture
def line(human):
    bpy.ops.mien.import_take(filepath=str(sample_path("speech_line.wav")))
    return bpy.context.scene.mien.take.mien_line


def retargeted(head, shape):
    bpy.ops.mien.retarget()
    return played(head, shape, FRAMES)


def test_size_scales_the_mouth_and_life_the_rest_of_the_face(human, line):
    way, jaw = bpy.context.scene.mien_lip_sync, retargeted(human, "jawOpen")
    assert jaw.max() > 0.25 and jaw[0] < 1e-4
    assert 0.3 < played(human, "browInnerUp", FRAMES).max() < 0.75
    assert played(human, "eyeBlinkLeft", FRAMES).max() > 0.9
    way.size = 0.5
    bpy.context.object.mien_character.life = 0
    np.testing.assert_allclose(retargeted(human, "jawOpen"), jaw / 2, atol=1e-3)
    assert not played(human, "browInnerUp", FRAMES).any()


def test_a_transcript_is_the_same_typed_in_a_text_block_or_in_a_file(human, tmp_path):
    bpy.ops.mien.import_take(filepath=str(public_data("cases/lines/pwij3p.wav")))
    line = bpy.context.scene.mien.take.mien_line
    plain = retargeted(human, "jawOpen")
    line.words = WORDS
    typed = retargeted(human, "jawOpen")
    assert "zorblat" in bpy.context.scene.mien.notes and np.abs(typed - plain).max() > 0.01
    line.words, line.source, line.text = "", "TEXT", bpy.data.texts.new("Script")
    line.text.write(WORDS)
    np.testing.assert_array_equal(retargeted(human, "jawOpen"), typed)
    (tmp_path / "line.txt").write_text(WORDS, "utf-16")
    line.source, line.path, name = "FILE", "//line.txt", human.name
    reopen(tmp_path)
    np.testing.assert_array_equal(retargeted(bpy.data.objects[name], "jawOpen"), typed)


def test_a_missing_transcript_file_is_named_and_nothing_changes(line, tmp_path):
    line.source, line.path = "FILE", str(tmp_path / "gone.txt")
    before = contents()
    with pytest.raises(RuntimeError, match=r"gone\.txt"):
        bpy.ops.mien.retarget()
    assert contents() == before


def test_the_settings_leave_other_takes_alone(human, line):
    bpy.context.scene.mien_lip_sync.size = 0
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.csv")))
    assert retargeted(human, "jawOpen").max() > 0.2


def test_an_anime_head_speaks_with_its_vowels_by_a_map_that_the_artist_can_edit(line, tmp_path):
    head = sample_scene.select_character(bpy.context, "anime")
    wide = retargeted(head, "Fcl_MTH_A")
    assert wide.max() > 0.5 and "own visemes" in bpy.context.scene.mien.notes
    stored = stored_map(head, source_names(Character(bpy.context, head)))
    next(link for link in stored.links if link.source == "viseme_aa").amount = 0.5
    name = head.name
    reopen(tmp_path)
    np.testing.assert_allclose(retargeted(bpy.data.objects[name], "Fcl_MTH_A"), wide / 2, atol=0.01)


def test_corrected_lip_sync_teaches_the_next_line(human, line):
    plain = retargeted(human, "jawOpen")
    brows = played(human, "browInnerUp", FRAMES)
    first = bpy.context.scene.mien.take
    bpy.ops.mien.import_take(filepath=str(sample_path("speech_train.wav")))
    bpy.ops.mien.retarget()
    for key in actions.shape_curves(Character(bpy.context, human), action_of(human))[
        "jawOpen"
    ].keyframe_points:
        key.co_ui.y /= 2
    bpy.ops.mien.add_example()
    bpy.ops.mien.train()
    bpy.context.scene.mien.take = first
    np.testing.assert_allclose(retargeted(human, "jawOpen"), plain / 2, atol=0.03)
    np.testing.assert_allclose(played(human, "browInnerUp", FRAMES), brows, atol=0.01)
