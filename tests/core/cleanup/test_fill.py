from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mien import MienError, Status, fill_gaps, read_take
from mien.cleanup.fill import fill_and_list
from mien.interpolation import bridge_gaps
from tests.core.cleanup.shoots import elsewhere, flattened, hidden, millimetres, occluded, sample, walking
from tests.support import public_data

MOUTH = [index for index, name in enumerate(sample().names) if "Lip" in name and name.endswith("L")]
HOLES = {
    "single markers": [np.s_[40:100, 4], np.s_[150:200, 5]],
    "a patch": [np.s_[100:160, MOUTH]],
    "the ends": [np.s_[:60, 5], np.s_[-60:, 4]],
}


@pytest.mark.parametrize("holes", HOLES)
def test_gaps_are_filled_far_better_than_by_lines_while_the_head_moves(holes):
    truth = walking(sample())
    take = hidden(truth, *HOLES[holes])
    lines = replace(take, points=bridge_gaps(take.points))
    error = millimetres(fill_gaps(take), truth, ~take.visible)
    assert error < min(1.5, 0.8 * millimetres(lines, truth, ~take.visible))


def test_markers_that_flicker_are_filled_smoothly():
    truth = walking(sample())
    take = hidden(truth, np.random.default_rng(0).random(truth.visible.shape) < 0.5)
    assert millimetres(fill_gaps(take), truth, ~take.visible) < 0.2


def test_whole_frames_are_filled_while_the_head_moves():
    truth = walking(sample())
    take = hidden(truth, np.s_[50:54], np.s_[120:126], np.s_[200:202], np.s_[-1:])
    assert millimetres(fill_gaps(take), truth, ~take.visible) < 0.6


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(4, 90), st.floats(0.01, 0.8))
def test_what_was_measured_stays_and_the_rest_is_marked_filled(seed, frames, share):
    take = replace(sample(), points=sample().points[:frames])
    take = hidden(take, np.random.default_rng(seed).random(take.visible.shape) < share)
    filled, seen = fill_gaps(take), take.visible.any(0)
    np.testing.assert_array_equal(filled.points[take.visible], take.points[take.visible])
    np.testing.assert_array_equal(filled.status == Status.FILLED, ~take.visible & seen)
    assert np.abs(filled.points - sample().points[:frames])[:, seen].max() < 0.03


def test_a_fill_joins_without_a_jump():
    take = occluded(sample(), gaps=30)
    joins = take.visible[1:] != take.visible[:-1]
    step_errors = np.diff(fill_gaps(take).points - sample().points, axis=0)[joins]
    assert np.linalg.norm(step_errors, axis=1).mean() < 0.0003


def test_the_fill_does_not_depend_on_the_axes_or_the_unit():
    take = occluded(sample())
    np.testing.assert_allclose(
        fill_gaps(elsewhere(take)).points, elsewhere(fill_gaps(take)).points, atol=2e-4
    )
    in_millimetres = fill_gaps(replace(take, points=1000 * take.points))
    np.testing.assert_allclose(in_millimetres.points / 1000, fill_gaps(take).points, atol=1e-6)


def test_a_2d_take_stays_flat():
    truth = flattened(sample())
    take = occluded(truth)
    filled = fill_gaps(take)
    assert filled.flat
    assert np.linalg.norm(filled.points - truth.points, axis=2)[~take.visible].mean() < 2


def test_markers_on_the_body_do_not_spoil_the_face():
    face, rng = sample(), np.random.default_rng(0)
    body = rng.normal(0, 0.3, (12, 3)) + 0.1 * np.sin(face.times[:, None, None] * rng.uniform(1, 4, (12, 3)))
    take = occluded(face)
    whole = replace(take, names=take.names + tuple("abcdefghijkl"), points=np.hstack([take.points, body]))
    filled = replace(take, points=fill_gaps(whole).points[:, : len(face.names)])
    assert millimetres(filled, face, ~take.visible) < 1.0


