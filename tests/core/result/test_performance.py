"""Lines over life, and the geometry of a look."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mien import read_rig
from mien.result.looks import Look, sampled
from mien.result.mixing import Layer
from mien.result.performance import Line, ease_frames, line_numbers, perform
from mien.result.posing import life_on
from mien.transfer.gaze import Gaze
from mien_samples import sample_path

quick = settings(max_examples=100, derandomize=True, deadline=None)
RATE, FRAMES = 30, range(-20, 260)
LIFE = Layer(FRAMES.start, np.zeros((len(FRAMES), 1)), np.ones(1, bool))
places = st.lists(st.tuples(st.integers(0, 150), st.integers(18, 80), st.booleans()), min_size=1, max_size=4)


def lines_at(places):
    """Each holds a level of its own."""
    return [
        Line(
            number, Layer(first, np.full((count, 1), 0.2 * number), LIFE.given), frozenset(["mouth"]), partial
        )
        for number, (first, count, partial) in enumerate(places, 1)
    ]


@quick
@given(places)
def test_no_cut_pops_and_a_line_by_itself_plays_as_it_is(places):
    lines, ease = lines_at(places), ease_frames(RATE)
    mixed = perform(LIFE, lines, RATE).weights[:, 0]
    assert np.abs(np.diff(mixed)).max() < 0.3
    frames = np.array(FRAMES)[:, None]
    firsts, lasts = np.transpose([(line.layer.first, line.layer.last) for line in lines])
    near = (firsts - ease <= frames) & (frames <= lasts + ease)
    alone = (firsts <= frames) & (frames <= lasts) & (near.sum(1, keepdims=True) == 1)
    alone &= (firsts + ease <= frames) & (frames <= lasts - ease)
    rows, owners = np.nonzero(alone)
    np.testing.assert_allclose(mixed[rows], 0.2 * (owners + 1), atol=1e-6)
    assert (line_numbers(lines, "mouth", FRAMES, RATE)[rows] == owners + 1).all()
    assert not mixed[~near.any(1)].any()


def test_a_line_of_one_region_lies_over_a_capture_for_its_own_frames_only():
    mixed = perform(LIFE, lines_at([(50, 40, True), (0, 200, False)]), RATE).weights[-FRAMES.start :, 0]
    assert mixed[[0, 49, 56, 83, 90, 199]] == pytest.approx([0.4, 0.4, 0.2, 0.2, 0.4, 0.4])


def test_life_is_the_same_in_any_stretch_of_the_timeline():
    rig = read_rig(sample_path("anime.npz"))
    whole, part = (
        life_on(rig, frames, RATE, 7, 1, Gaze()).values for frames in (range(600), range(200, 230))
    )
    assert whole.max() > 0.9
    np.testing.assert_allclose(part, whole[200:230], atol=1e-6)


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_each_eye_points_at_the_target_through_any_turn_of_the_head(share):
    rng, count = np.random.default_rng(1), 90
    eyes, neck = np.array([[0.03, -0.06, 0.03], [-0.03, -0.06, 0.03]]), np.array([0, 0.01, -0.08])
    targets = np.tile([0.3, -1.0, 0.2], (count, 1)) + rng.normal(0, 0.03, (count, 3))
    reach = np.array([0.6, 1, 1])
    look = Look(("blink",), np.zeros((9, 1)), targets, np.vstack([neck, eyes]), np.zeros((2, 8, 3)), reach)
    turns = {
        "head": rng.normal(0, 0.05, (count, 3)),
        "left_eye": np.zeros((count, 3)),
        "right_eye": np.zeros((count, 3)),
    }
    look.apply(Layer(0, np.zeros((count, 1)), np.zeros(1, bool), turns), range(count), share, RATE)
    head = Rotation.from_rotvec(turns["head"])
    for eye, pivot in zip(("left_eye", "right_eye"), eyes, strict=True):
        gaze = (head * Rotation.from_rotvec(turns[eye])).apply([0, -1, 0])
        wanted = targets - neck - head.apply(pivot - neck)
        np.testing.assert_allclose(
            gaze[5:-5], (wanted / np.linalg.norm(wanted, axis=1)[:, None])[5:-5], atol=1e-6
        )
    assert turns["head"][20:-20, 2].mean() == pytest.approx(share * 0.3, abs=0.03)


def test_a_target_is_read_at_few_frames_and_its_jump_at_the_right_one():
    read = []

    def place(frame):
        read.append(frame)
        return np.array([frame / 100 + (frame >= 77), -2, 0])

    found = sampled(place, range(200))
    assert len(read) < 80
    np.testing.assert_allclose(found, [place(frame) for frame in range(200)], atol=1e-9)
