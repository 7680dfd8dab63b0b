"""The style-gated machine against the paper's energy, written out with its whole tensors."""

from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from mien.models.sequences import Context, Layout
from mien.models.style import StyleRBM
from mien.models.style_machine import GatedRBM
from tests.core.speech.made_up import assert_gradient

HIDDEN_STATES = np.array(list(product([0.0, 1.0], repeat=3)))


def tiny(model_class=GatedRBM, inputs=2):
    rng, layout = np.random.default_rng(0), Layout(inputs, outputs=2, styles=2, past=1, history=1, steps=3)
    blank = model_class.blank(layout, hidden=3, factors=4, features=2, **GatedRBM.own_sizes(layout))
    parameters = {name: rng.normal(0, 0.6, blank.parameters[name].shape) for name in GatedRBM.axes}
    styles = np.array([[1, 0], [0, 1], [0.3, 0.4], [0, 0], [2, -1]])
    context = Context(rng.normal(size=(5, 2 * inputs)), rng.normal(size=(5, 2)), styles)
    return model_class(layout, parameters), context, rng.normal(size=(5, 2))


def energies(model, context, visible):
    """(frames, hidden states). Eq. 3 to 6."""
    p = model.parameters
    z = np.column_stack([context.styles, [0, 0, 0.3, 1, 0]]) @ p["style_features"]
    past = np.column_stack([context.window, context.history, np.ones(5)])

    def tensor(first, second):
        return np.einsum("if,jf,lf->ijl", p[first], p[second], p["feature_factors"])

    a = np.einsum("ikl,tk,tl->ti", tensor("visible_bias_factors", "past_to_visible_factors"), past, z)
    b = np.einsum("jkl,tk,tl->tj", tensor("hidden_bias_factors", "past_to_hidden_factors"), past, z)
    coupled = np.einsum(
        "ijl,ti,sj,tl->ts", tensor("visible_factors", "hidden_factors"), visible, HIDDEN_STATES, z
    )
    return (
        np.sum((a - visible) ** 2, axis=1)[:, None] / 2 - coupled - (b + p["hidden_bias"]) @ HIDDEN_STATES.T
    )


@pytest.mark.parametrize("inputs", [0, 2])
def test_hidden_units_against_enumeration(inputs):
    model, context, visible = tiny(inputs=inputs)
    wanted = softmax(-energies(model, context, visible), axis=1) @ HIDDEN_STATES
    assert model.hidden_activation(visible, model.condition(context)) == pytest.approx(wanted)


def test_the_visible_mean_is_where_the_energy_is_least():
    model, context, _ = tiny()
    mean = model.visible_mean(np.tile(HIDDEN_STATES[5], (5, 1)), model.condition(context))
    assert_gradient(lambda: energies(model, context, mean)[:, 5].sum(), mean, np.zeros_like(mean))


@pytest.mark.parametrize("inputs", [0, 2])
def test_contrastive_divergence_follows_the_free_energies(inputs):
    model, context, data = tiny(inputs=inputs)
    recon = data[::-1] + 0.3

    def contrast():
        data_side, recon_side = (logsumexp(-energies(model, context, v), axis=1).sum() for v in (data, recon))
        return data_side - recon_side

    gradients = model.contrast(context, model.condition(context), data, recon)
    for name in GatedRBM.axes:
        assert_gradient(contrast, model.parameters[name], gradients[name])


def test_gradient_of_the_penalised_prediction_error():
    model, context, targets = tiny(StyleRBM)
    outputs, backward = model.trace(context)
    gradients = backward(outputs - targets)

    def loss():
        return np.sum((model.trace(context)[0] - targets) ** 2) / 2 + model.penalty()[0]

    for name in GatedRBM.axes:
        assert_gradient(loss, model.parameters[name], gradients[name])
