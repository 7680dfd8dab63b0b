"""The loop that the networks share: Adam on the prediction error, until held-out error stops falling."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from ..arrays import Array
from ..progress import Progress, silent
from .base import Hyperparameters, Parameters, StepModel
from .sequences import Context, Frames, Layout, Pair

# From the loss's gradient at the outputs, (frames, outputs), to its gradient at each parameter.
Backward = Callable[[Array], Parameters]

_BATCH = 128
_FEWEST_BATCHES, _MOST_BATCHES = 50, 150  # in an epoch, which is otherwise one pass over the frames
_PATIENCE = 3  # epochs in a row that may pass without a gain
_GAIN = 0.004  # the share of the held-out error that counts as one
_SLIGHT = 0.15  # below this error, in the outputs' units, a gain must be as large as it is here
_AVERAGED_UPDATES = 50
_NOISE_POOL = 2**18


class Network(StepModel):
    """A model that can be differentiated through its prediction."""

    @abstractmethod
    def trace(self, context: Context) -> tuple[Array, Backward]:
        """Return the outputs, and the way back from them to the parameters."""

    def step(self, context: Context) -> Array:
        return self.trace(context)[0]

    @classmethod
    @abstractmethod
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
        """Return the model that descent sets out from."""

    @classmethod
    def fit(
        cls,
        training: Sequence[Pair],
        held_out: Sequence[Pair],
        settings: Hyperparameters,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> Self:
        layout = settings.layout(training[0])
        frames = Frames(training, layout)
        model = cls.start(layout, frames, settings, rng)
        if not settings.as_published:
            descend(model, frames, Frames(held_out, layout) if held_out else None, settings, rng, progress)
        return model


class Jitter:
    """Noise on a context, so that a model learns to lean neither on its own history nor on faint inputs."""

    def __init__(self, settings: Hyperparameters, rng: np.random.Generator) -> None:
        self._settings = settings
        self._rng = rng
        self._pool = np.empty(0, np.float32)

    def __call__(self, context: Context) -> Context:
        window = self._shake(context.window, self._settings.input_noise)
        frames = window.reshape(len(window), self._settings.past + 1 + self._settings.ahead, -1)
        drift = self._shake(np.zeros_like(frames[:, :1]), self._settings.input_drift)
        window = (frames + drift).reshape(window.shape)
        return Context(window, self._shake(context.history, self._settings.history_noise), context.styles)

    def _shake(self, values: Array, spread: float) -> Array:
        if not spread:
            return values
        # Fresh draws for every batch would cost as much as its gradient, so slices of one pool serve.
        if len(self._pool) < 2 * values.size + 1:
            self._pool = self._rng.standard_normal(_NOISE_POOL + 2 * values.size, np.float32)
        start = self._rng.integers(len(self._pool) - values.size)
        return values + spread * self._pool[start : start + values.size].reshape(values.shape)


class Adam:
    """Kingma and Ba's update, in place, with a running average of the parameters that it passes through."""

    def __init__(self, parameters: Parameters, rate: float) -> None:
        self._parameters = parameters
        self._rate = rate
        self._updates = 0
        self._mean = {name: np.zeros_like(values) for name, values in parameters.items()}
        self._square = {name: np.zeros_like(values) for name, values in parameters.items()}
        self.average = {name: values.copy() for name, values in parameters.items()}

    def update(self, gradients: Parameters) -> None:
        self._updates += 1
        warmth = min(1.0, self._updates / _AVERAGED_UPDATES)
        rate = self._rate * warmth * (1 - 0.99**self._updates) ** 0.5 / (1 - 0.9**self._updates)
        for name, gradient in gradients.items():
            values = self._parameters[name]
            mean = self._mean[name]
            square = self._square[name]
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            values -= rate * mean / (np.sqrt(square) + 1e-6)
            self.average[name] += (values - self.average[name]) / _AVERAGED_UPDATES


def miss(outputs: Array, targets: Array, lower: Array, upper: Array) -> Array:
    """Return the error of each output.

    Going past a limit costs nothing where the target sits on that limit.
    """
    beyond = ((targets <= lower) & (outputs < lower)) | ((targets >= upper) & (outputs > upper))
    return (outputs - targets) * ~beyond


def descend(
    model: Network,
    frames: Frames,
    held_out: Frames | None,
    settings: Hyperparameters,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> None:
    """Train `model` in place, and leave it as it was when it ran free over `held_out` with least error."""
    adam = Adam(model.parameters, settings.learning_rate)
    jitter = Jitter(settings, rng)
    averaged = type(model)(model.layout, adam.average)
    best = _copy(adam.average)
    least = model.error(held_out) if held_out else np.inf
    stalled = 0
    for epoch in range(1, settings.epochs + 1):
        progress(1 - 0.93 ** (epoch - 1), "Training")  # the end is not known, so approach it
        _run_epoch(model, frames, adam, jitter, rng)
        error = averaged.error(held_out) if held_out else 0.0
        gained = least - error > _GAIN * max(error, _SLIGHT)
        stalled = 0 if gained or not held_out else stalled + 1
        if error <= least:
            best = _copy(adam.average)
            least = error
            model.epochs = epoch
        if stalled == _PATIENCE:
            break
    model.parameters = best


def _run_epoch(model: Network, frames: Frames, adam: Adam, jitter: Jitter, rng: np.random.Generator) -> None:
    batches = frames.batches(_BATCH, rng)
    while len(batches) < _FEWEST_BATCHES:
        batches += frames.batches(_BATCH, rng)
    for rows in batches[:_MOST_BATCHES]:
        outputs, backward = model.trace(jitter(frames.context(rows)))
        errors = miss(outputs, frames.outputs[rows], frames.lower[rows], frames.upper[rows])
        adam.update(backward(errors / len(rows)))


def _copy(parameters: Parameters) -> Parameters:
    return {name: values.copy() for name, values in parameters.items()}
