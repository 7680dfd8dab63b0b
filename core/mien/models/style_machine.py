"""The style-gated, factored conditional RBM of Taylor and Hinton 2009, section 3. The equations are theirs.

It is conditioned on a window of the input beside its own history, as the IOTRBM is. With no inputs it is the
paper's model, and generates motion by itself.
"""

from typing import Self

import numpy as np

from ..arrays import Array
from .base import Hyperparameters, Parameters, check_axes
from .boltzmann import (
    ConditionalRBM,
    Conditioning,
    FactoredRBM,
    Pull,
    contrastive_divergence,
    reconstructions,
)
from .descent import Adam
from .sequences import Context, Frames, Layout

_FEATURES, _PUBLISHED_FEATURES = 16, 100
_GATE_SPREAD = 0.1
_BATCH = 128
_RATE = 1e-2  # section 4.2, with a tenth of it for the autoregressive weights and the labels'
_SLOW = ("past_to_visible_factors", "visible_bias_factors", "style_features", "feature_factors")


class GatedRBM(FactoredRBM):
    """Style features gate the factors of three sets of interactions, all through the same weights (3.1).

    In the paper's letters: R; the tied Wz = Az = Bz; Wv and Wh; A from the past and to the visible units;
    B from the past and to the hidden units; and b. The past is the window, the history and a constant, so
    the static visible bias is gated too. The last label is what the styles leave of a whole: no style.
    """

    axes = {
        "style_features": ("labels", "features"),
        "feature_factors": ("features", "factors"),
        "visible_factors": ("outputs", "factors"),
        "hidden_factors": ("hidden", "factors"),
        "past_to_visible_factors": ("past", "factors"),
        "visible_bias_factors": ("outputs", "factors"),
        "past_to_hidden_factors": ("past", "factors"),
        "hidden_bias_factors": ("hidden", "factors"),
        "hidden_bias": ("hidden",),
    }
    styled = True

    @staticmethod
    def own_sizes(layout: Layout) -> dict[str, int]:
        """Return the axes that follow from the layout, beyond those that every model has."""
        return {"labels": layout.styles + 1, "past": layout.window_size + layout.history_size + 1}

    @classmethod
    def restore(cls, layout: Layout, parameters: Parameters) -> Self:
        check_axes(parameters, cls.axes, cls.own_sizes(layout))
        return super().restore(layout, parameters)

    @classmethod
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
        features = _PUBLISHED_FEATURES if settings.as_published else _FEATURES
        sizes = cls.own_sizes(layout) | {"hidden": settings.hidden, "factors": settings.factors}
        model = cls.blank(layout, features=features, **sizes)
        # A product of three small numbers has no gradient to grow by, so all gates start near 1.
        model.randomise(rng, style_features=_GATE_SPREAD, feature_factors=features**-0.5)
        model.parameters["style_features"][:, 0] = 1 / np.abs(labels(frames.styles)).sum(1).mean()
        model.parameters["feature_factors"][0] = 1
        from_past = 0.5 * sizes["past"] ** -0.5
        from_factors = settings.factors**-0.5
        model.randomise(rng, past_to_visible_factors=from_past, visible_bias_factors=0.1 * from_factors)
        model.randomise(rng, past_to_hidden_factors=from_past, hidden_bias_factors=from_factors)
        model.randomise(rng, visible_factors=0.3 * from_factors, hidden_factors=from_factors)
        if settings.as_published:
            rates = {name: _RATE / 10 if name in _SLOW else _RATE for name in GatedRBM.axes}
            contrastive_divergence(model, frames, settings, rng, rates)
        else:
            contrast_by_adam(model, frames, settings, rng)
        return model

    def features(self, styles: Array) -> Array:
        """Return z, shape (frames, features). Eq. 6."""
        return labels(styles) @ self.parameters["style_features"]

    def condition(self, context: Context) -> Conditioning:
        """Return the biases and gates that the past and the style set. Eq. 4 and 5."""
        weights = self.parameters
        past = _past(context)
        gates = self.features(context.styles) @ weights["feature_factors"]
        visible = (past @ weights["past_to_visible_factors"] * gates) @ weights["visible_bias_factors"].T
        hidden = (past @ weights["past_to_hidden_factors"] * gates) @ weights["hidden_bias_factors"].T
        return Conditioning(visible, hidden + weights["hidden_bias"], gates)

    def gradients(self, context: Context, conditioning: Conditioning, pull: Pull) -> Parameters:
        """Return each parameter's gradient. Eq. 7 to 10."""
        weights = self.parameters
        past = _past(context)
        gradients, at_gates = self.factor_gradients(conditioning, pull)
        for layer, at_bias in (("visible", pull.visible_bias), ("hidden", pull.hidden_bias)):
            inward = f"past_to_{layer}_factors"
            outward = f"{layer}_bias_factors"
            from_past = past @ weights[inward]
            from_layer = at_bias @ weights[outward]
            gradients[inward] = past.T @ (from_layer * conditioning.gates)
            gradients[outward] = at_bias.T @ (from_past * conditioning.gates)
            at_gates += from_past * from_layer
        return gradients | {
            "hidden_bias": pull.hidden_bias.sum(0),
            "feature_factors": self.features(context.styles).T @ at_gates,
            "style_features": labels(context.styles).T @ at_gates @ weights["feature_factors"].T,
        }


def contrast_by_adam(
    model: ConditionalRBM, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
) -> None:
    """Run contrastive divergence in place, with Adam's steps: no fixed rate suits every side of a product."""
    adam = Adam(model.parameters, settings.learning_rate)
    for context, conditioning, data, recon in reconstructions(model, frames, settings, rng, _BATCH):
        adam.update(model.contrast(context, conditioning, recon, data))  # swapped, as Adam descends
    model.parameters = adam.average


def labels(styles: Array) -> Array:
    """Return y, shape (frames, styles + 1)."""
    return np.column_stack([styles, np.maximum(1 - np.abs(styles).sum(1), 0)])


def _past(context: Context) -> Array:
    return np.column_stack([context.window, context.history, np.ones(len(context.window), np.float32)])
