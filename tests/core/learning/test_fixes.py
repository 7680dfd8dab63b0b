"""A handful of fixed frames teach the poses that they show, and nothing else."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import mien
from mien.cli import main
from mien.face.geometry.landmarks import USUAL_FACE, part
from mien.learning.fixes.handwork import keyed_poses, reworked_shapes
from mien.learning.fixes.keeping import Kept, kept_as_made
from mien.learning.fixes.notes import contradictions, is_note
from mien.learning.fixes.parts import FaceParts
from mien.learning.fixes.regression import Observations, regress
from mien.learning.fixes.suggesting import frames_to_fix, typical_misses
from mien.learning.model_file import model_from_bytes, model_to_bytes
from mien.take import Readings, RelaxedFace
from mien_samples import sample_path

RIG = mien.read_rig(sample_path("human.npz"))
SMILE, JAW, BROW, FROWN = "mouthSmileLeft", "jawOpen", "browInnerUp", "browDownLeft"
CORNER = int(np.linalg.norm(RIG.deltas[RIG.names.index(SMILE)], axis=1).argmax())


def acted(*poses):
    """A second for each pose, which peaks at frame 15 of its 30. `at(n)` is the time of the nth peak."""
    ease = np.sin(np.arange(30) * np.pi / 30)[:, None] ** 2
    rows = [ease * [pose.get(name, 0.0) for name in RIG.names] for pose in poses]
    return mien.WeightTake(RIG.names, np.concatenate(rows), rate=30)


def at(index):
    return index + 0.5


SMILES = acted({SMILE: 0.5}, {JAW: 0.6}, {SMILE: 0.6}, {}, {SMILE: 0.4}, {BROW: 0.5}, {SMILE: 0.55})
WIDER = [mien.Fix(at(index), {SMILE: 1.4 * size}) for index, size in ((0, 0.5), (2, 0.6), (4, 0.4))]


def taught(fixes, take=SMILES, rig=RIG, earlier=None, **more):
    example = mien.Example(take, mien.retarget_take(take, rig).take, fixes=fixes, **{"name": "Line", **more})
    return model_from_bytes(model_to_bytes(mien.train_model([example], rig=rig, earlier=earlier)))


@cache
def wider():
    return taught(WIDER)


def change(model, take=SMILES, rig=RIG):
    before, after = (mien.retarget_take(take, rig, each).take for each in (None, model))
    return replace(after, values=after.values - before.values)


def peak(weights, index, shape):
    return weights.columns((shape,))[30 * index + 15, 0]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 5), st.floats(0, 1))
def test_the_regression_is_that_of_one_joint_gaussian(seed, pins, keyed):
    rng, shapes, frames = np.random.default_rng(seed), 3, 4
    roots = rng.normal(size=(shapes, frames, frames))
    covariance = roots @ roots.swapaxes(1, 2)
    precision = (rng.random((shapes, frames)) < keyed) * rng.uniform(1, 9, (shapes, frames))
    owners = rng.integers(frames, size=pins)
    seen = Observations(
        rng.normal(size=(shapes, frames)), precision, rng.normal(size=(pins, shapes)), owners, 0.3
    )
    by_pins = (seen.rows[:, :, None] * np.eye(frames)[owners][:, None]).reshape(pins, shapes * frames)
    rows = np.vstack([np.eye(shapes * frames)[precision.ravel() > 0], by_pins])
    noise = np.diag(np.append(1 / precision[precision > 0], np.full(pins, 0.09)))
    expected = rows.T @ np.linalg.solve(
        rows @ block_diag(*covariance) @ rows.T + noise, rows @ seen.changes.ravel()
    )
    np.testing.assert_allclose(regress(covariance, seen).ravel(), expected, atol=1e-7)


def test_three_fixed_smiles_change_the_fourth_and_nothing_else():
    moved = change(wider())
    assert peak(moved, 6, SMILE) == pytest.approx(0.22, abs=0.06)
    assert np.abs(moved.values[30:60]).max() < 0.005, "an open jaw is another pose"
    assert not moved.values[90:120].any(), "rest stays rest"
    assert not moved.columns((BROW,)).any()
    assert wider().improves
    assert wider().report[0] == "Learnt from 3 fixed frames in 1 take."
    assert wider().report[1].startswith("Mouth: changes mouthSmileLeft by up to")
    assert "The model shaped this result: mouthSmileLeft." in moved.notes


def test_a_pin_teaches_where_its_point_went_and_not_the_shapes_that_took_it_there():
    def pinned(stray):
        return taught(
            [replace(each, weights={**each.weights, BROW: stray}, pinned=(CORNER,)) for each in WIDER]
        )

    moved = change(pinned(0.8))
    wanted = 0.22 * RIG.deltas[RIG.names.index(SMILE), CORNER]
    assert np.linalg.norm(moved.values[195] @ RIG.deltas[:, CORNER] - wanted) < 0.3 * np.linalg.norm(wanted)
    np.testing.assert_allclose(moved.values, change(pinned(0.0)).values, atol=1e-9)


def test_fixes_to_a_shout_do_not_spoil_a_murmur():
    take = acted({JAW: 0.9}, {JAW: 0.95}, {JAW: 0.85}, {JAW: 0.12})
    moved = change(taught([mien.Fix(at(index), {JAW: 0.5}) for index in range(3)], take), take)
    assert peak(moved, 0, JAW) < -0.3
    assert abs(peak(moved, 3, JAW)) < 0.1 * 0.12


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_the_parts_of_the_face_learn_apart(seed):
    rng = np.random.default_rng(seed)
    brows = np.where(
        [name.startswith("brow") for name in RIG.names], rng.random(SMILES.values.shape), SMILES.values
    )
    np.testing.assert_allclose(
        change(wider(), replace(SMILES, values=brows)).values, change(wider()).values, atol=1e-6
    )


def test_a_fix_can_follow_how_the_face_is_moving():
    """Here the artist has the jaw lag: one weight is wanted lower as it opens, and higher as it shuts."""
    take = acted(*[{JAW: 0.8}] * 4)
    lagging = np.roll(take.columns((JAW,))[:, 0], 1)
    fixes = [mien.Fix(frame / 30, {JAW: lagging[frame]}) for frame in (7, 23, 37, 53, 67, 83)]
    moved = change(taught(fixes, take), take).columns((JAW,))[:, 0]
    assert moved[97] < -0.03 < 0.03 < moved[113]


def test_a_large_change_on_a_face_at_rest_is_a_note_unless_the_artist_says_otherwise():
    grin, slight = mien.Fix(at(3), {SMILE: 0.9}, pinned=(CORNER,)), mien.Fix(at(3), {SMILE: 0.1})
    edits = grin, slight, replace(grin, time=at(0)), replace(grin, time=at(5)), replace(grin, teaches=True)
    assert [is_note(each, SMILES, SMILES, RIG) for each in edits] == [True, False, False, True, False]
    model = taught([*WIDER, grin, replace(WIDER[0], time=at(6), weights={SMILE: 0.0}, teaches=False)])
    np.testing.assert_array_equal(change(model).values, change(wider()).values)
    assert (
        model.report[-1]
        == "Not learnt, as notes for their moment only: frame 106 of Line, frame 196 of Line."
    )


@pytest.mark.parametrize("sizes", [(0.8,), (0.8, 0.3), (0.9, 0.2, 0.8, 0.25)])
def test_fixes_that_do_not_predict_each_other_change_nothing_and_say_so(sizes):
    model = taught([mien.Fix(at(2 * index), {SMILE: size}) for index, size in enumerate(sizes)])
    assert not model.improves
    assert not change(model).values.any()
    assert model.report[1].startswith("Mouth: unchanged")
    assert model.report[-1] == "The model is no better than none."


def test_a_fix_that_contradicts_another_is_named():
    model = taught([*WIDER, mien.Fix(at(6), {SMILE: 0.3})])
    (lesson,) = model.lessons
    assert {second for _, second in contradictions(lesson.fixed, lesson.face)} == {3}
    assert any("frame 16 of Line and frame 196 of Line" in line for line in model.report)
    assert not contradictions(wider().lessons[0].fixed, lesson.face)


def test_a_fix_on_the_relaxed_face_is_not_said_to_contradict_another_fix():
    report = " ".join(taught([mien.Fix(at(5), {SMILE: 0.9}, teaches=True)]).report)
    assert "make it a note" in report and "switch one off" not in report


def test_only_a_range_that_is_marked_as_right_holds_a_fix_back():
    take = acted(*[{SMILE: 0.5}] * 3, {SMILE: 0.5, JAW: 0.5}, {SMILE: 0.5, JAW: 0.5})
    fixes = [mien.Fix(at(index), {SMILE: 0.75}) for index in range(3)]
    right = replace(take, values=np.where((take.times // 1 == 3)[:, None], take.values, np.nan))
    free, held = (change(taught(fixes, take, approved=each), take) for each in (None, right))
    assert peak(held, 0, SMILE) > 0.15
    assert abs(peak(held, 4, SMILE)) < 0.4 * peak(free, 4, SMILE)


def test_a_videos_landmarks_teach_the_frown_that_its_scores_miss():
    frowns = acted({}, {FROWN: 1}, {}, {FROWN: 0.9}, {FROWN: 1}, {JAW: 0.5}, {FROWN: 0.95})
    lowered = frowns.columns((FROWN,))[..., None] * part("brow")[:, None] * [0, 0, -0.003]
    scores = replace(frowns, values=frowns.values * (np.array(RIG.names) != FROWN))
    readings = Readings(
        np.zeros((scores.frames, 51)), USUAL_FACE + lowered, RelaxedFace(np.zeros(51), USUAL_FACE)
    )
    video = replace(scores, readings=readings)
    model = taught([mien.Fix(at(index), {FROWN: 0.7}) for index in (1, 3, 4)], video)
    moved = change(model, video)
    assert peak(moved, 6, FROWN) == pytest.approx(0.7, abs=0.1)
    assert abs(peak(moved, 5, FROWN)) < 0.01
    assert np.abs(change(model, scores).values).max() < 0.01


def test_each_kind_of_take_learns_from_its_own_fixes_in_one_model():
    examples = []
    for name, gain in (("hello.c3d", 0.6), ("speech_line.wav", 1.4)):
        take = mien.read_take(sample_path(name))
        solved = mien.retarget_take(take, RIG).take
        jaw = solved.columns((JAW,))[:, 0]
        frames = [part[jaw[part].argmax()] for part in np.array_split(np.arange(len(jaw)), 6)]
        fixes = [mien.Fix(frame / solved.rate, {JAW: gain * jaw[frame]}) for frame in frames]
        examples.append((mien.Example(take, solved, fixes=fixes), jaw, gain))
    model = model_from_bytes(model_to_bytes(mien.train_model([each for each, _, _ in examples], rig=RIG)))
    for example, jaw, gain in examples:
        after = mien.retarget_take(example.source, RIG, model).take.columns((JAW,))[:, 0]
        assert after @ jaw / (jaw @ jaw) == pytest.approx(gain, abs=0.15)


def test_a_saved_model_carries_its_fixes_on_and_each_can_be_left_out():
    first = taught(WIDER[:1])
    both = taught(WIDER[1:], earlier=first, name="Other")
    np.testing.assert_allclose(change(both).values, change(wider()).values, atol=0.01)
    assert taught(WIDER, earlier=wider()).report[0] == "Learnt from 3 fixed frames in 1 take."
    fewer = mien.train_model([], earlier=both.with_only_fixes([("Line", 16)]))
    assert (fewer.report[0], fewer.improves) == ("Learnt from 1 fixed frame in 1 take.", False)


def test_fixes_reach_another_character_and_go_on_there():
    anime = mien.read_rig(sample_path("anime.npz"))
    take = acted(*[{JAW: size} for size in (0.5, 0.6, 0.4, 0.55)])
    model = taught([mien.Fix(at(index), {JAW: size / 2}) for index, size in enumerate((0.5, 0.6, 0.4))], take)
    before = mien.retarget_take(take, anime).take.values[105]
    for each in (model, taught([], take, anime, earlier=model, name="Other")):
        assert change(each, take, anime).values[105] @ before / (before @ before) == pytest.approx(
            -0.5, abs=0.15
        )


def test_the_outcome_says_when_a_rig_cannot_play_what_was_learnt():
    jaw = [RIG.names.index(JAW)]
    only_a_jaw = mien.Rig(RIG.neutral, RIG.triangles, (JAW,), RIG.deltas[jaw])
    take = acted(*[{BROW: 0.5, JAW: 0.2}] * 3)
    model = taught([mien.Fix(at(index), {BROW: 0.8}) for index in range(3)], take)
    assert "could not shape this character" in change(model, take, only_a_jaw).notes[-1]
    assert change(model, acted({JAW: 0.5})).notes[-1] == "The model found nothing to change in this take."


def test_fixes_go_on_top_of_a_reworked_curve():
    halved = replace(SMILES, values=SMILES.values * np.where(np.array(RIG.names) == SMILE, 0.5, 1))
    fixes = [replace(each, weights={SMILE: each.weights[SMILE] / 2}) for each in WIDER]
    curves = mien.Example(SMILES, halved, corrected_from=SMILES)
    model = mien.train_model([curves, mien.Example(SMILES, SMILES, fixes=fixes)], rig=RIG)
    assert "Throughout a take: mouthSmileLeft times 0.50." in model.report
    assert peak(mien.retarget_take(SMILES, RIG, model).take, 6, SMILE) == pytest.approx(0.7 * 0.55, abs=0.04)


@pytest.mark.parametrize("with_rig", [True, False])
def test_the_command_finds_the_fixed_frames_in_a_corrected_file(with_rig, tmp_path, capsys):
    held = acted(*[{SMILE: 0.5}, {}] * 6)
    held = replace(held, values=np.minimum(3 * held.values, 0.5))
    bumps = sum(np.exp(-0.5 * ((held.times - at(index)) / 0.06) ** 2) for index in (0, 4, 6))
    mien.write_take(held, tmp_path / "a.csv")
    corrected = held.values + 0.3 * np.outer(bumps, np.array(RIG.names) == SMILE)
    mien.write_take(replace(held, values=corrected), tmp_path / "b.csv")
    rig = ["--rig", str(sample_path("human.npz"))] * with_rig
    assert (
        main(
            [
                "train",
                str(tmp_path / "m.mien"),
                "--pair",
                str(tmp_path / "a.csv"),
                str(tmp_path / "b.csv"),
                *rig,
            ]
        )
        == 0
    )
    assert "Learnt from 3 fixed frames in 1 take." in capsys.readouterr().out
    assert peak(change(mien.load_model(tmp_path / "m.mien"), held), 10, SMILE) == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("rig", [RIG, None], ids=["on a rig", "with none"])
def test_a_stream_gives_what_the_whole_take_does(rig):
    stream = mien.Stream(wider(), SMILES, rig=rig)
    frames = [stream.push(frame)[0] for frame in SMILES.values[:20]]
    np.testing.assert_allclose(frames, mien.retarget_take(SMILES, RIG, wider()).take.values[:20], atol=1e-6)


def test_the_ease_of_an_edit_by_keys_is_no_fix():
    frames = np.array([10, 18, 26, 200, 201, 202, 203])
    change = np.column_stack([[0, 0.4, 0.02, 0.1, 0.3, 0.3, 0.1], [0, 0, 0.05, 0, 0, 0, 0]])
    keyed = np.column_stack([frames > 0, frames == 26])
    poses = keyed_poses(frames, keyed, change, FaceParts.by_name((JAW, BROW)), 30)
    assert [frames[each].tolist() for each in poses.T] == [[18, 201], [26]]


def test_a_curve_is_reworked_if_most_of_its_motion_is():
    jaw = np.sin(np.arange(600) / 10).clip(0)
    now_and_then = np.arange(600) % 30 == 0
    solved = np.column_stack([jaw, jaw, 0 * jaw, 0 * jaw])
    keyed = np.column_stack([jaw > 0.05, now_and_then, now_and_then, np.arange(600) == 0])
    made = np.column_stack([jaw / 2, jaw + now_and_then, np.linspace(0, 1, 600), np.full(600, 0.3)])
    assert reworked_shapes(solved, made, keyed, 30).tolist() == [True, False, False, True]


@settings(max_examples=25)
@given(st.integers(-5, 45), st.integers(0, 6), st.floats(0, 9))
def test_a_new_model_leaves_fixed_frames_alone_and_has_its_way_beyond_their_reach(first, length, reach):
    new, old = np.random.default_rng(0).random((2, 40, 3))
    kept = kept_as_made(new, old, [Kept(first, first + length, reach)])
    away = np.maximum(first - np.arange(40), np.arange(40) - first - length)
    np.testing.assert_allclose(kept[away <= 0], old[away <= 0])
    np.testing.assert_allclose(kept[away >= max(reach, 1)], new[away >= max(reach, 1)])


def test_the_next_frame_to_fix_is_frequent_and_unlike_those_fixed():
    take = acted({JAW: 0.5}, *[{SMILE: 0.6}] * 5, {"mouthPucker": 0.5}, {JAW: 0.5}, {JAW: 0.5}, {})

    def first(**known):
        return RIG.names[take.values[frames_to_fix(take, RIG, 1, **known)[0]].argmax()]

    smiles, jaws = take.values[[38, 42, 45]], take.values[[8, 12, 15]]
    assert (first(fixed=jaws), first(fixed=smiles)) == (SMILE, JAW)
    assert first(fixed=jaws, misses=typical_misses(0.02 * take.columns(("mouthPucker",)))) == "mouthPucker"
    assert len(set(frames_to_fix(take, RIG, 8))) == 8


@pytest.mark.parametrize(
    ("fix", "cause"),
    [
        (mien.Fix(99, {SMILE: 1}), "Line: a fix lies outside the take"),
        (mien.Fix(1, {"wiggle": 1}), "names wiggle"),
        (mien.Fix(1, {SMILE: 1}, pinned=(10**7,)), "pins a vertex that the rig lacks"),
    ],
)
def test_a_bad_fix_is_refused_by_name(fix, cause):
    with pytest.raises(mien.MienError, match=cause):
        taught([fix])
