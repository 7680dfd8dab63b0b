"""A model reads another recording of its actor alike, and refuses another marker set by name."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mien.errors import MienError
from mien.learning.examples import Example
from mien.learning.model import apply_model
from mien.learning.training import train_model
from mien.prepare.resample import resample, resample_weights
from mien.retarget.streaming import Stream
from tests.core.learning.toy import RATE, acting, animated, capture, filmed, marker_model, rms

WEIGHTS = acting(1, 240)
TAKE, TRUTH = capture(WEIGHTS), animated(WEIGHTS).values


def result(take):
    return apply_model(marker_model(), take)


def test_an_unseen_take_is_retargeted_within_the_sliders():
    values = result(TAKE).values
    assert rms(values, TRUTH) < 0.02 < 0.15 * TRUTH.std()
    assert values.min() == 0
    assert values.max() <= 1
    assert not values[:, -1].any()


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([1, 1000, 0.0254]), st.booleans())
def test_place_axes_unit_and_column_order_do_not_matter(seed, unit, mirrored):
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(TAKE.names))
    axes = Rotation.from_quat(rng.normal(size=4)).as_matrix() * (-1 if mirrored else 1)
    names = tuple(f"Actor:{TAKE.names[index].lower()}" for index in order)
    moved = replace(TAKE, names=names, points=unit * (TAKE.points[:, order] @ axes + rng.normal(size=3)))
    np.testing.assert_allclose(result(moved).values, result(TAKE).values, atol=1e-4)


@pytest.mark.parametrize("rate", [24.0, 100.0])
def test_another_rate_gives_a_row_for_each_of_its_frames(rate):
    take = capture(resample_weights(WEIGHTS, rate))
    weights = result(take)
    assert (weights.frames, weights.rate) == (take.frames, rate)
    assert rms(weights.values, resample(TRUTH, RATE, rate)) < 0.025


@pytest.mark.parametrize("slip", [0.001, 0.002])
def test_markers_stuck_on_again_are_allowed_for(slip):
    assert rms(result(capture(WEIGHTS, slip=slip)).values, TRUTH) < 0.025


def test_a_few_markers_may_be_missing_astray_or_extra():
    points = np.concatenate([TAKE.points[:, 2:], TAKE.points[:, :1] + 1], axis=1)
    points[:, 5] = np.nan
    points[:, 9] += 0.05
    points[50:90, 12] = np.nan
    weights = result(replace(TAKE, names=(*TAKE.names[2:], "Shoulder"), points=points))
    assert rms(weights.values, TRUTH) < 0.03
    assert "lacks A0, A1, A7" in weights.notes[0]
    assert "Ignored A11" in weights.notes[1]


def test_the_face_holds_through_frames_with_no_markers():
    points = TAKE.points.copy()
    points[:3] = points[100:120] = np.nan
    weights = result(replace(TAKE, points=points))
    assert rms(weights.values[110:120], TRUTH[99]) < 0.05
    assert "23 frames" in weights.notes[0]


def test_the_heads_turns_come_with_the_weights():
    turns = result(TAKE).rotations["head"]
    sway = Rotation.from_rotvec(0.1 * np.sin(TAKE.times[:, None] * [0.9, 1.3, 0.5]))
    found = Rotation.from_rotvec(turns)
    np.testing.assert_allclose((found[0].inv() * found).magnitude(), sway.magnitude(), atol=0.025)


@pytest.mark.parametrize(
    ("take", "message"),
    [
        (capture(WEIGHTS, actor=1), r"another marker set.*lacks 24 of.*\(A0, A1.*has B0, B1"),
        (replace(TAKE, points=TAKE.points[:, np.arange(24) * 7 % 24]), "another marker set.*sit elsewhere"),
        (replace(TAKE, labelled=False), "label it first"),
        (replace(TAKE, points=TAKE.points[:0]), "no frames"),
        (filmed(WEIGHTS), "2D"),
        (WEIGHTS, "reads markers, and this take holds shape weights"),
    ],
)
def test_what_the_model_cannot_read_is_named(take, message):
    with pytest.raises(MienError, match=message):
        result(take)


def streamed(model, take, styles=lambda frame: None):
    stream = Stream(model, take)
    frames = take.points if take.kind == "markers" else take.values
    pushed = [done for index, frame in enumerate(frames) for done in stream.push(frame, styles(index))]
    return np.array(pushed + stream.finish())


@pytest.mark.parametrize("kind", ["iotrbm", "linear"])
def test_a_stream_gives_what_the_whole_take_does(kind):
    take = capture(acting(1, 90), slip=0.001)
    take.points[20:30, 3] = take.points[40:44] = np.nan
    model = marker_model(kind)
    np.testing.assert_allclose(streamed(model, take), apply_model(model, take).values, atol=1e-5)


@pytest.mark.parametrize("frames", [1, 40])
def test_a_stream_that_looks_ahead_follows_keyed_styles(frames, monkeypatch):
    from mien.models.linear import Autoregressive

    monkeypatch.setattr(Autoregressive, "defaults", replace(Autoregressive.defaults, ahead=2, history=2))
    model = train_model([Example(WEIGHTS, animated(WEIGHTS), "big")], "ar")
    take, amounts = acting(3, frames), np.linspace(1, 0, frames)
    whole = apply_model(model, take, styles={"big": amounts}).values
    np.testing.assert_allclose(streamed(model, take, lambda i: {"big": amounts[i]}), whole, atol=1e-5)


def test_a_stream_refuses_what_it_cannot_follow():
    with pytest.raises(MienError, match="30 Hz, not 60"):
        Stream(marker_model(), replace(TAKE, rate=60.0))
    with pytest.raises(MienError, match=r"shape \(24, 3\)"):
        Stream(marker_model(), TAKE).push(np.zeros((5, 3)))
