"""Gradients against finite differences, and conditionals against the papers' energies, by enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from mien.models.base import Hyperparameters
from mien.models.descent import miss
from mien.models.fiotrbm import FactoredIOTRBM
from mien.models.iotrbm import IOTRBM
from mien.models.linear import regress
from mien.models.mlp import MLP
from mien.models.sequences import Context, Frames, Layout, Pair
from tests.support import central_differences

LAYOUT = Layout(inputs=2, outputs=2, past=1, history=2, steps=3)
HIDDEN = 3
STATES = np.array(list(product([0.0, 1.0], repeat=HIDDEN)))
MACHINES = [IOTRBM, FactoredIOTRBM]


def tiny(model_class, frames=4):
    rng = np.random.default_rng(0)
    blank = model_class.blank(LAYOUT, hidden=HIDDEN, factors=4)
    parameters = {name: rng.normal(0, 0.5, values.shape) for name, values in blank.parameters.items()}
    context = Context(rng.normal(size=(frames, 4)), rng.normal(size=(frames, 4)), np.zeros((frames, 0)))
    return model_class(LAYOUT, parameters), context, rng.normal(size=(frames, 2))


def energy(model, context, visible, hidden):
    """Eq. 2 with 8 and 9, or eq. 14 with its whole tensor, written from the paper. A value a frame."""
    p = model.parameters
    a = p["visible_bias"] + context.history @ p["history_to_visible"]
    b = p["hidden_bias"] + context.history @ p["history_to_hidden"]
    if isinstance(model, IOTRBM):
        a, b = a + context.window @ p["window_to_visible"], b + context.window @ p["window_to_hidden"]
        coupled = np.einsum("ij,ti,j->t", p["coupling"], visible, hidden)
    else:
        inputs = np.column_stack([context.window, np.ones(len(visible))])
        to_factors = np.vstack([p["window_factors"], p["gate_bias"]])
        tensor = np.einsum("if,jf,lf->ijl", p["visible_factors"], p["hidden_factors"], to_factors)
        coupled = np.einsum("ijl,ti,j,tl->t", tensor, visible, hidden, inputs)
    return np.sum((visible - a) ** 2, axis=1) / 2 - b @ hidden - coupled


def energies(model, context, visible):
    return np.stack([energy(model, context, visible, state) for state in STATES], axis=1)


def assert_gradients(model, loss, gradients):
    assert gradients.keys() == model.parameters.keys()
    for name, values in model.parameters.items():
        assert gradients[name] == pytest.approx(central_differences(loss, values), abs=1e-6), name


@pytest.mark.parametrize("model_class", [*MACHINES, MLP])
def test_gradient_of_the_prediction_error(model_class):
    model, context, targets = tiny(model_class)
    outputs, backward = model.trace(context)
    assert_gradients(
        model, lambda: np.sum((model.step(context) - targets) ** 2) / 2, backward(outputs - targets)
    )


@pytest.mark.parametrize("model_class", MACHINES)
def test_contrast_is_the_gradient_of_the_free_energies(model_class):
    model, context, data = tiny(model_class)
    recon = data[::-1] + 0.3

    def gap():
        return np.sum(
            logsumexp(-energies(model, context, data), 1) - logsumexp(-energies(model, context, recon), 1)
        )

    assert_gradients(model, gap, model.contrast(context, model.condition(context), data, recon))


@pytest.mark.parametrize("model_class", MACHINES)
def test_hidden_conditional_by_enumeration(model_class):
    model, context, visible = tiny(model_class)
    expected = softmax(-energies(model, context, visible), axis=1) @ STATES
    np.testing.assert_allclose(model.hidden_activation(visible, model.condition(context)), expected)


@pytest.mark.parametrize("model_class", MACHINES)
def test_visible_conditional_on_a_grid(model_class):
    model, context, _ = tiny(model_class, frames=1)
    grid = np.array(list(product(np.linspace(-10, 10, 61), repeat=2)))
    repeated = Context(*(np.repeat(part, len(grid), axis=0) for part in context))
    for state in STATES:
        chances = softmax(-energy(model, repeated, grid, state))
        mean = model.visible_mean(state[None], model.condition(context))[0]
        np.testing.assert_allclose(chances @ grid, mean, atol=1e-6)
        np.testing.assert_allclose(chances @ (grid - mean) ** 2, 1, atol=1e-5)


@pytest.mark.parametrize("model_class", MACHINES)
def test_a_gibbs_step_has_the_expectation_that_enumeration_gives(model_class):
    model, context, visible = tiny(model_class, frames=1)
    means = model.visible_mean(STATES, model.condition(context))
    expected = softmax(-energies(model, context, visible)[0]) @ means
    drawn = model.gibbs(np.repeat(visible, 20_000, 0), model.condition(context), 1, np.random.default_rng(1))
    np.testing.assert_allclose(drawn.mean(0), expected, atol=0.02)
    assert drawn.std(0).min() > 0.01


def test_history_noise_in_the_regression_is_what_drawing_it_gives():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(20_000, 1))
    outputs = np.convolve(inputs[:, 0], 0.8 ** np.arange(40))[: len(inputs), None]
    layout = Layout(inputs=1, outputs=1, history=1)
    fitted = regress(
        Frames([Pair.of(inputs, outputs)], layout), layout, Hyperparameters(history_noise=1, input_noise=0)
    )
    noisy = np.column_stack([inputs[1:], outputs[:-1] + rng.normal(size=outputs[1:].shape)])
    drawn = np.linalg.lstsq(noisy, outputs[1:, 0], rcond=None)[0]
    assert drawn[1] < 0.7
    np.testing.assert_allclose(
        [fitted["window_to_visible"][0, 0], fitted["history_to_visible"][0, 0]], drawn, atol=0.02
    )


def test_passing_a_limit_is_free_only_where_the_target_is_on_it():
    outputs, targets = np.array([-0.5, -0.5, 0.25, 1.5, 1.5]), np.array([0.0, 0.25, 0.0, 1.0, 0.5])
    np.testing.assert_array_equal(miss(outputs, targets, np.zeros(5), np.ones(5)), [0, -0.75, 0.25, 0, 1])
