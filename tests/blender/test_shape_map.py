"""The Shape Map panel's operators, with the sample human's shapes played on the sample creature."""

import json
from dataclasses import replace

import bpy
import numpy as np
import pytest

import mien
from mien_blender.samples import sample_scene
from mien_samples import sample_path
from tests.blender.support import action_of, activate, contents, import_weights, played, reopen, shapes
from tests.support import ROOT

RAMP = np.linspace(0, 1, 5)
FRAMES = range(1, 6)


@pytest.fixture
def creature(tmp_path):
    """The sample creature, active, with a take of ARKit weights."""
    bpy.ops.mien.load_sample(sample="CREATURE")
    import_weights(tmp_path, jawOpen=RAMP, blink_L=RAMP[::-1], wag=RAMP)
    return activate(bpy.data.objects["Creature"])


def shown(head):
    (stored,) = head.mien_shape_maps.maps
    return stored


def links(head):
    return {(link.source, link.target): (link.amount, link.how) for link in shown(head).links}


def test_retarget_shows_the_map_that_it_used(creature):
    bpy.ops.mien.retarget()
    assert links(creature) == {("jawOpen", "Gape"): (1, "geometry"), ("blink_L", "Blink.L"): (1, "name")}
    np.testing.assert_allclose(played(creature, "Gape", FRAMES), RAMP, atol=1e-4)


def test_edits_are_kept_in_the_file_and_used_until_matched_again(creature, tmp_path):
    bpy.ops.mien.match_shapes()
    shown(creature).links[0].amount = 0.5
    shown(creature).link_index = 1
    bpy.ops.mien.remove_shape_link()
    bpy.ops.mien.add_shape_link()
    assert shown(creature).links[1].source == "blink_L"
    shown(creature).links[1].source, shown(creature).links[1].target = "wag", "Worry"
    reopen(tmp_path)
    creature = bpy.data.objects["Creature"]
    bpy.ops.mien.retarget()
    for shape, values in (("Gape", RAMP / 2), ("Worry", RAMP), ("Blink.L", 0)):
        np.testing.assert_allclose(played(creature, shape, FRAMES), values, atol=1e-4)

    import_weights(tmp_path, "fewer", jawOpen=RAMP)
    activate(creature)
    bpy.ops.mien.retarget()
    assert played(creature, "Gape", [5]) == pytest.approx(0.5)
    bpy.ops.mien.match_shapes()
    bpy.ops.mien.retarget()
    assert played(creature, "Gape", [5]) == pytest.approx(1)


def test_a_preset_loads_as_one_undo_step_and_saves_as_it_was(creature, tmp_path):
    preset = ROOT / "tests/stored/shape_map_v1.json"
    bpy.ops.ed.undo_push()
    bpy.ops.mien.load_shape_map("EXEC_DEFAULT", True, filepath=str(preset))
    bpy.ops.mien.save_shape_map(filepath=str(tmp_path / "mine"))
    assert (
        json.loads((tmp_path / "mine.json").read_text())["links"] == json.loads(preset.read_text())["links"]
    )
    bpy.ops.ed.undo()
    assert not bpy.data.objects["Creature"].mien_shape_maps.maps


def test_a_preset_for_other_shapes_is_refused(creature, tmp_path):
    preset = {"format": "Mien shape map", "version": 1, "links": [{"source": "jawOpen", "target": "Beak"}]}
    (tmp_path / "bird.json").write_text(json.dumps(preset))
    with pytest.raises(RuntimeError, match=r"bird\.json: it is for other shapes: Beak"):
        bpy.ops.mien.load_shape_map(filepath=str(tmp_path / "bird.json"))
    assert not creature.mien_shape_maps.maps


def test_a_marker_take_has_no_map(human):
    with pytest.raises(RuntimeError, match="needs a take of shape weights, or a model"):
        bpy.ops.mien.match_shapes()


def test_a_models_map_goes_by_the_rig_that_it_was_trained_for(creature, tmp_path):
    human = mien.read_rig(sample_path("human.npz"))
    numbered = replace(human, names=tuple(f"Key {index}" for index in range(len(human.names))))
    jaw, wave = f"Key {human.names.index('jawOpen')}", np.sin(np.arange(200) / 9)[:, None] ** 2
    example = mien.Example(*(mien.WeightTake((name,), wave, rate=30) for name in ("channel", jaw)))
    mien.save_model(mien.train_model([example], "linear", rig=numbered), tmp_path / "jaw.mien")
    bpy.ops.mien.load_model(filepath=str(tmp_path / "jaw.mien"))
    bpy.ops.mien.match_shapes()
    assert links(creature)[jaw, "Gape"] == (1, "geometry")


def test_one_characters_action_plays_on_another(creature):
    human = sample_scene.select_character(bpy.context, "human")
    choices = human.mien_shape_maps
    choices.origin, before = "CHARACTER", contents()
    with pytest.raises(RuntimeError, match="Choose the character"):
        bpy.ops.mien.copy_animation()
    choices.character = creature
    with pytest.raises(RuntimeError, match="Creature plays no action yet"):
        bpy.ops.mien.copy_animation()
    assert contents() == before

    for name in ("Gape", "Grin.R"):
        for frame, value in ((11, 0), (21, 0.8)):
            shapes(creature)[name].value = value
            shapes(creature)[name].keyframe_insert("value", frame=frame)
    original, frames = action_of(creature), range(11, 22)
    bpy.ops.mien.copy_animation()
    acted = played(creature, "Gape", frames)
    for mesh in (human, bpy.data.objects["Human Lower Teeth"]):
        np.testing.assert_allclose(played(mesh, "jawOpen", frames), acted, atol=1e-4)
    assert played(human, "mouthSmileRight", [21]) == pytest.approx(0.8)
    assert played(human, "mouthSmileLeft", [21]) == 0 and action_of(creature) == original

    next(link for link in shown(human).links if link.source == "Gape").amount = 0.5
    gain = human.mien_character.shapes.add()
    gain.name, gain.gain = "jawOpen", 0.5
    bpy.ops.mien.copy_animation()
    np.testing.assert_allclose(played(human, "jawOpen", frames), acted / 4, atol=1e-4)


@pytest.mark.parametrize("operator", ["save_shape_map", "export_rig", "export_take"])
def test_a_file_needs_a_name(creature, tmp_path, operator):
    bpy.ops.mien.match_shapes()
    (folder := tmp_path / "empty").mkdir()
    with pytest.raises(RuntimeError, match="Give the file a name"):
        getattr(bpy.ops.mien, operator)(filepath=f"{folder}/")
    assert not any(folder.iterdir())
