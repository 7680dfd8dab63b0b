"""What the outcome says of the artist's settings, and the report for a bug."""

from pathlib import Path

import bpy
import pytest

import mien
from mien_blender.logs import log
from mien_blender.reporting import work
from mien_blender.retarget import carrying


def test_the_outcome_names_each_setting_that_is_not_as_it_starts(human):
    scene = bpy.context.scene
    bpy.ops.mien.retarget()
    assert "With" not in scene.mien.outcome
    scene.mien_retarget.region, scene.mien_retarget.fill = "MOUTH", False
    scene.mien.take.mien_shoot.mirror = True
    human.mien_character.mouth_strength = human.mien_character.shapes["jawOpen"].gain = 0.5
    bpy.ops.mien.retarget()
    said = "for the mouth only. With Fill Gaps off, Mirror, Mouth strength, 1 adjusted shape."
    assert scene.mien.outcome.endswith(said)


def test_a_report_has_the_versions_the_check_the_take_and_the_last_error_but_no_home_folder(
    human, monkeypatch
):
    bpy.ops.mien.retarget()
    log.info("Listening to 192.168.1.20")
    monkeypatch.setattr(carrying, "next_result", lambda *_: (Path.home() / "secret.c3d").read_bytes())
    with pytest.raises(RuntimeError):
        bpy.ops.mien.retarget()
    text = work.report(bpy.context)
    for part in (
        f"Mien {mien.__version__}",
        "Jaw: passed",
        "hello: ",
        "Retarget failed",
        "Traceback",
        "~/secret",
    ):
        assert part in text
    assert str(Path.home()) not in text and "192.168" not in text
    assert bpy.ops.mien.copy_report() == {"FINISHED"}


def test_an_empty_scene_has_a_report_too():
    assert "select the character" in work.report(bpy.context)
