"""An actor is found once, and every take of theirs then comes out alike. The performances are simulated."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

import mien
from mien.face.geometry.landmarks import USUAL_FACE
from mien.prepare.landmarks import as_markers
from mien.prepare.likeness import ANOTHER_PERSON, Likeness
from mien.solve.actor.actor import NOT_RELAXED
from mien.solve.actor.actor_file import actor_from_bytes, actor_to_bytes
from mien.solve.actor.grouping import BETTER_REST, WIDER_RANGE, group_takes, performer_of, reasons_to_refit
from mien.solve.direct import solve_markers
from mien.solve.take import take_solver
from mien.storage import pack, unpack
from mien_samples import sample_path
from tests.core.solve.actors import RATE, hello, mesh_error, moved, nameless, peak, perform, rig, script
from tests.support import ROOT, public_data

SMILE, LIDS = ("mouthSmileLeft", "mouthSmileRight"), ("eyeBlinkLeft", "eyeBlinkRight")


def columns(*names):
    return [rig().names.index(name) for name in names]


@cache
def actor():
    return mien.find_actor([perform()[0]])


def solved(take, who=None, **options):
    return solve_markers(take, rig(), actor=who or actor(), **options).weights


def talking(frames=120, **held):
    weights = np.zeros((frames, len(rig().names)))
    weights[:, columns("jawOpen")[0]] = 0.2 - 0.2 * np.cos(np.arange(frames) / 3)
    for name, amount in held.items():
        weights[:, columns(name)[0]] += amount
    return weights


def grinning(frames=120):
    return talking(frames, mouthSmileLeft=0.7, mouthSmileRight=0.7)


def stuck_on_again(take, slip, seed=0):
    slips = np.random.default_rng(seed).normal(size=take.points.shape[1:])
    return replace(take, points=take.points + slip * slips / np.linalg.norm(slips, axis=1, keepdims=True))


def line(weights):
    """The actor of `perform`, whose points would otherwise be centred on the first frame."""
    take = perform(weights=np.vstack([script()[:1], weights]))[0]
    return replace(take, points=take.points[1:])


def another_person(take):
    """A longer, narrower face in the same markers."""
    bent = take.points * [0.92, 1, 1.1]
    bent[..., 1] += 0.006 * np.sin(take.points[0, :, 2] / 0.02)
    return replace(take, points=bent)


def test_a_line_that_never_rests_keeps_its_expression():
    take = line(grinning())
    assert mesh_error(solved(take).values, grinning()) < 0.25
    assert mesh_error(solve_markers(take, rig()).weights.values, grinning()) > 0.5


@settings(max_examples=6)
@given(st.integers(0, 60), st.integers(70, 130), st.floats(0, 1))
def test_a_piece_alone_is_the_same_as_in_its_take(start, length, smoothing):
    take = moved(perform()[0], np.outer(np.sin(np.arange(192) / 20), [0.1, 0, 0.3]))
    take.points[40:55, 3] = take.points[90:95, 10:30] = np.nan
    piece = replace(take, points=take.points[start : start + length])
    whole, alone = (solved(each, smoothing=smoothing) for each in (take, piece))
    margin = round(take_solver.REACH * RATE)
    inner, outer = slice(margin, -margin), slice(start + margin, start + length - margin)
    np.testing.assert_allclose(alone.values[inner], whole.values[outer], atol=1e-3)
    np.testing.assert_allclose(alone.rotations["head"][inner], whole.rotations["head"][outer], atol=1e-3)


@pytest.mark.parametrize("fill", [True, False])
def test_the_stretches_of_a_long_take_leave_no_seams(monkeypatch, fill):
    take = perform()[0]
    take.points[20:150, 3] = take.points[60:64] = np.nan
    whole = solved(take, fill=fill)
    monkeypatch.setattr(take_solver, "_FRAMES_AT_ONCE", 50)
    np.testing.assert_allclose(solved(take, fill=fill).values, whole.values, atol=1e-3)


def test_a_marker_drag_changes_nothing_beyond_its_reach():
    take, who = hello()[0], mien.find_actor([hello()[0]])
    touched = mien.touch_up(take, [mien.Pin("Chin", 3.0, (0, -0.02, 0))])
    change = np.abs(solved(touched, who).values - solved(take, who).values).max(1)
    assert change[np.abs(take.times - 3) > 1].max() < 1e-3 < 0.1 < change[round(3 * take.rate)]


def test_the_actor_fills_a_gap_better_than_a_straight_line():
    take, truth, vertices = perform()
    chin = np.argsort(rig().deltas[columns("jawOpen")[0], vertices, 2])[:3]
    take.points[peak(0) - 10 : peak(0) + 10, chin] = np.nan
    filled, bridged = (mesh_error(solved(take, fill=fill).values, truth) for fill in (True, False))
    assert filled < 0.25
    assert filled < 0.8 * bridged


def test_a_real_marker_does_not_jump_where_it_is_lost_and_found():
    take = mien.read_take(public_data("markers/eyebrows.c3d"))
    reader = mien.find_actor([take]).markers.reader(take)
    markers = np.arange(len(take.names))
    starts = 20 * markers + 10
    gappy = take.points.copy()
    gappy[starts + np.arange(40)[:, None], markers] = np.nan
    whole, filled = (reader.read(points, take.times)[0] for points in (take.points, gappy))
    jumps = np.linalg.norm(filled - whole, axis=2)[[starts, starts + 39], markers]
    assert jumps.mean() < 0.2e-3


def test_a_take_that_holds_a_grin_is_not_inverted():
    weights = grinning(300)
    weights *= gaussian_filter1d((np.abs(np.arange(300) - 170) > 20) * 1.0, 3)[:, None]
    solution = solve_markers(line(weights), rig())
    assert weights[solution.actor.rest.frame].max() < 0.1
    assert solution.weights.columns(SMILE)[:100].mean() > 0.45
    assert NOT_RELAXED not in solution.weights.notes


def test_a_take_that_starts_with_lowered_lids_still_blinks():
    take, truth = hello()
    shut = truth[:, columns(*LIDS)[0]]
    lowered = np.argmin(np.abs(shut - 0.55) + truth.sum(1) / 100)
    order = np.r_[[lowered] * 60, 0 : take.frames]
    weights = solve_markers(replace(take, points=take.points[order]), rig()).weights.columns(LIDS)
    assert weights[shut[order] > 0.95, 0].mean() > 0.85
    assert np.median(weights[60:]) < 0.1 < 0.2 < weights[:50].mean()


def test_it_is_said_when_no_frame_is_relaxed():
    smile = gaussian_filter1d((np.arange(240) // 40 % 2) * 0.8, 2)
    weights = np.zeros((240, len(rig().names)))
    weights[:, columns(*SMILE)], weights[:, columns("jawOpen")[0]] = smile[:, None], 0.8 - smile
    take = line(weights)
    assert NOT_RELAXED in solve_markers(take, rig()).weights.notes
    assert NOT_RELAXED not in solve_markers(take, rig(), rest_frame=0).weights.notes
    assert any("little to find a relaxed face" in note for note in mien.find_actor([line(talking())]).notes)


def test_the_rest_is_found_or_chosen_in_any_take():
    calm, grin = perform()[0], line(grinning(300))
    both = mien.find_actor([grin, calm])
    assert both.rest.take == 1
    assert mesh_error(solved(grin, both).values, grinning(300)) < 0.25
    assert solved(grin, both.resting_at(grin, 0)).columns(SMILE).max() < 0.15


def test_a_real_grin_between_a_relaxed_start_and_end_is_not_the_rest():
    assert mien.find_actor([mien.read_take(public_data("markers/cheeks.c3d"))]).rest.frame < 20


def test_real_expressions_that_the_actor_lacks_are_not_taken_for_another_day():
    take = mien.read_take(public_data("markers/jaw.c3d"))
    markers = mien.find_actor([replace(take, points=take.points[: take.frames // 6])]).markers
    pieces = [replace(take, points=points) for points in np.array_split(take.points, 24)]
    assert not any(markers.reader(piece).new_day for piece in pieces)


@pytest.mark.parametrize("slip", [0.001, 0.002])
def test_markers_stuck_on_again_get_offsets_of_their_own(slip):
    take, truth, _ = perform()
    again = stuck_on_again(take, slip)
    solution = solve_markers(again, rig(), actor=actor())
    assert mesh_error(solution.weights.values, truth) < mesh_error(solved(take).values, truth) + 0.04
    assert any("mm from where" in note for note in solution.weights.notes)
    assert len(solution.actor.markers.offsets) == 2
    piece = replace(again, points=again.points[peak(1) - 8 : peak(1) + 8])
    assert len(solve_markers(piece, rig(), actor=solution.actor).actor.markers.offsets) == 2
    np.testing.assert_array_equal(solved(take, solution.actor).values, solved(take).values)


@pytest.mark.parametrize(("turn", "scale"), [((-1.57, 0, 0), 1), ((0.4, 3.0, 0.7), 1000), ((0, 0, 2), 39.37)])
def test_a_take_in_other_axes_and_units_is_still_the_actor_s(turn, scale):
    take = perform()[0]
    other = moved(replace(take, names=take.names[::-1], points=take.points[:, ::-1] * scale), turn, scale)
    weights = solved(other)
    assert mesh_error(weights.values, solved(take).values) < 0.1
    assert np.abs(weights.rotations["head"]).max() < 0.05


@pytest.mark.parametrize(("aside", "kept"), [(12, 12), (38, 38), (90, 0), (170, 0)])
def test_a_take_looks_ahead_only_if_no_neck_could_hold_the_head_so(aside, kept):
    take = perform()[0]
    sway = 8 * np.sin(np.linspace(0, 4 * np.pi, take.frames))
    weights = solved(moved(take, np.outer(np.radians(aside + sway), [0, 0, 1])))
    np.testing.assert_allclose(np.degrees(weights.rotations["head"][:, 2]), kept + sway, atol=2)
    assert any("straight ahead" in note for note in weights.notes) == (kept != aside)


def test_one_person_s_takes_are_grouped_and_two_people_s_are_not():
    take, grin = perform()[0], line(grinning())
    cloud = nameless(np.random.default_rng(0).normal(size=(20, 30, 3)))
    takes = [
        grin,
        another_person(take),
        take,
        stuck_on_again(grin, 0.002),
        another_person(grin),
        cloud,
        hello()[0],
    ]
    groups = {tuple(members): found for members, found in group_takes(takes)}
    assert set(groups) == {(0, 2, 3), (1, 4), (5,), (6,)}
    assert isinstance(groups[5,], mien.MienError)
    assert any("another person" in note for note in solved(takes[1]).notes)


def test_real_videos_of_two_people_are_two_actors_who_know_their_own_takes_once_stored():
    def video(name):
        return as_markers(mien.read_take(public_data(f"people/{name}.csv")))

    groups = sorted(group_takes([video(name) for name in ("a_1_1", "b_3_1", "a_7_1", "b_8_1")]))
    assert [members for members, _ in groups] == [[0, 2], [1, 3]]
    stored = [actor_from_bytes(actor_to_bytes(found)) for _, found in groups]
    smiling = video("b_7_2")
    assert performer_of(smiling, stored) == 1
    assert performer_of(smiling, stored[:1]) is None


@cache
def real_brows():
    """Return a real take, with the metres that its brows are above where they begin."""
    take = mien.read_take(public_data("markers/eyebrows.c3d"))
    found = mien.find_actor([take])
    still, _ = found.markers.reader(take).read(take.points, np.arange(take.frames) / take.rate)
    inner = np.linalg.norm(found.expressions[-3], axis=1).argsort()[-2:]
    return take, (still - found.rest.values)[:, inner, 2].mean(1)


@pytest.mark.parametrize("sign", [1, -1], ids=["raised", "knitted"])
@pytest.mark.parametrize("share", [0.8, 0.2])
def test_real_brows_that_are_held_are_not_taken_for_rest(sign, share):
    take, height = real_brows()
    held = np.flatnonzero(sign * height > 0.7 * np.max(sign * height))[: round(200 * share)]
    calm = np.flatnonzero(np.abs(height) < 1e-3)[: round(len(held) * (1 - share) / share)]
    frames = np.r_[held, calm]
    found = mien.find_actor([mien.MarkerTake(take.names, take.points[frames], rate=take.rate)])
    assert frames[found.rest.frame] in calm


def test_a_take_with_a_better_rest_or_a_wider_range_is_news():
    take, grin = perform()[0], line(grinning(300))
    assert reasons_to_refit(take, mien.find_actor([grin])) == (BETTER_REST, WIDER_RANGE)
    assert reasons_to_refit(take, mien.find_actor([line(talking(300))])) == (WIDER_RANGE,)
    assert reasons_to_refit(grin, actor()) == reasons_to_refit(take, actor()) == ()


def test_a_fit_is_made_once_for_each_rig_rest_and_set_of_anchors():
    take = perform()[0]
    fit = solve_markers(take, rig(), actor=actor()).fit
    assert solve_markers(take, replace(rig()), actor=actor()).fit is fit
    assert solve_markers(take, rig(), actor=actor(), anchors={"M1": -1}).fit is not fit
    assert solve_markers(take, replace(rig(), deltas=2 * rig().deltas), actor=actor()).fit is not fit


def test_a_chosen_rest_frame_of_weights_becomes_zero():
    values = np.array([[0.2, 0.1], [1.0, 0.05], [0.6, 0.55]])
    take = mien.WeightTake(("eyeBlinkLeft", "jawOpen"), values, rate=30)
    result = mien.retarget_take(take, rig(), settings=mien.Settings(rest_frame=0)).take.columns(take.names)
    np.testing.assert_allclose(result, [[0, 0], [1, 0], [0.5, 0.5]])
    calm = mien.WeightTake(take.names, np.repeat(values[[1, 0, 2]], 20, axis=0), rate=30)
    shared = mien.retarget_take(take, rig(), settings=mien.Settings(actor=mien.find_actor([calm]))).take
    np.testing.assert_allclose(shared.columns(take.names), result)


def test_a_saved_actor_solves_alike(tmp_path):
    mien.save_actor(actor(), tmp_path / "a.actor")
    take = line(grinning())
    np.testing.assert_array_equal(
        solved(take, mien.load_actor(tmp_path / "a.actor")).values, solved(take).values
    )


def test_every_part_of_an_actor_s_file_is_checked():
    header, arrays = unpack(io.BytesIO(actor_to_bytes(actor())), "Mien actor", 2)
    damaged = [({**header, name: 1.5}, arrays) for name in header if name not in ("format", "version")]
    for name, array in arrays.items():
        damaged += [(header, {**arrays, name: spoilt}) for spoilt in (array[..., None], array * np.nan)]
    for parts in damaged:
        with pytest.raises(mien.MienError, match="damaged"):
            actor_from_bytes(pack("Mien actor", 2, *parts, compress=False))


@pytest.mark.parametrize(
    ("take", "cause"),
    [
        (lambda: hello()[0], "another marker set: the take lacks 45 of the actor's"),
        (
            lambda: mien.WeightTake(("a",), np.zeros((2, 1)), rate=1),
            "from markers, and this take holds weights",
        ),
    ],
)
def test_a_take_that_cannot_be_the_actor_s_is_refused(take, cause):
    with pytest.raises(mien.MienError, match=cause):
        mien.retarget_take(take(), rig(), settings=mien.Settings(actor=actor()))


def test_a_stored_actor_of_format_version_2_keeps_its_likeness():
    likeness = mien.load_actor(ROOT / "tests" / "stored" / "actor_v2.actor").markers.likeness
    assert likeness.distance(Likeness.of(USUAL_FACE[None, :, ::2])) < ANOTHER_PERSON


def test_a_stored_actor_of_format_version_1_still_serves():
    stored = mien.load_actor(ROOT / "tests" / "stored" / "actor_v1.actor")
    take, human = mien.read_take(sample_path("hello.c3d")), mien.read_rig(sample_path("human.npz"))
    weights = solve_markers(take, human, actor=stored).weights
    truth = mien.read_take(sample_path("hello.csv")).columns(("jawOpen",))
    assert np.abs(weights.columns(("jawOpen",)) - truth).mean() < 0.02