def test_a_marker_never_seen_stays_empty_unless_a_range_take_shows_it():
    truth = walking(sample())
    take = hidden(truth, np.s_[:, truth.index("LowerLip_L")])
    alone = fill_gaps(take)
    assert np.array_equal(alone.visible, take.visible)
    assert "LowerLip_L" in alone.notes[-1]
    other = elsewhere(sample("range", None))
    other = replace(
        other, names=tuple(f"Actor:{n.lower()}" for n in other.names[::-1]), points=other.points[:, ::-1]
    )
    assert millimetres(fill_gaps(take, learn_from=[other]), truth, ~take.visible) < 1.0


def test_a_range_take_brings_back_a_take_with_nearly_nothing_left():
    take = hidden(sample(), np.random.default_rng(0).random(sample().visible.shape) < 0.93)
    with pytest.raises(MienError, match="range-of-motion"):
        fill_gaps(take)
    assert millimetres(fill_gaps(take, learn_from=[sample("range", None)]), sample()) < 1.0


@pytest.mark.parametrize("method", ["dct", "bspline"])
def test_the_printed_method_works_but_less_well(method):
    take = occluded(sample())
    printed, ours = (
        millimetres(fill_gaps(take, method=m), sample(), ~take.visible) for m in (method, "prior")
    )
    assert ours < printed < 2.0


def test_the_list_tells_a_safe_fill_from_a_guess():
    take = hidden(sample(), np.s_[20:25, 5], np.s_[100:220])
    filled, gaps = fill_and_list(take)
    assert (gaps[0].marker, gaps[0].start, gaps[0].stop, gaps[0].guess) == ("Chin", 20, 25, False)
    assert len(gaps) == 1 + len(take.names)
    assert all(gap.guess for gap in gaps[1:] if "Lip" in gap.marker)
    assert "guess" in filled.notes[-1]


def test_earlier_marks_are_kept_and_a_whole_take_comes_straight_back():
    assert fill_gaps(sample()) is sample()
    marks = np.zeros(sample().visible.shape, np.uint8)
    marks[7, 2] = Status.EDITED
    assert fill_gaps(hidden(replace(sample(), marks=marks), np.s_[50:60, 2])).status[7, 2] == Status.EDITED


def test_a_face_that_never_moves_is_filled_in_place():
    truth = replace(sample(), points=np.tile(sample().points[:1], (80, 1, 1)))
    assert millimetres(fill_gaps(hidden(truth, np.s_[20:50, 3], np.s_[60:63])), truth) < 1e-6


@pytest.mark.parametrize("markers", [1, 2, 3])
def test_a_take_of_very_few_markers_is_filled(markers):
    truth = replace(sample(), names=sample().names[:markers], points=sample().points[:, :markers])
    assert millimetres(fill_gaps(hidden(truth, np.s_[20:26, 0])), truth, np.s_[20:26, 0]) < 1.0


@pytest.mark.parametrize(
    ("take", "options", "cause"),
    [
        (hidden(sample(), np.s_[2:]), {}, "only 2 of the frames"),
        (hidden(sample(), np.s_[:]), {}, "only 0 of the frames"),
        (replace(occluded(sample()), labelled=False), {}, "label it first"),
        (occluded(sample()), {"method": "magic"}, "prior, dct, bspline"),
        (
            occluded(sample()),
            {"learn_from": [replace(sample(), names=tuple(map(str, range(38))))]},
            "same named",
        ),
        (
            occluded(sample()),
            {"learn_from": [replace(sample(), points=10 * sample().points)]},
            "shape or size",
        ),
    ],
)
def test_refusals_name_the_cause(take, options, cause):
    with pytest.raises(MienError, match=cause):
        fill_gaps(take, **options)


def test_on_a_real_take_the_estimates_rank_the_true_errors():
    truth = read_take(public_data("markers/eyebrows.c3d"))
    filled, gaps = fill_and_list(occluded(truth, gaps=80))
    errors = np.linalg.norm(filled.points - truth.points, axis=2)
    worst = [errors[gap.start : gap.stop, truth.index(gap.marker)].max() for gap in gaps]
    assert np.corrcoef(np.log(worst), np.log([gap.error for gap in gaps]))[0, 1] > 0.5
    assert 0.5 < np.median(np.array([gap.error for gap in gaps]) / worst) < 2
