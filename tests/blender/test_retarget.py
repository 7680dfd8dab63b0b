"""The Retarget button, and the character's settings behind it."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.result import actions
from mien_blender.retarget import panel, request
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from mien_blender.take import shoot, takes
from mien_samples import sample_path
from tests.blender.support import (
    action_of,
    activate,
    contents,
    import_weights,
    played,
    reopen,
    shaped,
    shapes,
)

WAVE = 0.5 + 0.4 * np.sin(np.arange(90) / 6)


def true_curve(shape, frames, fps=30):
    truth = mien.read_take(sample_path("hello.csv"))
    return np.interp((np.array(frames) - 1) / fps, truth.times, truth.columns((shape,))[:, 0])


def test_the_sample_performs_on_every_mesh_in_one_undo_step(human):
    bpy.context.scene.render.fps, frames = 24, range(1, 180, 2)
    bpy.ops.ed.undo_push()
    assert bpy.ops.mien.retarget("EXEC_DEFAULT", True) == {"FINISHED"}
    jaw = played(human, "jawOpen", frames)
    assert np.corrcoef(jaw, true_curve("jawOpen", frames, 24))[0, 1] > 0.9
    np.testing.assert_array_equal(played(bpy.data.objects["Human Lower Teeth"], "jawOpen", frames), jaw)
    assert bpy.data.actions.keys() == ["Human hello"]
    assert bpy.context.scene.render.fps == 24
    bpy.ops.ed.undo()
    assert not bpy.data.actions


def test_the_creature_performs_the_same_take():
    bpy.ops.mien.load_sample(sample="CREATURE")
    bpy.ops.mien.retarget()
    creature = bpy.context.view_layer.objects.active
    weights = actions.read(Character(bpy.context, creature), action_of(creature))
    truth = true_curve("jawOpen", range(1, weights.frames + 1))
    assert max(np.corrcoef(column, truth)[0, 1] for column in weights.values.T if np.ptp(column)) > 0.9


@pytest.mark.parametrize(("fps", "base"), [(24, 1), (30, 1.001), (120, 1)])
def test_keys_follow_the_scene_s_rate_from_its_first_frame(human, tmp_path, fps, base):
    times = np.arange(300) / 100
    import_weights(
        tmp_path,
        rate=100,
        jawOpen=0.5 + 0.3 * np.sin(4 * times) + 0.1 * np.sin(2 * np.pi * 49 * times) * (fps < 100),
    )
    render = bpy.context.scene.render
    render.fps, render.fps_base, bpy.context.scene.frame_start = fps, base, 101
    bpy.ops.mien.retarget()
    steps = np.arange(5, 60)
    expected = 0.5 + 0.3 * np.sin(4 * steps * base / fps)
    np.testing.assert_allclose(played(human, "jawOpen", 101 + steps), expected, atol=0.01)


def test_an_earlier_action_is_kept_as_it_was(human, tmp_path):
    shapes(human)["jawOpen"].value = 0.25
    shapes(human)["jawOpen"].keyframe_insert("value", frame=1)
    action_of(human).name = "Human acting"
    import_weights(tmp_path, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    reopen(tmp_path)
    head = bpy.data.objects["Human"]
    np.testing.assert_allclose(played(head, "jawOpen", range(1, 91)), WAVE, atol=1e-4)
    kept = [each for each in bpy.data.actions if each != action_of(head)]
    assert [each.name for each in kept] == ["Human acting"]
    assert actions.read(Character(bpy.context, head), kept[0]).columns(("jawOpen",)).max() == 0.25


def test_gain_offset_and_mute(human, tmp_path):
    import_weights(tmp_path, jawOpen=WAVE, cheekPuff=WAVE)
    bpy.ops.mien.retarget()
    settings = human.mien_character.shapes
    settings["jawOpen"].gain, settings["jawOpen"].offset, settings["cheekPuff"].mute = 2, -0.3, True
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(
        played(human, "jawOpen", range(1, 91)), np.clip(2 * WAVE - 0.3, 0, 1), atol=1e-4
    )
    assert not played(human, "cheekPuff", range(1, 91)).any()


def test_the_artist_s_binding_and_rest_frame_are_used(human):
    bpy.ops.mien.retarget()
    anchors, take, frames = human.mien_character.anchors, bpy.context.scene.mien.take.mien_take, range(1, 200)
    assert sum(anchor.vertex >= 0 for anchor in anchors) > 30
    widest = frames[played(human, "jawOpen", frames).argmax()]
    moved, dropped, vertex = anchors[0].name, anchors[1].name, anchors[2].vertex
    bpy.ops.mien.place_marker(marker=moved, vertex=vertex)
    anchors[dropped].used, take.choose_rest, take.rest_frame = False, True, widest
    take_object = bpy.context.scene.mien.take
    work = request.Request(
        Character(bpy.context, human), [take_object], faces.read(Character(bpy.context, human))
    ).work()
    binding = work()[1][0].performance.binding
    assert binding[moved] == vertex and dropped not in binding
    bpy.ops.mien.retarget()
    assert anchors[moved].vertex == vertex and not anchors[dropped].used
    assert played(human, "jawOpen", [widest])[0] < 0.1


def test_a_region_leaves_the_rest_of_the_face_playing(human, tmp_path):
    import_weights(tmp_path, "capture", jawOpen=WAVE, browInnerUp=WAVE)
    bpy.ops.mien.retarget()
    import_weights(tmp_path, "line", jawOpen=1 - WAVE, browInnerUp=0 * WAVE)
    bpy.context.scene.mien_retarget.region = "MOUTH"
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "jawOpen", range(1, 91)), 1 - WAVE, atol=1e-4)
    np.testing.assert_allclose(played(human, "browInnerUp", range(1, 91)), WAVE, atol=1e-4)


def test_reduced_keys_stay_within_the_tolerance(human, tmp_path):
    curve = true_curve("jawOpen", range(1, 200))
    import_weights(tmp_path, jawOpen=curve)
    choices = bpy.context.scene.mien_retarget
    choices.reduce_keys, choices.tolerance = True, 0.02
    bpy.ops.mien.retarget()
    assert np.abs(played(human, "jawOpen", range(1, 200)) - curve).max() < 0.0201
    keys = actions.shape_curves(Character(bpy.context, human), action_of(human))["jawOpen"].keyframe_points
    assert 2 < len(keys) < len(curve) / 2


@pytest.mark.parametrize("as_strips", [False, True])
def test_retarget_all_skips_a_bad_take(human, tmp_path, as_strips):
    bpy.ops.mien.remove_take()
    import_weights(tmp_path, "a", jawOpen=WAVE)
    takes.add(bpy.context, mien.MarkerTake(("x", "y", "z"), np.eye(3)[None], rate=60), "b")
    import_weights(tmp_path, "c", jawOpen=1 - WAVE)
    bpy.ops.mien.retarget_all(as_strips=as_strips)
    assert bpy.context.scene.mien.outcome.endswith("See Notes for 1 warning.")
    assert bpy.context.scene.mien.notes.startswith("Skipped b")
    reopen(tmp_path)
    assert bpy.data.actions.keys() == ["Human a", "Human c"]
    expected = np.concatenate([WAVE, 1 - WAVE]) if as_strips else 1 - WAVE
    for mesh in ("Human", "Human Lower Teeth"):
        shown = played(bpy.data.objects[mesh], "jawOpen", range(1, len(expected) + 1))
        np.testing.assert_allclose(shown, expected, atol=1e-4)


def test_retarget_all_gives_a_note_that_takes_share_once(human, tmp_path):
    bpy.ops.mien.remove_take()
    for name in "ab":
        import_weights(tmp_path, name, jawOpen=WAVE, tailWag=WAVE)
    bpy.ops.mien.retarget_all()
    (note,) = bpy.context.scene.mien.notes.splitlines()
    assert note.startswith("a, b: ") and "tailWag" in note


def test_the_message_gives_the_frames_that_were_keyed(human, tmp_path):
    import_weights(tmp_path, "a", jawOpen=WAVE)
    shoot.active(bpy.context).mien_shoot.start = 20
    bpy.ops.mien.retarget()
    assert tuple(action_of(human).frame_range) == (20, 19 + len(WAVE))
    assert bpy.context.scene.mien.outcome == f"Made the action Human a, frames 20 to {19 + len(WAVE)}."


def test_clicking_the_markers_does_not_lose_the_character(human, tmp_path):
    import_weights(tmp_path, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    activate(bpy.data.objects["hello"])
    assert Character.selected(bpy.context).head == human


@pytest.mark.parametrize(
    ("take", "cause"),
    [
        (mien.MarkerTake(("x", "y", "z"), np.tile(np.eye(3), (50, 1, 1)), rate=60), "marker"),
        (mien.AudioTake(np.sin(np.arange(16000.0)), rate=16000), "no speech"),
    ],
)
def test_a_refusal_leaves_the_scene_as_it_was(human, take, cause):
    takes.add(bpy.context, take, "bad")
    before = contents()
    with pytest.raises(RuntimeError, match=cause):
        bpy.ops.mien.retarget()
    assert contents() == before
    assert human.data.shape_keys.animation_data is None


def test_an_exported_rig_is_the_character(human, tmp_path):
    human.location, human.rotation_euler = (1, 2, 3), (0, 0, 2)
    bpy.ops.mien.export_rig(filepath=str(tmp_path / "rig"))
    exported, source = mien.read_rig(tmp_path / "rig.npz"), mien.read_rig(sample_path("human.npz"))
    assert exported.names == source.names
    skin = np.load(sample_path("human.npz"))["part"] == 0
    np.testing.assert_allclose(exported.deltas[:, : skin.sum()], source.deltas[:, skin], atol=1e-6)


def test_the_outcome_shows_only_with_the_character_that_it_is_about(human):
    bpy.ops.mien.retarget()
    made = panel._told(bpy.context, "outcome")
    assert "Human hello" in made[-1]
    activate(shaped("Other", mien.read_rig(sample_path("creature.npz"))))
    assert panel._told(bpy.context, "outcome") == panel._told(bpy.context, "notes") == []
    human.name = "Renamed"
    activate(bpy.data.objects["Human Lower Teeth"])
    assert panel._told(bpy.context, "outcome") == made


@pytest.mark.parametrize(("frames", "blink", "told"), [(600, 0, True), (600, 1, False), (150, 0, False)])
def test_a_long_take_with_no_blink_says_so_until_blinks_are_added(human, tmp_path, frames, blink, told):
    lid = blink * (np.arange(frames) // 4 == 20)
    import_weights(tmp_path, jawOpen=np.resize(WAVE, frames), eyeBlinkLeft=lid, eyeBlinkRight=lid)
    bpy.ops.mien.retarget()
    assert ("has no blinks" in bpy.context.scene.mien.outcome) == told
    bpy.context.scene.mien_retarget.blinks = True
    bpy.ops.mien.retarget()
    assert "has no blinks" not in bpy.context.scene.mien.outcome
