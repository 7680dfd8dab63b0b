"""The plain conditional RBM in one and two layers: the baselines of Taylor and Hinton 2009, section 4.1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mien.arrays import Array
from mien.models.base import Hyperparameters, Parameters
from mien.models.boltzmann import Conditioning, Pull, logistic
from mien.models.iotrbm import IOTRBM
from mien.models.sequences import Context, Frames, Layout, Pair
from mien.models.style_machine import contrast_by_adam


class CRBM(IOTRBM):
    """An IOTRBM with no input but the style labels, which shift the hidden units' biases and nothing else."""

    @classmethod
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
        model = cls.blank(replace(layout, inputs=layout.styles), hidden=settings.hidden)
        model.randomise(rng, history_to_hidden=0.5 * layout.history_size**-0.5, coupling=0.05)
        contrast_by_adam(model, frames, settings, rng)
        return model

    def condition(self, context: Context) -> Conditioning:
        return super().condition(context._replace(window=context.styles))

    def gradients(self, context: Context, conditioning: Conditioning, pull: Pull) -> Parameters:
        gradients = super().gradients(context._replace(window=context.styles), conditioning, pull)
        del gradients["window_to_visible"]
        return gradients


class BinaryCRBM(CRBM):
    """An upper layer, whose visible units are the hidden units of the one below."""

    def visible_mean(self, hidden: Array, conditioning: Conditioning) -> Array:
        return logistic(super().visible_mean(hidden, conditioning))

    def step(self, context: Context) -> Array:
        """Return the next frame, by mean field from the last."""
        conditioning = self.condition(context)
        visible = context.history[:, -self.layout.outputs :]
        for _ in range(self.layout.steps):
            visible = self.visible_mean(self.hidden_activation(visible, conditioning), conditioning)
        return visible


@dataclass(frozen=True)
class TwoLayerCRBM:
    """Section 4.1.2: the `top` learns the activations of the `bottom`, and alone sees the labels."""

    bottom: CRBM
    top: BinaryCRBM

    @classmethod
    def fit(cls, pairs: Sequence[Pair], settings: Hyperparameters, rng: np.random.Generator) -> Self:
        unlabelled = [Pair.of(pair.signal.inputs, pair.outputs) for pair in pairs]
        layout = settings.layout(unlabelled[0])
        bottom = CRBM.start(layout, Frames(unlabelled, layout), settings, rng)
        above = []
        for pair, plain in zip(pairs, unlabelled, strict=True):
            conditioning = bottom.condition(Frames([plain], layout).context(np.arange(len(pair.outputs))))
            above.append(
                Pair.of(
                    pair.signal.inputs,
                    bottom.hidden_activation(pair.outputs, conditioning),
                    pair.signal.styles,
                )
            )
        layout = settings.layout(above[0])
        return cls(bottom, BinaryCRBM.start(layout, Frames(above, layout), settings, rng))

    def continuation(self, past: Array, styles: Array, frames: int) -> Array:
        """Continue (cases, twice the order, outputs), and return the (cases, frames, outputs) that follow."""
        order = self.bottom.layout.history
        nothing = styles[:, :0]
        visibles = list(past.transpose(1, 0, 2))

        def below(frame: int) -> Conditioning:
            return self.bottom.condition(
                Context(nothing, np.hstack(visibles[frame - order : frame]), nothing)
            )

        hiddens = [self.bottom.hidden_activation(visibles[t], below(t)) for t in range(order, 2 * order)]
        for _ in range(frames):
            hiddens.append(self.top.step(Context(nothing, np.hstack(hiddens[-order:]), styles)))
            visibles.append(self.bottom.visible_mean(hiddens[-1], below(len(visibles))))
        return np.stack(visibles[-frames:], axis=1)
