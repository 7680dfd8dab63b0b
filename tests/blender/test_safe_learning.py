"""Touch-ups, added as examples with the real operators, teach what holds and harm nothing."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.result import actions
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from mien_blender.take import takes
from mien_samples import sample_path
from tests.blender.support import action_of, activate, import_weights
from tests.support import ROOT, public_data

STORED = ROOT / "tests" / "stored"


def weights(head):
    return actions.read(Character(bpy.context, head), action_of(head))


def retargeted(head, name):
    bpy.context.scene.mien.take = bpy.data.objects[name]
    bpy.ops.mien.retarget()
    return weights(head)


def vertex_moved_by(head, shape):
    rig = faces.read(Character(bpy.context, head)).rig
    moves = rig.deltas[rig.names.index(shape), : len(head.data.vertices)]
    vertex = int(np.linalg.norm(moves, axis=1).argmax())
    return vertex, moves[vertex]


def drag(head, shape, amount, frame):
    vertex, move = vertex_moved_by(head, shape)
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=vertex, offset=(amount * move).tolist())


@pytest.fixture
def real_shoot():
    bpy.ops.wm.open_mainfile(filepath=str(public_data("rigs/ict.blend")))
    head = activate(bpy.data.objects["Head"])
    for name in ("jaw", "eyebrows"):
        bpy.ops.mien.import_take(filepath=str(public_data(f"markers/{name}.c3d")))
    return head


def test_two_ordinary_touch_ups_and_a_marker_drag_leave_another_real_take_alone(real_shoot, capfd):
    head = real_shoot
    frown, jaw = retargeted(head, "eyebrows"), retargeted(head, "jaw")
    drag(head, "mouthSmile_L", 0.6, 1 + int(np.abs(jaw.values[20:-20]).sum(1).argmin()) + 20)
    drag(head, "jawOpen", -0.3, 1 + int(jaw.columns(("jawOpen",)).argmax()))
    bpy.ops.mien.add_example()
    bpy.ops.mien.train()
    settings = bpy.context.scene.mien_model
    assert not settings.use
    assert "not switched on" in capfd.readouterr().out.strip().splitlines()[-1]  # what the status bar shows
    assert "no better" in head.mien_learnt.report
    assert "Not learnt, as notes for their moment only" in head.mien_learnt.report
    settings.use = True
    np.testing.assert_allclose(retargeted(head, "eyebrows").values, frown.values, atol=0.02)

    settings.use = settings.examples[0].use = False
    bpy.context.scene.mien.take = bpy.data.objects["jaw"]
    bpy.context.scene.mien_touch_tool.subject = "MARKERS"
    bpy.context.scene.frame_set(174)
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.008))
    bpy.ops.mien.add_touched_take()
    bpy.ops.mien.train()
    settings.use = True
    np.testing.assert_allclose(retargeted(head, "eyebrows").values, frown.values, atol=0.02)


def test_a_marker_drag_changes_nothing_outside_its_reach(human):
    before = retargeted(human, "hello").values
    bpy.context.scene.frame_set(60)
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.008))
    change = np.abs(retargeted(human, "hello touched up").values - before).max(1)
    assert change[59] > 0.1
    assert np.delete(change, slice(59 - 30, 59 + 31)).max() < 5e-3  # resampling clips to the take's range


def test_only_the_artists_change_is_learnt_whatever_the_settings_were(human):
    character, hello = human.mien_character, bpy.context.scene.mien.take
    takes.add(bpy.context, mien.read_take(sample_path("range.c3d")), "range")
    character.smoothing, hello.mien_take.choose_rest, hello.mien_take.rest_frame = 0.8, True, 5
    bpy.context.scene.mien_retarget.blinks = True
    retargeted(human, "hello")
    character.shapes["mouthSmileLeft"].gain = 1.4
    retargeted(human, "hello")
    for key in actions.shape_curves(Character(bpy.context, human), action_of(human))[
        "jawOpen"
    ].keyframe_points:
        key.co.y /= 2
    bpy.ops.mien.add_example()
    retargeted(human, "range")
    character.smoothing = 0.3
    plain = weights(human)
    bpy.ops.mien.train()
    assert bpy.context.scene.mien_model.use
    assert "Throughout a take: jawOpen times 0.50." in human.mien_learnt.report
    learnt = retargeted(human, "range")
    others = tuple(name for name in plain.names if name not in ("jawOpen", "mouthClose"))
    np.testing.assert_allclose(learnt.columns(("jawOpen",)), plain.columns(("jawOpen",)) / 2, atol=0.01)
    np.testing.assert_allclose(learnt.columns(others), plain.columns(others), atol=1e-5)

    bpy.ops.mien.add_example()  # the model's own result, which the artist let stand, does not undo it
    bpy.ops.mien.train()
    assert "Throughout a take: jawOpen times 0.50." in human.mien_learnt.report
    assert "Left out" not in human.mien_learnt.report


def test_a_take_is_never_paired_with_another_takes_result(human, tmp_path):
    import_weights(tmp_path, "one", jawOpen=np.linspace(0, 1, 30))
    bpy.ops.mien.retarget()
    import_weights(tmp_path, "two", jawOpen=np.linspace(1, 0, 30))
    with pytest.raises(RuntimeError, match="is playing the result of one"):
        bpy.ops.mien.add_example()


def test_rows_can_be_told_apart(human, tmp_path):
    import_weights(tmp_path, "one", jawOpen=np.linspace(0, 1, 30))
    for _ in range(2):
        bpy.ops.mien.retarget()
        bpy.ops.mien.add_example()
    bpy.context.scene.use_preview_range, bpy.context.scene.frame_preview_end = True, 10
    bpy.ops.mien.add_example()
    labels = [each.label for each in bpy.context.scene.mien_model.examples]
    assert len(set(labels)) == 3
    assert all(label.startswith("one") for label in labels)


@pytest.mark.parametrize("order", [("wav", "csv"), ("csv", "wav")])
def test_sound_and_weights_pair_up_in_either_order(human, order):
    for ending in order:
        bpy.ops.mien.import_take(filepath=str(sample_path(f"speech_train.{ending}")))
    bpy.ops.mien.add_pair()
    (example,) = bpy.context.scene.mien_model.examples
    assert (example.take.mien_take.kind, example.target_take.mien_take.kind) == ("audio", "weights")


def test_a_model_that_does_not_fit_the_take_is_skipped_with_a_note(human, tmp_path):
    bpy.ops.mien.load_model(filepath=str(STORED / "v1_linear.mien"))
    bpy.ops.mien.retarget()
    assert "The model was not used for hello: " in bpy.context.scene.mien.outcome
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 30))
    bpy.ops.mien.retarget()
    assert "the model reads markers, and this take holds shape weights" in bpy.context.scene.mien.outcome
    assert weights(human).columns(("jawOpen",)).max() > 0.9
