from dataclasses import replace
from functools import cache
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from scipy.stats import multivariate_normal

from mien.errors import MienError
from mien.models.iohmm import IOHMM
from mien.models.iohmm_chain import (
    clusters,
    expected_states,
    forward_backward,
    sampled_states,
    smoothed_states,
)
from mien.models.iohmm_network import Regressor
from mien.models.published.iohmm import PublishedForm
from mien.models.published.settings import published_settings
from mien.models.sequences import Context, Layout, Pair
from tests.core.speech.made_up import assert_gradient, rms

LAYOUT = Layout(inputs=2, outputs=2)
STATES = 3
PAPER = replace(published_settings("iohmm"), states=4, rounds=6)


def circles(seed, frames):
    """Section 2.3.1: round one of two circles, in opposite senses, with a jump allowed once a lap."""
    rng = np.random.default_rng(seed)
    laps = np.repeat(rng.permutation(np.arange(frames // 40) % 2), 40)
    radius, angle = 1.0 + laps[:, None], np.arange(frames) * np.pi / 20 * (1 - 2 * laps)
    around = np.column_stack([np.cos(angle), np.sin(angle)])
    diamond = around / np.abs(around).sum(1, keepdims=True)
    return Pair.of(*(radius * (path + rng.normal(0, 0.03, path.shape)) for path in (around, diamond)))


def on_the_right_diamond(outputs, pair):
    return np.mean((np.abs(outputs).sum(1) > 1.5) == (np.abs(pair.outputs).sum(1) > 1.5))


@cache
def paper_model():
    return IOHMM.fit([circles(0, 800)], [], PAPER, np.random.default_rng(0))


def after_rounds(count):
    """A model, its cues and outputs, and its log-likelihood after each round of EM."""
    pair, rng = circles(0, 240), np.random.default_rng(0)
    form = PublishedForm.start(pair.signal.inputs, 2, STATES, rng)
    model = IOHMM(LAYOUT, form.parameters | {"prior": np.full(STATES, 1 / STATES)})
    cues = model.form.read(pair.signal.inputs)
    rounds = model.rounds(cues, pair.outputs, np.arange(240) % 80 == 0, clusters(pair.outputs, STATES, rng))
    return model, cues, pair.outputs, list(islice(rounds, count))


@given(seed=st.integers(0, 1000), second_start=st.integers(0, 3))
def test_forward_backward_against_every_path(seed, second_start):
    rng = np.random.default_rng(seed)
    prior, transitions = softmax(rng.normal(size=2)), softmax(2 * rng.normal(size=(4, 2, 2)), axis=2)
    log_emissions, starts = 5 * rng.normal(size=(4, 2)), np.isin(np.arange(4), (0, second_start))
    moves = np.zeros((4, 2, 2))
    for path, origins in product(product(range(2), repeat=4), product(range(2), repeat=starts.sum())):
        before = np.roll(path, 1)
        before[starts] = origins
        steps = transitions[range(4), before, path] * np.exp(log_emissions[range(4), path])
        moves[range(4), before, path] += prior[list(origins)].prod() * steps.prod()
    posterior = forward_backward(prior, transitions, log_emissions - 1000, starts)
    assert posterior.log_likelihood + 4000 == pytest.approx(np.log(moves[0].sum()))
    assert posterior.moves == pytest.approx(moves / moves[0].sum())
    assert posterior.states == pytest.approx(moves.sum(1) / moves[0].sum())


@given(seed=st.integers(0, 1000))
def test_smoothed_states_against_every_path(seed):
    rng = np.random.default_rng(seed)
    prior, habits, evidence = rng.dirichlet([1, 1]), rng.dirichlet([1, 1], 2), rng.lognormal(0, 2, (4, 2))
    wanted = np.zeros((4, 2))
    for path in product(range(2), repeat=5):
        steps = habits[path[:-1], path[1:]] * evidence[range(4), path[1:]]
        wanted[range(4), path[1:]] += prior[path[0]] * steps.prod()
    assert smoothed_states(prior, habits, evidence) == pytest.approx(wanted / wanted[0].sum())


def test_walks_through_the_chain_average_to_the_expected_states():
    rng = np.random.default_rng(0)
    prior, transitions = softmax(rng.normal(size=3)), softmax(2 * rng.normal(size=(3, 3, 3)), axis=2)
    walks = np.mean([sampled_states(prior, transitions, rng) for _ in range(1500)], axis=0)
    assert walks == pytest.approx(expected_states(prior, transitions), abs=0.04)


def test_the_likelihood_never_falls():
    likelihoods = after_rounds(12)[-1]
    assert np.all(np.diff(likelihoods) > -1e-8)
    assert likelihoods[-1] > likelihoods[0] + 5


def test_emissions_are_gaussian_densities():
    model, cues, outputs, _ = after_rounds(1)
    for frame, state in product((0, 77), range(STATES)):
        root = model.parameters["roots"][int(cues[frame, 0]), state]
        covariance = np.linalg.inv(root @ root.T)
        wanted = multivariate_normal(model.form.means(cues)[frame, state], covariance).logpdf(outputs[frame])
        assert model.form.log_emissions(cues, outputs)[frame, state] == pytest.approx(wanted)


def test_gradient_of_the_transitions():
    model, cues, _, _ = after_rounds(1)
    form, cues = model.form, cues[:9]
    moves = softmax(np.random.default_rng(1).normal(size=(9, STATES, STATES)), axis=(1, 2))
    names = ("node_weights", "node_biases", "node_outputs", "habits")
    gradients = form.transition_fit(cues[:, 1:], moves)[1]
    for name, gradient in zip(names, gradients, strict=True):
        assert_gradient(
            lambda: np.sum(moves * np.log(form.transitions(cues))), form.parameters[name], gradient
        )


def test_gradient_of_the_hidden_layer():
    rng = np.random.default_rng(0)
    shapes = {name: values.shape for name, values in Regressor.blank(LAYOUT, hidden=4).parameters.items()}
    regressor = Regressor(LAYOUT, {name: rng.normal(size=shape) for name, shape in shapes.items()})
    context = Context(rng.normal(size=(5, 2)), np.zeros((5, 0)), np.zeros((5, 0)))
    outputs, backward = regressor.trace(context)
    for name, gradient in backward(outputs).items():
        assert_gradient(
            lambda: np.sum(regressor.step(context) ** 2) / 2, regressor.parameters[name], gradient
        )


def blurred(seed, frames):
    """Circles whose input is heard through much noise."""
    pair = circles(seed, frames)
    noise = np.random.default_rng(seed).normal(0, 0.8, pair.outputs.shape)
    return Pair.of(pair.signal.inputs + noise, pair.outputs)


def test_the_states_mend_a_regression_that_cannot_hear_clearly():
    settings = replace(IOHMM.defaults, past=0, ahead=0, epochs=4, states=40)
    model, test = IOHMM.fit([blurred(0, 1600)], [], settings, np.random.default_rng(0)), blurred(1, 400)
    alone = Regressor.fit([blurred(0, 1600)], [], settings, np.random.default_rng(0))
    alone.dropping = None
    assert rms(model.predict(test.signal), test.outputs) < 0.9 * rms(alone.predict(test.signal), test.outputs)


def plain_hmm(training, inputs):
    """Figure 1b: an HMM of the output alone, whose states are then given a Gaussian of the input each."""
    deaf = Pair.of(0 * training.signal.inputs, training.outputs)
    model = IOHMM.fit([deaf], [], PAPER, np.random.default_rng(0))

    def occupancy(log_emissions):
        transitions = model.form.transitions(model.form.read(np.zeros((len(log_emissions), 2))))
        starts = np.arange(len(log_emissions)) == 0
        return forward_backward(model.parameters["prior"], transitions, log_emissions, starts).states

    cues, heard = model.form.read(deaf.signal.inputs), training.signal.inputs
    gaussians = [
        multivariate_normal(np.average(heard, 0, weights), np.cov(heard.T, aweights=weights))
        for weights in occupancy(model.form.log_emissions(cues, training.outputs)).T
    ]
    return occupancy(np.column_stack([each.logpdf(inputs) for each in gaussians])) @ model.form.means(cues)[0]


def test_circles_become_diamonds_where_a_plain_hmm_fails():
    training, test = circles(0, 800), circles(1, 400)
    default = IOHMM.fit([training], [], replace(IOHMM.defaults, epochs=8), np.random.default_rng(0))
    plain = plain_hmm(training, test.signal.inputs)
    assert on_the_right_diamond(plain, test) < 0.75
    for model, share in ((paper_model(), 0.5), (default, 0.25)):
        outputs = model.predict(test.signal)
        assert on_the_right_diamond(outputs, test) > 0.95
        assert rms(outputs, test.outputs) < share * rms(plain, test.outputs)


def test_the_input_decides_the_next_state():
    """Figure 4e: in the middle of a side, every state leads to that side's."""
    form = paper_model().form
    middles = 1.4 * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])
    next_states = form.transitions(form.read(middles)).mean(1)
    assert len(set(next_states.argmax(1))) >= 3
    assert np.ptp(next_states, axis=0).max() > 0.6


def test_synthesis_settles_on_the_output_that_its_own_states_give():
    model, signal = paper_model(), circles(1, 120).signal
    outputs, cues = model.predict(signal), model.form.read(signal.inputs)
    chain = model.parameters["prior"], model.form.transitions(cues), model.form.log_emissions(cues, outputs)
    states = forward_backward(*chain, np.arange(120) == 0).states
    assert rms(np.einsum("ts,tso->to", states, model.form.means(cues)), outputs) < 0.005
    assert np.array_equal(model.predict(signal), outputs)


def test_frames_that_are_not_known_do_not_count():
    pair, known = circles(0, 160), np.arange(160) % 50 < 30
    models = [
        IOHMM.fit([Pair(pair.signal, outputs, known)], [], replace(PAPER, rounds=2), np.random.default_rng(0))
        for outputs in (pair.outputs, np.where(known[:, None], pair.outputs, 99))
    ]
    assert np.array_equal(*(model.predict(pair.signal) for model in models))


@pytest.mark.parametrize("name", ["prior", "roots"])
def test_stored_parameters_that_make_no_chain_are_refused(name):
    model = paper_model()
    IOHMM.restore(model.layout, model.parameters)
    with pytest.raises(MienError, match="no Markov chain"):
        IOHMM.restore(model.layout, model.parameters | {name: 0 * model.parameters[name]})
