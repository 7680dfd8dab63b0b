"""The input-output temporal RBM of Zeiler et al. 2011, section 3.2."""

from typing import Self

import numpy as np

from ..arrays import Array
from .base import Hyperparameters, Parameters
from .boltzmann import ConditionalRBM, Conditioning, Pull, contrastive_divergence, outer_sum
from .linear import Autoregressive, linear_gradients, linear_mean, regress
from .sequences import Context, Frames, Layout

# The paper all but freezes the autoregressive start, so that its strong correlations do not dominate.
_SLOW_RATES = {"window_to_visible": 1e-6, "history_to_visible": 1e-6}
_SMALL = 0.01


class IOTRBM(ConditionalRBM):
    """The inputs and the history shift both layers' biases. In the paper's letters the parameters are
    P, A and a (to the visible units), Q, B and b (to the hidden ones) and W (the coupling).
    """

    axes = {
        **Autoregressive.axes,
        "window_to_hidden": ("window", "hidden"),
        "history_to_hidden": ("history", "hidden"),
        "hidden_bias": ("hidden",),
        "coupling": ("outputs", "hidden"),
    }

    @classmethod
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
        """Start by the paper's whole recipe: the autoregressive solution, then contrastive divergence."""
        model = cls.blank(layout, hidden=settings.hidden)
        model.parameters |= regress(frames, layout, settings)
        model.randomise(rng, window_to_hidden=_SMALL, history_to_hidden=_SMALL, coupling=_SMALL)
        if not settings.as_published:  # small weights leave every unit on the straight part of its curve
            model.randomise(rng, window_to_hidden=layout.window_size**-0.5, hidden_bias=1)
        contrastive_divergence(model, frames, settings, rng, _SLOW_RATES)
        return model

    def condition(self, context: Context) -> Conditioning:
        """Return the biases that the context sets. Eq. 8 and 9."""
        hidden_bias = context.window @ self.parameters["window_to_hidden"] + self.parameters["hidden_bias"]
        hidden_bias += context.history @ self.parameters["history_to_hidden"]
        return Conditioning(linear_mean(self.parameters, context), hidden_bias, hidden_bias[:, :0])

    def up(self, visible: Array, conditioning: Conditioning) -> Array:
        return visible @ self.parameters["coupling"]

    def down(self, hidden: Array, conditioning: Conditioning) -> Array:
        return hidden @ self.parameters["coupling"].T

    def gradients(self, context: Context, conditioning: Conditioning, pull: Pull) -> Parameters:
        return {
            **linear_gradients(context, pull.visible_bias),
            "window_to_hidden": context.window.T @ pull.hidden_bias,
            "history_to_hidden": context.history.T @ pull.hidden_bias,
            "hidden_bias": pull.hidden_bias.sum(0),
            "coupling": outer_sum(pull.visible, pull.hidden),
        }
