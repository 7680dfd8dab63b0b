"""The loop with the real operators: fix a few frames, click Train, and the rest follows."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.result import lookup
from mien_blender.samples import sample_scene
from mien_samples import sample_path
from tests.blender.support import activate, contents, import_weights, played, reopen, shapes
from tests.blender.test_linked import link_into_a_shot, local
from tests.support import ROOT

RIG = mien.read_rig(sample_path("human.npz"))
SMILE = "mouthSmileLeft"
CORNER = int(np.linalg.norm(RIG.deltas[RIG.names.index(SMILE)], axis=1).argmax())
WIDER = 0.25 * RIG.deltas[RIG.names.index(SMILE), CORNER]
# Two seconds each: four smiles, an open jaw, and rest.
SMILES, JAW, REST = (31, 91, 151, 211), 271, 331


def perform(folder, name="line", smiles=(0.5, 0.55, 0.45, 0.5)):
    ease = np.sin(np.arange(60) * np.pi / 60) ** 2
    smile, jaw = (np.outer(sizes, ease).ravel() for sizes in ([*smiles, 0, 0], [0, 0, 0, 0, 0.6, 0]))
    take_object = import_weights(folder, name, mouthSmileLeft=smile, jawOpen=jaw)
    bpy.ops.mien.retarget()
    return take_object


@pytest.fixture
def head(human, tmp_path):
    perform(tmp_path)
    return human


def drag(frame, offset=WIDER):
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=CORNER, offset=offset.tolist())


def key(head, frame, change=0.25, shape=SMILE):
    shapes(head)[shape].value = played(head, shape, [frame])[0] + change
    shapes(head)[shape].keyframe_insert("value", frame=frame)


def pose(head, frame):
    bpy.context.scene.frame_set(frame)
    return np.array([shapes(head)[name].value for name in RIG.names])


def share(head, frame, plain=0.5):
    """How much of the fix the corner has, in a smile of this size."""
    corner = RIG.deltas[:, CORNER]
    return (pose(head, frame) @ corner - plain * corner[RIG.names.index(SMILE)]) @ WIDER / (WIDER @ WIDER)


def rows(head):
    return [(fix.take, fix.frame, fix.is_note) for fix in head.mien_learnt.listed]


def teach(head):
    for frame in SMILES[:3]:
        key(head, frame)
    bpy.ops.mien.train()


@pytest.mark.parametrize("by_drags", [True, False])
def test_three_fixed_smiles_change_the_fourth_and_stay_as_they_were_made(head, tmp_path, by_drags):
    for frame in SMILES[:3]:
        drag(frame) if by_drags else key(head, frame)
    staying = (*SMILES[:3], JAW, REST)
    before, action = [pose(head, frame) for frame in staying], lookup.playing(head)
    for _ in range(2):
        bpy.ops.mien.train()
        np.testing.assert_allclose([pose(head, frame) for frame in staying], before, atol=2e-3)
        assert share(head, SMILES[3]) == pytest.approx(1, abs=0.2)
    assert lookup.playing(head) == action
    assert max(share(head, frame) for frame in range(16, 46)) < 1.1  # the fix and the model never add up
    bpy.ops.mien.retarget()
    bpy.ops.mien.train()  # the fixes now agree with the model, and must still teach
    assert len(rows(head)) == 3
    perform(tmp_path, "next")
    assert share(head, SMILES[0]) == pytest.approx(1, abs=0.2)
    assert "The model shaped this result" in bpy.context.scene.mien.outcome


def test_a_grin_on_a_face_at_rest_is_a_note_until_one_click_says_otherwise(head):
    drag(SMILES[0])
    drag(REST, 2.5 * WIDER)
    pins = lookup.playing(head).mien_touch.pins
    assert [pin.meaning for pin in pins] == ["FIX", "NOTE"]
    assert rows(head) == [("line", SMILES[0], False), ("line", REST, True)]
    pins[1].meaning = "FIX"
    bpy.ops.mien.set_fix(index=0, meaning="NOTE")
    bpy.ops.mien.retarget()
    bpy.ops.mien.find_fixes()
    assert [pin.meaning for pin in lookup.playing(head).mien_touch.pins] == ["NOTE", "FIX"]
    bpy.ops.mien.apply_pins()
    bpy.ops.mien.find_fixes()
    assert [note for _, _, note in rows(head)] == [True, False]


@pytest.mark.parametrize("how", ["notes", "switched off"])
def test_what_does_not_teach_changes_nothing(head, how):
    teach(head)
    for index, fix in enumerate(head.mien_learnt.fixes):
        if how == "notes":
            bpy.ops.mien.set_fix(index=index, meaning="NOTE")
        else:
            fix.use = False
    bpy.ops.mien.train()
    assert not bpy.context.scene.mien_model.use
    assert (share(head, SMILES[0]), share(head, SMILES[3])) == pytest.approx((1, 0), abs=1e-3)


def test_fixes_on_every_take_teach_and_follow_a_move_a_rename_and_a_gain(head, tmp_path):
    first = bpy.context.scene.mien.take
    head.mien_character.shapes[SMILE].gain = 0.5
    key(head, SMILES[0], 0.125)
    first.mien_shoot.start, first.name = 101, "first"
    perform(tmp_path, "second")
    key(head, SMILES[1], 0.125)
    reopen(tmp_path)
    head = bpy.context.view_layer.objects.active
    bpy.ops.mien.train()
    assert rows(head) == [("first", 131, False), ("second", 91, False)]
    assert played(head, SMILE, SMILES[3:]) == pytest.approx(0.375, abs=0.03)
    bpy.ops.mien.go_to_fix(index=0)
    assert (lookup.take_of(lookup.playing(head)).name, bpy.context.scene.frame_current) == ("first", 131)


def test_a_fix_that_contradicts_another_is_flagged(head):
    key(head, SMILES[3], -0.25)
    teach(head)
    conflicts = [fix.conflict for fix in head.mien_learnt.fixes]
    assert conflicts[0] == "frame 211 of line" and conflicts[3].endswith("of line")


def test_a_range_that_is_marked_as_right_stays_and_holds_the_fixes_back(human, tmp_path):
    def next_smile():
        bpy.ops.mien.train()
        bpy.context.scene.mien.take = bpy.data.objects["next"]
        bpy.ops.mien.retarget()
        return share(human, SMILES[3], 0.3)

    for name in ("next", "line"):
        perform(tmp_path, name, (0.6, 0.65, 0.6, 0.3))
    bpy.ops.mien.mark_right(start=200, end=220)
    teach(human)
    assert share(human, SMILES[3], 0.3) == pytest.approx(0, abs=1e-3)
    held = next_smile()
    bpy.ops.mien.unmark_right(index=3)
    assert held < 0.5 * next_smile()
    with pytest.raises(RuntimeError, match="No take plays from frame 900"):
        bpy.ops.mien.mark_right(start=900, end=910)


def test_next_frame_to_fix_goes_to_a_frequent_pose_and_then_to_another(head):
    def suggested():
        bpy.ops.mien.next_frame_to_fix()
        return bpy.context.scene.frame_current

    frames = [suggested() for _ in range(4)]
    assert len(set(frames)) == 4 and max(frames) < REST - 30
    for frame in (31, 81, 141, 196):
        key(head, frame, 0.1)
    assert abs(suggested() - JAW) < 20
    bpy.ops.mien.mark_right(start=1, end=360)
    with pytest.raises(RuntimeError, match="Every frame is fixed"):
        suggested()


def test_a_model_is_its_characters_alone(head):
    teach(head)
    creature = sample_scene.select_character(bpy.context, "creature")
    bpy.ops.mien.retarget()
    assert not (bpy.context.scene.mien_model.use or lookup.playing(creature).mien_result.lines[0].with_model)
    activate(head)
    assert bpy.context.scene.mien_model.use
    bpy.ops.mien.remove_model()
    bpy.ops.mien.retarget()
    assert (share(head, SMILES[3]), len(rows(head))) == pytest.approx((0, 3), abs=1e-3)


@pytest.mark.parametrize("selected", [True, False])
def test_a_saved_models_fixes_go_on_in_another_file_and_can_be_switched_off_and_on(head, tmp_path, selected):
    teach(head)
    bpy.ops.mien.save_model(filepath=str(tmp_path / "way.mien"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.load_sample()
    head = bpy.context.view_layer.objects.active
    bpy.context.scene.mien.character = activate(head if selected else None)
    bpy.ops.mien.load_model(filepath=str(tmp_path / "way.mien"))
    activate(head)
    assert bpy.context.scene.mien_model.use
    perform(tmp_path, "other")
    key(head, JAW, 0.1, "jawOpen")
    bpy.ops.mien.train()
    assert [take for take, _, _ in rows(head)] == ["other", "line", "line", "line"]
    for use in (False, True):
        for fix in head.mien_learnt.fixes[1:]:
            fix.use = use
        bpy.ops.mien.train()
        assert share(head, SMILES[0]) == pytest.approx(float(use), abs=0.2)


def test_fixes_outlive_their_take(head, tmp_path):
    teach(head)
    bpy.ops.mien.remove_take()
    perform(tmp_path, "next")
    for _ in range(2):
        bpy.ops.mien.train()
        assert [fix.kind for fix in head.mien_learnt.fixes] == ["SAVED"] * 3
        assert share(head, SMILES[0]) == pytest.approx(1, abs=0.2)


def test_with_nothing_fixed_train_says_so_and_leaves_nothing(head):
    before = contents()
    with pytest.raises(RuntimeError, match="nothing to learn yet"):
        bpy.ops.mien.train()
    assert contents() == before


def test_training_is_one_undo_step(head):
    for frame in SMILES[:3]:
        key(head, frame)
    bpy.ops.ed.undo_push()
    bpy.ops.mien.train("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert not bpy.context.scene.mien_model.use
    assert share(bpy.context.view_layer.objects.active, SMILES[3]) == pytest.approx(0, abs=1e-3)


def test_an_old_files_model_and_examples_go_to_their_character():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "stored" / "scene_v1.blend"))
    scene, head = bpy.context.scene, bpy.data.objects["Head"]
    assert head.mien_learnt.data and head.mien_learnt.use and not scene.mien_learnt.data
    assert (head.mien_learnt.styles, head.mien_learnt.trained_kind) == ("big", "linear")
    assert {example.character for example in scene.mien_model.examples} == {head}


def test_in_a_performance_each_fix_is_its_own_lines_and_one_between_lines_is_none(human, tmp_path):
    for name, start in (("one", 1), ("two", 501)):
        perform(tmp_path, name).mien_shoot.start = start
        bpy.ops.mien.add_line()
    for frame in (31, 91, 430, 531):
        key(human, frame)
    before = pose(human, 531)
    bpy.ops.mien.train()
    assert rows(human) == [("one", 31, False), ("one", 91, False), ("two", 531, False)]
    np.testing.assert_allclose(pose(human, 531), before, atol=2e-3)
    assert (share(human, 211), share(human, 711)) == pytest.approx((1, 1), abs=0.2)


def test_a_linked_characters_model_serves_in_a_shot_and_is_trained_on_there(head, tmp_path):
    teach(head)
    head = activate(*link_into_a_shot(head, tmp_path))
    perform(tmp_path, "shot")
    assert share(head, SMILES[0]) == pytest.approx(1, abs=0.2)
    key(head, JAW, 0.1, "jawOpen")
    for _ in range(2):
        bpy.ops.mien.train()
        reopen(tmp_path)
        head = activate(local("Human"))
        assert [take for take, _, _ in rows(head)] == ["shot", "line", "line", "line"]
        assert share(head, SMILES[0]) == pytest.approx(1, abs=0.2)
