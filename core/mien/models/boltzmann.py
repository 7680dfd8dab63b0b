"""What conditional restricted Boltzmann machines share: Gibbs sampling, contrastive divergence, mean field.

Given its context, each is an RBM with Gaussian visible units v of unit variance and binary hidden units h:

    E(v, h) = |v - a|^2 / 2 - b.h - v W h

They differ only in how the context sets a, b and W. Equation numbers are those of Zeiler et al. 2011.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .base import Hyperparameters, Parameters
from .descent import Backward, Jitter, Network
from .sequences import Context, Frames

_BATCH = 100
_RATE = 1e-3
_MOMENTUM = 0.75
_WEIGHT_DECAY = 0.02


class Conditioning(NamedTuple):
    """The machine that a context makes, a row a frame."""

    visible_bias: Array  # (frames, outputs)
    hidden_bias: Array  # (frames, hidden)
    gates: Array  # (frames, factors), with no columns where W is not factored


class Pull(NamedTuple):
    """A gradient at the conditioning, on its way to the parameters.

    Its part at W is the sum of the outer products of `visible` (terms, frames, outputs) and `hidden`
    (terms, frames, hidden), which is the form that both contrastive divergence and backpropagation give.
    """

    visible_bias: Array
    hidden_bias: Array
    visible: Array
    hidden: Array


def logistic(values: Array) -> Array:
    """Return the logistic by way of tanh, which NumPy vectorises: several times faster than `expit`."""
    return 0.5 + 0.5 * np.tanh(0.5 * values)


class ConditionalRBM(Network):
    @abstractmethod
    def condition(self, context: Context) -> Conditioning: ...

    @abstractmethod
    def up(self, visible: Array, conditioning: Conditioning) -> Array:
        """Return v W, shape (frames, hidden)."""

    @abstractmethod
    def down(self, hidden: Array, conditioning: Conditioning) -> Array:
        """Return W h, shape (frames, outputs)."""

    @abstractmethod
    def gradients(self, context: Context, conditioning: Conditioning, pull: Pull) -> Parameters:
        """Apply the chain rule from the conditioning to each parameter, summed over the frames."""

    def hidden_activation(self, visible: Array, conditioning: Conditioning) -> Array:
        """Return P(h = 1 | v, context), shape (frames, hidden). Eq. 12 and 15."""
        return logistic(self.up(visible, conditioning) + conditioning.hidden_bias)

    def visible_mean(self, hidden: Array, conditioning: Conditioning) -> Array:
        """Return E[v | h, context], shape (frames, outputs). Eq. 13 and 16."""
        return self.down(hidden, conditioning) + conditioning.visible_bias

    def gibbs(
        self, visible: Array, conditioning: Conditioning, steps: int, rng: np.random.Generator
    ) -> Array:
        """Return the visible units after some rounds of sampling h, then setting v to its mean."""
        for _ in range(steps):
            activation = self.hidden_activation(visible, conditioning)
            hidden = (rng.random(activation.shape, np.float32) < activation).astype(visible.dtype)
            visible = self.visible_mean(hidden, conditioning)
        return visible

    def contrast(self, context: Context, conditioning: Conditioning, data: Array, recon: Array) -> Parameters:
        """Return the gradient of the free energy of `recon` less that of `data`, which learning climbs.

        Eq. 11.
        """
        positive, negative = (self.hidden_activation(visible, conditioning) for visible in (data, recon))
        hidden = np.stack([positive, negative])
        pull = Pull(data - recon, positive - negative, np.stack([data, -recon]), hidden)
        return self.gradients(context, conditioning, pull)

    def trace(self, context: Context) -> tuple[Array, Backward]:
        """Run mean field from the visible bias: Gibbs steps with each unit at its mean, so none jitters."""
        conditioning = self.condition(context)
        visibles = [conditioning.visible_bias]
        hiddens = []
        for _ in range(self.layout.steps):
            hiddens.append(self.hidden_activation(visibles[-1], conditioning))
            visibles.append(self.visible_mean(hiddens[-1], conditioning))

        def backward(error: Array) -> Parameters:
            at_visibles = [error]
            at_hiddens = []
            for hidden in reversed(hiddens):
                at_hiddens.append(self.up(at_visibles[-1], conditioning) * hidden * (1 - hidden))
                at_visibles.append(self.down(at_hiddens[-1], conditioning))
            left = np.stack(at_visibles[:-1] + visibles[-2::-1])
            right = np.stack(hiddens[::-1] + at_hiddens)
            pull = Pull(np.sum(at_visibles, axis=0), np.sum(at_hiddens, axis=0), left, right)
            return self.gradients(context, conditioning, pull)

        return visibles[-1], backward


class FactoredRBM(ConditionalRBM):
    """W = visible_factors diag(gates) hidden_factors', with those two among the parameters. Eq. 14."""

    def up(self, visible: Array, conditioning: Conditioning) -> Array:
        factors = visible @ self.parameters["visible_factors"] * conditioning.gates
        return factors @ self.parameters["hidden_factors"].T

    def down(self, hidden: Array, conditioning: Conditioning) -> Array:
        factors = hidden @ self.parameters["hidden_factors"] * conditioning.gates
        return factors @ self.parameters["visible_factors"].T

    def factor_gradients(self, conditioning: Conditioning, pull: Pull) -> tuple[Parameters, Array]:
        """Return the gradients at the two factor matrices, and the one at the gates, (frames, factors)."""
        visible = pull.visible @ self.parameters["visible_factors"]
        hidden = pull.hidden @ self.parameters["hidden_factors"]
        gradients = {
            "visible_factors": outer_sum(pull.visible, hidden * conditioning.gates),
            "hidden_factors": outer_sum(pull.hidden, visible * conditioning.gates),
        }
        return gradients, np.sum(visible * hidden, axis=0)


def outer_sum(left: Array, right: Array) -> Array:
    """Return the (m, n) sum of the outer products of (..., m) and (..., n)."""
    return left.reshape(-1, left.shape[-1]).T @ right.reshape(-1, right.shape[-1])


def reconstructions(
    model: ConditionalRBM, frames: Frames, settings: Hyperparameters, rng: np.random.Generator, batch: int
) -> Iterator[tuple[Context, Conditioning, Array, Array]]:
    """Yield the arguments of `contrast` for each batch of each epoch, from the model as it then is."""
    jitter = Jitter(settings, rng)
    for _ in range(settings.contrast_epochs):
        for rows in frames.batches(batch, rng):
            context = jitter(frames.context(rows))
            data = frames.outputs[rows]
            conditioning = model.condition(context)
            yield context, conditioning, data, model.gibbs(data, conditioning, settings.contrast_steps, rng)


def contrastive_divergence(
    model: ConditionalRBM,
    frames: Frames,
    settings: Hyperparameters,
    rng: np.random.Generator,
    rates: Mapping[str, float],
) -> None:
    """Train in place by eq. 11, with the paper's momentum and decay. `rates` are exceptions to its rate."""
    velocity = {name: np.zeros_like(values) for name, values in model.parameters.items()}
    for context, conditioning, data, recon in reconstructions(model, frames, settings, rng, _BATCH):
        for name, gradient in model.contrast(context, conditioning, data, recon).items():
            values = model.parameters[name]
            velocity[name] *= _MOMENTUM
            velocity[name] += rates.get(name, _RATE) * (gradient / len(data) - _WEIGHT_DECAY * values)
            values += velocity[name]
