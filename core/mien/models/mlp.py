"""The multilayer perceptron that Zeiler et al. 2011 compare with: one deterministic hidden layer."""

from typing import Self

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from .base import Hyperparameters, Parameters
from .descent import Backward, Jitter, Network
from .sequences import Context, Frames, Layout

_CONJUGATE_STEPS = 200


class MLP(Network):
    axes = {
        "window_to_hidden": ("window", "hidden"),
        "history_to_hidden": ("history", "hidden"),
        "hidden_bias": ("hidden",),
        "hidden_to_visible": ("hidden", "outputs"),
        "visible_bias": ("outputs",),
    }
    defaults = Hyperparameters(hidden=200, learning_rate=4e-3)

    @classmethod
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
        model = cls.blank(layout, hidden=settings.hidden)
        model.randomise(rng, window_to_hidden=0.5 * layout.window_size**-0.5)
        if settings.as_published:
            model._conjugate_gradients(Jitter(settings, rng)(frames.context(np.arange(len(frames)))), frames)
        return model

    def slopes(self, driven: Array) -> Array:
        """Return what each unit multiplies its input by, shape (frames, hidden).

        Rectified, that is 1 or 0.
        """
        return (driven > 0).astype(driven.dtype)

    def trace(self, context: Context) -> tuple[Array, Backward]:
        weights = self.parameters
        driven = context.window @ weights["window_to_hidden"] + weights["hidden_bias"]
        driven = driven + context.history @ weights["history_to_hidden"]
        slopes = self.slopes(driven)
        hidden = driven * slopes

        def backward(error: Array) -> Parameters:
            at_hidden = error @ weights["hidden_to_visible"].T * slopes
            return {
                "window_to_hidden": context.window.T @ at_hidden,
                "history_to_hidden": context.history.T @ at_hidden,
                "hidden_bias": at_hidden.sum(0),
                "hidden_to_visible": hidden.T @ error,
                "visible_bias": error.sum(0),
            }

        return hidden @ weights["hidden_to_visible"] + weights["visible_bias"], backward

    def _conjugate_gradients(self, context: Context, frames: Frames) -> None:
        """Train as the paper does: by nonlinear conjugate gradients on the squared error of all frames."""
        arrays = [self.parameters[name] for name in self.axes]
        ends = np.cumsum([array.size for array in arrays])

        def loss(flat: Array) -> tuple[float, Array]:
            for array, values in zip(arrays, np.split(flat, ends[:-1]), strict=True):
                array[...] = values.reshape(array.shape)
            outputs, backward = self.trace(context)
            error = outputs - frames.outputs
            gradients = backward(error / len(frames))
            flat_gradient = np.concatenate([gradients[name].ravel() for name in self.axes], dtype=float)
            return 0.5 * float(np.sum(error**2, dtype=float)) / len(frames), flat_gradient

        first = np.concatenate([array.ravel() for array in arrays], dtype=float)
        loss(minimize(loss, first, jac=True, method="CG", options={"maxiter": _CONJUGATE_STEPS}).x)
