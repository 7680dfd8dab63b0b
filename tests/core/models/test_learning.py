"""Each kind learns what it should be able to, from the frames that it should see."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from mien.errors import MienError
from mien.models.base import Hyperparameters
from mien.models.iotrbm import IOTRBM
from mien.models.published.settings import published_settings
from mien.models.registry import model_class
from mien.models.sequences import Frames, Layout, Pair, held_out_frames, hold_out, windows

masks = st.lists(st.lists(st.booleans(), min_size=1, max_size=80).filter(any), min_size=1, max_size=4)


def lagging_product(seed, frames=1500):
    """One output trails an input by two frames, and the other multiplies the two inputs."""
    inputs = gaussian_filter1d(np.random.default_rng(seed).normal(size=(frames, 2)), 1.5, axis=0)
    inputs /= inputs.std()
    return Pair.of(inputs, np.column_stack([windows(inputs, 2, 0)[:, 0], inputs[:, 0] * inputs[:, 1]]))


def errors(kind, settings):
    pair, test = lagging_product(0), lagging_product(1, 400)
    model = model_class(kind).fit(*hold_out([pair]), settings, np.random.default_rng(0))
    return np.sqrt(np.mean((model.predict(test.signal) - test.outputs) ** 2, axis=0))


@pytest.mark.parametrize(
    ("kind", "follows_the_lag", "multiplies"),
    [
        ("linear", False, False),
        ("ar", True, False),
        ("mlp", True, True),
        ("iotrbm", True, True),
        ("fiotrbm", True, True),
    ],
)
def test_what_each_kind_can_learn(kind, follows_the_lag, multiplies):
    lag, product = errors(kind, replace(model_class(kind).defaults, hidden=24, factors=24, epochs=25))
    assert (lag < 0.25, product < 0.4) == (follows_the_lag, multiplies)


@pytest.mark.parametrize("kind", ["ar", "mlp", "iotrbm", "fiotrbm"])
def test_the_papers_own_recipe_learns_the_lag(kind):
    assert errors(kind, replace(published_settings(kind), contrast_steps=2, steps=5))[0] < 0.4


def test_contrastive_divergence_alone_teaches_the_hidden_units_a_switch():
    """Eight outputs jump between two poses as the input changes sign, which no linear map can follow."""
    inputs = np.random.default_rng(0).normal(size=(2, 1000, 1))
    shown, tried = (Pair.of(each, np.tile(4 * np.sign(each), 8)) for each in inputs)

    def error(name):
        settings = replace(published_settings(name), past=0, history=0, contrast_steps=1, contrast_epochs=60)
        model = model_class(name).fit([shown], [], settings, np.random.default_rng(0))
        return np.abs(model.predict(tried.signal) - tried.outputs).mean()

    assert error("iotrbm") < 0.9 * error("ar")


def test_training_stops_by_itself_and_keeps_its_best():
    rng, shares = np.random.default_rng(0), []
    training, held_out = hold_out([Pair.of(rng.normal(size=(200, 8)), rng.normal(size=(200, 2)))])
    model = IOTRBM.fit(
        training, held_out, Hyperparameters(hidden=16), rng, lambda share, step: shares.append(share)
    )
    assert 0 < len(shares) < 10
    assert model.error(Frames(held_out, model.layout)) < 1.2  # nothing can be learnt of noise


@given(masks, st.integers(0, 3), st.integers(0, 2), st.integers(0, 3))
def test_a_context_holds_the_right_frames(known, past, ahead, order):
    pairs = []
    for index, mask in enumerate(known):
        clock = 100.0 * index + np.arange(1, len(mask) + 1)[:, None]
        pairs.append(replace(Pair.of(clock, -clock), known=np.array(mask)))
    frames = Frames(pairs, Layout(1, 1, past=past, ahead=ahead, history=order))
    context = frames.context(np.arange(len(frames)))
    places = [(pair, now) for pair in pairs for now in np.flatnonzero(pair.known)]
    for row, (pair, now) in enumerate(places):
        around = np.clip(np.arange(now - past, now + ahead + 1), 0, len(pair.known) - 1)
        before = [
            pair.outputs[t, 0] if t >= 0 and pair.known[t:now].all() else 0 for t in range(now - order, now)
        ]
        assert context.window[row].tolist() == pair.signal.inputs[around, 0].tolist()
        assert context.history[row].tolist() == before


@given(masks)
def test_each_known_frame_is_trained_on_or_held_out(known):
    known = [np.array(mask) for mask in known]
    clocks = [100.0 * index + np.arange(len(mask))[:, None] for index, mask in enumerate(known)]
    pairs = [replace(Pair.of(clock, clock), known=mask) for clock, mask in zip(clocks, known, strict=True)]
    training, held_out = (
        [t for pair in part for t in pair.outputs[pair.known, 0]] for part in hold_out(pairs)
    )
    assert training
    assert sorted(training + held_out) == np.concatenate(clocks)[np.concatenate(known), 0].tolist()
    assert held_out == np.concatenate(clocks)[np.concatenate(held_out_frames(known)), 0].tolist()


def test_stretches_run_together_as_they_do_alone():
    pairs = [lagging_product(0, 30), lagging_product(1, 50)]
    model = IOTRBM.blank(Layout(2, 2, past=1, ahead=1, history=2, steps=2), hidden=5)
    model.randomise(np.random.default_rng(0), **dict.fromkeys(model.axes, 0.3))
    misses = np.concatenate([model.predict(pair.signal) - pair.outputs for pair in pairs])
    assert model.error(Frames(pairs, model.layout)) == pytest.approx(np.sqrt(np.mean(misses**2)), rel=1e-5)


def test_an_unknown_kind_is_refused_with_the_known_ones():
    with pytest.raises(MienError, match=r"lstm.*iotrbm, fiotrbm"):
        model_class("lstm")
