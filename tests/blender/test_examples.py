"""What training is given for each kind of example in the list."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.model import example_reading
from mien_blender.result import actions
from mien_blender.rig.characters import Character
from mien_blender.samples import sample_scene
from mien_samples import sample_path
from tests.blender.support import contents


def settings():
    return bpy.context.scene.mien_model


def read(index=-1):
    return example_reading.read(bpy.context, settings().examples[index], settings().align)


def curve(head, shape):
    return actions.shape_curves(Character(bpy.context, head), actions.current(head))[shape]


def key_shape(head, shape, *keys):
    block = head.data.shape_keys.key_blocks[shape]
    for frame, value in keys:
        block.value = value
        block.keyframe_insert("value", frame=frame)


@pytest.fixture
def performing(human):
    """The human playing the true weights of `hello`: a 60 Hz take in a 30 fps scene, from frame 11."""
    bpy.context.scene.frame_start = 11
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.csv")))
    bpy.ops.mien.retarget()
    return human


@pytest.mark.parametrize("gain", [1, 0.5])
def test_an_untouched_action_is_its_take_again_whatever_the_gains(performing, gain):
    performing.mien_character.shapes["jawOpen"].gain = gain
    bpy.ops.mien.retarget()
    bpy.ops.mien.add_example(style="calm")
    example = read()
    assert example.amounts == {"calm": 1}
    assert len(example.frames) >= example.source.frames - 1
    np.testing.assert_array_equal(example.target.values, example.corrected_from.values)
    assert (
        np.abs(example.target.columns(("jawOpen",)) - example.source.columns(("jawOpen",))[::2]).mean() < 0.01
    )


def test_the_preview_range_is_the_examples(performing):
    bpy.context.scene.use_preview_range = True
    bpy.context.scene.frame_preview_start, bpy.context.scene.frame_preview_end = 21, 31
    bpy.ops.mien.add_example(style="calm")
    assert list(read().frames) == list(range(20, 41))


def test_a_result_teaches_its_reworked_curves_whole_and_its_single_keys_as_fixes(performing):
    bpy.ops.mien.add_example()
    keys = curve(performing, "jawOpen").keyframe_points
    keys[30].co.y += 0.1
    keys.remove(keys[100])
    assert not read().is_whole
    for key in curve(performing, "mouthSmileLeft").keyframe_points:
        key.co.y /= 2
    example = read()
    differs = (example.target.values != example.corrected_from.values).any(0)
    assert np.array(example.target.names)[differs].tolist() == ["mouthSmileLeft"]
    bpy.ops.mien.add_example()
    bpy.ops.mien.find_fixes()
    assert (len(settings().examples), performing.mien_learnt.fixes[0].frame) == (1, 41)


def test_an_action_made_by_hand_counts_at_its_keys(human):
    key_shape(human, "jawOpen", (1, 0), (31, 1), (91, 0.5))
    bpy.ops.mien.add_example()
    example = read()
    assert list(example.frames) == [0, 60, 180]
    assert example.target.columns(("jawOpen",))[example.frames, 0] == pytest.approx([0, 1, 0.5])


def test_shapes_driven_by_a_control_are_read_under_each_examples_own_action(human):
    control = bpy.data.objects.new("Jaw Control", None)
    bpy.context.scene.collection.objects.link(control)
    driver = human.data.shape_keys.key_blocks["jawOpen"].driver_add("value").driver
    driver.type, target = "SUM", driver.variables.new().targets[0]
    target.id, target.data_path = control, "location.z"
    for height in (0.8, 0.3):
        control.animation_data_clear()
        for frame, z in ((1, 0), (41, height)):
            control.location.z = z
            control.keyframe_insert("location", frame=frame)
        bpy.ops.mien.add_example()
    last = control.animation_data.action
    for index, height in enumerate((0.8, 0.3)):
        example = read(index)
        assert example.target.columns(("jawOpen",))[example.frames, 0] == pytest.approx([0, height])
    assert control.animation_data.action == last


def test_with_align_the_target_is_the_actions_range_at_its_own_tempo(performing):
    bpy.ops.mien.add_example()
    settings().align, settings().active_example.last = True, 160
    example = read()
    assert (example.target.duration, example.frames) == (5, None)


def test_a_pair_of_takes_needs_its_target_and_trains_as_the_core_does(performing, tmp_path):
    bpy.ops.mien.import_take(filepath=str(sample_path("style_happy.csv")))
    bpy.context.scene.mien.take = bpy.data.objects["hello"]
    bpy.ops.mien.add_pair()
    with pytest.raises(RuntimeError, match="choose the take"):
        bpy.ops.mien.train()
    settings().active_example.use = False
    with pytest.raises(RuntimeError, match="no other take"):
        bpy.ops.mien.add_pair(target="Human")
    bpy.ops.mien.add_pair(target="hello.csv")
    settings().kind, settings().preset, settings().seed = "linear", "paper", 3
    bpy.ops.mien.train()
    bpy.ops.mien.save_model(filepath=str(tmp_path / "pair.mien"))
    model = mien.load_model(tmp_path / "pair.mien")
    expected = mien.train_model([read()], "linear", preset="paper", seed=3)
    ours, theirs = (mien.retarget_take(read().source, model=each).take.values for each in (model, expected))
    np.testing.assert_allclose(ours, theirs, atol=1e-4)
    assert model.rig is not None
    bpy.ops.mien.remove_example()
    assert [example.use for example in settings().examples] == [False]


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda example: bpy.ops.mien.remove_take(), "take is gone"),
        (lambda example: bpy.data.actions.remove(example.action), "action is gone"),
        (lambda example: bpy.data.objects.remove(example.character), "character is gone"),
        (lambda example: example.character.shape_key_clear(), "character is gone"),
        (lambda example: setattr(example, "last", 5), "ends before it begins"),
        (lambda example: setattr(example, "start", 900), "outside the take"),
        (lambda example: setattr(example, "keyed_only", True), "changed none"),
        (lambda example: setattr(example, "action", bpy.data.actions.new("Walk")), "animates none"),
    ],
)
def test_an_example_that_cannot_be_used_is_named_with_the_cause(performing, harm, message):
    bpy.ops.mien.add_example(style="calm")
    harm(settings().active_example)
    before = contents()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.mien.train()
    assert contents() == before


def test_each_character_trains_on_its_own_examples(performing):
    bpy.ops.mien.add_example(style="calm")
    creature = sample_scene.select_character(bpy.context, "creature")
    key_shape(creature, "Gape", (11, 0), (40, 1))
    bpy.ops.mien.add_example()
    bpy.ops.mien.train()
    assert creature.mien_learnt.data and not (creature.mien_learnt.styles or performing.mien_learnt.data)
    bpy.context.view_layer.objects.active = bpy.context.scene.mien.character = None
    with pytest.raises(RuntimeError, match="two characters"):
        bpy.ops.mien.train()


def test_styled_takes_of_other_lengths_are_aligned_unasked():
    bpy.ops.mien.load_sample(sample="STYLE")
    settings().kind = "linear"
    assert not settings().align
    assert bpy.ops.mien.train() == {"FINISHED"}
    assert set(settings().styles.keys()) == {"happy", "angry"}
