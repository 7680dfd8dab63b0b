from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.arrays import between_frames
from mien.errors import MienError
from mien.learning.examples import Example
from mien.learning.model import apply_model
from mien.learning.model_file import model_from_bytes, model_to_bytes
from mien.learning.training import train_model
from mien.models.published.settings import SETTINGS, TAYLOR
from tests.core.speech.made_up import acting, delivered, rms, style_model

TAKE = acting(1, 200)


def styled(model=None, **styles):
    return apply_model(model or style_model(), TAKE, styles=styles).values


def share_missed(values, **styles):
    wanted = delivered(TAKE, **styles).values
    return rms(values, wanted) / rms(TAKE.values, wanted)


@pytest.mark.parametrize("styles", [{"happy": 1}, {"angry": 1}, {"happy": 0.3}, {"happy": 1, "angry": 1}])
def test_one_model_delivers_a_new_take_in_each_style(styles):
    assert share_missed(styled(**styles), **styles) < 0.12


def test_all_sliders_at_zero_leave_the_performance_exactly_as_it_is():
    assert np.array_equal(styled(), TAKE.values)
    assert np.array_equal(styled(happy=np.repeat([0.0, 1.0], 100), angry=0)[:100], TAKE.values[:100])


def test_shapes_that_no_style_changed_pass_through():
    assert np.array_equal(styled(angry=1)[:, 3:], TAKE.values[:, 3:])


@given(share=st.floats(0, 1))
def test_a_blend_lies_between_its_two_styles(share):
    ends, blend = np.array([styled(happy=1), styled(angry=1)]), styled(happy=share, angry=1 - share)
    assert np.all(blend > ends.min(0) - 1e-6) and np.all(blend < ends.max(0) + 1e-6)
    assert rms(blend, share * ends[0] + (1 - share) * ends[1]) < 0.01


def test_a_keyed_transition_has_no_jump():
    happy, angry, share = styled(happy=1), styled(angry=1), np.interp(np.arange(200), [80, 110], [0, 1])
    moving = styled(happy=1 - share, angry=share)
    assert moving[:80] == pytest.approx(happy[:80], abs=1e-6)
    assert moving[110:] == pytest.approx(angry[110:], abs=1e-6)
    own_steps = np.abs(np.diff([happy, angry], axis=1)).max(0)
    assert np.all(np.abs(np.diff(moving, axis=0)) <= own_steps + 1.5 * np.abs(happy - angry).max() / 30)


def test_real_valued_styles_gate_the_machine_and_interpolate():
    """The effect grows as the square of the amount, which no blend of results could follow."""
    take = acting(0, 300)
    examples = [Example(take, delivered(take, happy=x * x / 9), {"joy": x}) for x in (1.0, 2.0, 3.0)]
    model = train_model(examples, "style")
    assert not model.network.parameters["shown_alone"].any()
    assert share_missed(styled(model, joy=2.5), happy=2.5**2 / 9) < 0.12


def test_a_pair_at_different_tempos_is_aligned_first():
    take = acting(0, 500)
    at = np.cumsum(0.8 + 0.2 * np.sin(np.arange(700) / 40))
    slower = replace(take, values=between_frames(delivered(take, angry=1).values, at[at < 499]))
    model = train_model([Example(take, slower, "angry")], "style", align=True)
    assert share_missed(styled(model, angry=1), angry=1) < 0.15


def test_the_papers_recipe_learns_by_contrastive_divergence_alone(monkeypatch):
    small = replace(TAYLOR, hidden=20, factors=20, history=2, steps=5)
    monkeypatch.setitem(SETTINGS, "style", (small, small))
    take = acting(0)
    examples = [Example(take, delivered(take, **{name: 1}), name) for name in ("happy", "angry")]
    model = train_model(examples, "style", preset="paper")
    assert share_missed(styled(model, happy=1), happy=1) < 0.6
    assert share_missed(styled(model, angry=1), angry=1) < 0.6


def test_the_model_survives_its_file():
    assert np.array_equal(
        styled(model_from_bytes(model_to_bytes(style_model())), happy=0.7), styled(happy=0.7)
    )


def test_an_unknown_style_is_named_beside_the_known_ones():
    with pytest.raises(MienError, match="no style called sad; it has happy, angry"):
        styled(sad=1)
