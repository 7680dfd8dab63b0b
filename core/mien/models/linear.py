"""The linear baselines of Zeiler et al. 2011, section 4: ridge regression, with and without a past."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..arrays import Array, Indices
from ..progress import Progress, silent
from .base import Hyperparameters, Parameters, StepModel
from .sequences import Context, Frames, Layout, Pair

_FOLDS = 4
_STRETCHES_A_FOLD = 3
_PENALTIES = np.logspace(-5, 2, 8)  # a frame, on inputs whose mean square is about 1
_FRAMES_AT_ONCE = 2048


def linear_mean(parameters: Parameters, context: Context) -> Array:
    """Return a + A v<t + P s<=t, shape (frames, outputs). Eq. 8."""
    driven = context.window @ parameters["window_to_visible"] + parameters["visible_bias"]
    return driven + context.history @ parameters["history_to_visible"]


def linear_gradients(context: Context, error: Array) -> Parameters:
    return {
        "window_to_visible": context.window.T @ error,
        "history_to_visible": context.history.T @ error,
        "visible_bias": error.sum(0),
    }


class Autoregressive(StepModel):
    """Each output frame is linear in a window of the inputs and in the last few outputs."""

    axes = {
        "window_to_visible": ("window", "outputs"),
        "history_to_visible": ("history", "outputs"),
        "visible_bias": ("outputs",),
    }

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
        return cls(layout, regress(Frames(training, layout), layout, settings))

    def step(self, context: Context) -> Array:
        return linear_mean(self.parameters, context)


class Linear(Autoregressive):
    """Each output frame is linear in that frame's inputs alone."""

    defaults = Hyperparameters(past=0, ahead=0, history=0)


def regress(frames: Frames, layout: Layout, settings: Hyperparameters) -> Parameters:
    """Fit a ridge regression, with its penalty chosen by cross-validation on whole stretches.

    Noise on a regressor is, in expectation, a further penalty on its weight, so none need be drawn.
    """
    sizes = [layout.window_size, layout.history_size, 1]
    noise = np.repeat([settings.input_noise**2, settings.history_noise**2, 0.0], sizes)
    fold = np.arange(len(frames)) * min(_FOLDS * _STRETCHES_A_FOLD, len(frames)) // len(frames) % _FOLDS
    folds = [_moments(frames, np.flatnonzero(fold == index), noise) for index in np.unique(fold)]
    gram, cross = (np.sum(moments, axis=0) for moments in zip(*folds, strict=True))

    def held_out_error(penalty: float) -> float:
        fits = [(_ridge(gram - own, cross - mixed, penalty), own, mixed) for own, mixed in folds]
        return sum(np.sum(weights * (own @ weights - 2 * mixed)) for weights, own, mixed in fits)

    weights = _ridge(gram, cross, min(_PENALTIES * len(frames), key=held_out_error)).astype(np.float32)
    window, history, bias = np.split(np.ascontiguousarray(weights), np.cumsum(sizes[:2]))
    return {"window_to_visible": window, "history_to_visible": history, "visible_bias": bias[0]}


def _moments(frames: Frames, rows: Indices, noise: Array) -> tuple[Array, Array]:
    """Return X'X and X'Y over some frames, where X is the window, the history and a constant."""
    gram = np.diag(noise * len(rows))
    cross = np.zeros((len(noise), frames.outputs.shape[1]))
    for some in np.array_split(rows, 1 + len(rows) // _FRAMES_AT_ONCE):
        window, history, _ = frames.context(some)
        regressors = np.column_stack([window, history, np.ones(len(some))])
        gram += regressors.T @ regressors
        cross += regressors.T @ frames.outputs[some]
    return gram, cross


def _ridge(gram: Array, cross: Array, penalty: float) -> Array:
    factor = cho_factor(gram + penalty * np.eye(len(gram)), overwrite_a=True, check_finite=False)
    return cho_solve(factor, cross, check_finite=False)
