"""The factored third-order IOTRBM of Zeiler et al. 2011, section 3.3."""

from typing import Self

import numpy as np

from .base import Hyperparameters, Parameters
from .boltzmann import Conditioning, FactoredRBM, Pull, contrastive_divergence
from .linear import regress
from .sequences import Context, Frames, Layout

_SLOW_RATES = {"history_to_visible": 1e-6}
_SMALL = 0.01
_FACTOR_SPREAD = 0.1  # a product of three small numbers would have no gradient to grow by


class FactoredIOTRBM(FactoredRBM):
    """The inputs shift no bias: they gate the factors of the coupling, and so act by multiplying. Eq. 14.

    In the paper's letters the parameters are A, a, B and b, then Ws (with a row for a constant input, so
    that a face at rest does not switch the coupling off), Wv and Wh.
    """

    axes = {
        "history_to_visible": ("history", "outputs"),
        "visible_bias": ("outputs",),
        "history_to_hidden": ("history", "hidden"),
        "hidden_bias": ("hidden",),
        "window_factors": ("window", "factors"),
        "gate_bias": ("factors",),
        "visible_factors": ("outputs", "factors"),
        "hidden_factors": ("hidden", "factors"),
    }
    defaults = Hyperparameters(hidden=60, learning_rate=5e-3)

    @classmethod
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
        model = cls.blank(layout, hidden=settings.hidden, factors=settings.factors)
        model.parameters["history_to_visible"] = regress(frames, layout, settings)["history_to_visible"]
        model.randomise(rng, history_to_hidden=_SMALL, window_factors=_SMALL)
        model.randomise(rng, visible_factors=_FACTOR_SPREAD, hidden_factors=_FACTOR_SPREAD)
        if not settings.as_published:  # open gates let the hidden units see the inputs from the start
            model.randomise(rng, window_factors=0.5 * layout.window_size**-0.5, gate_bias=1)
        contrastive_divergence(model, frames, settings, rng, _SLOW_RATES)
        return model

    def condition(self, context: Context) -> Conditioning:
        """Return the biases and gates that the context sets.

        Eq. 3 and 4, and the sum over the inputs in eq. 15 and 16.
        """
        weights = self.parameters
        return Conditioning(
            visible_bias=context.history @ weights["history_to_visible"] + weights["visible_bias"],
            hidden_bias=context.history @ weights["history_to_hidden"] + weights["hidden_bias"],
            gates=context.window @ weights["window_factors"] + weights["gate_bias"],
        )

    def gradients(self, context: Context, conditioning: Conditioning, pull: Pull) -> Parameters:
        factors, at_gates = self.factor_gradients(conditioning, pull)
        return {
            **factors,
            "history_to_visible": context.history.T @ pull.visible_bias,
            "visible_bias": pull.visible_bias.sum(0),
            "history_to_hidden": context.history.T @ pull.hidden_bias,
            "hidden_bias": pull.hidden_bias.sum(0),
            "window_factors": context.window.T @ at_gates,
            "gate_bias": at_gates.sum(0),
        }
