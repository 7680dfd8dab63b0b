"""The default form of the IOHMM: one hidden layer reads the input, and everything else is linear in it.

The layer is trained first, by regression. EM then learns a softmax over it for the transitions, and for each
state a Gaussian whose mean departs linearly from that regression's.
"""

from typing import Self

import numpy as np
from scipy.linalg import solve

from ..arrays import Array
from .base import Parameters, Settings
from .descent import Backward, Network
from .iohmm_chain import Form, Posterior, climb
from .sequences import Context, Frames, Layout

_DROPOUT = 0.25
# Precisions of the Gaussian priors. They are strong because the layer has already fitted the same frames.
_DEPARTURE_COST = 3000.0
_TRANSITION_COST = 300.0
_HABIT_COST = 0.1
_VARIANCE, _VARIANCE_FRAMES = 0.05, 50  # the prior on each state's variances, and its weight
_WIDEST_LOG_VARIANCE = 80


class Reader(Network):
    """A rectified hidden layer, with the linear read-out through which it is trained."""

    axes = {
        "window_to_hidden": ("window", "hidden"),
        "hidden_bias": ("hidden",),
        "hidden_to_visible": ("hidden", "outputs"),
        "visible_bias": ("outputs",),
    }
    dropping: np.random.Generator | None = None  # while it trains

    @classmethod
    def start(cls, layout: Layout, frames: Frames, settings: Settings, rng: np.random.Generator) -> Self:
        model = cls.blank(layout, hidden=settings.hidden)
        model.randomise(rng, window_to_hidden=0.7 * max(layout.window_size, 1) ** -0.5)
        model.parameters["visible_bias"][:] = frames.outputs.mean(0)
        model.dropping = rng
        return model

    def trace(self, context: Context) -> tuple[Array, Backward]:
        weights = self.parameters
        driven = context.window @ weights["window_to_hidden"] + weights["hidden_bias"]
        slope = (driven > 0).astype(driven.dtype)
        if self.dropping:
            slope *= (self.dropping.random(slope.shape, np.float32) > _DROPOUT) / np.float32(1 - _DROPOUT)
        hidden = driven * slope

        def backward(error: Array) -> Parameters:
            at_hidden = error @ weights["hidden_to_visible"].T * slope
            return {
                "window_to_hidden": context.window.T @ at_hidden,
                "hidden_bias": at_hidden.sum(0),
                "hidden_to_visible": hidden.T @ error,
                "visible_bias": error.sum(0),
            }

        return hidden @ weights["hidden_to_visible"] + weights["visible_bias"], backward


class NetworkForm(Form):
    """The cues are the hidden layer, with a constant before it."""

    axes = {
        **Reader.axes,
        "habits": ("states", "states"),
        "cues_to_state": ("cues", "states"),
        "departures": ("states", "cues", "outputs"),
        "log_variances": ("states", "outputs"),
    }

    @classmethod
    def around(cls, reader: Reader, states: int) -> Self:
        """The form in which every state gives the reader's own output."""
        hidden, outputs = reader.parameters["hidden_to_visible"].shape
        added = {
            "habits": np.zeros((states, states)),
            "cues_to_state": np.zeros((hidden + 1, states)),
            "departures": np.zeros((states, hidden + 1, outputs)),
            "log_variances": np.zeros((states, outputs)),
        }
        return cls(reader.parameters | added)

    def read(self, window: Array) -> Array:
        hidden = np.maximum(window @ self.parameters["window_to_hidden"] + self.parameters["hidden_bias"], 0)
        return np.column_stack([np.ones(len(hidden)), hidden])

    def regression(self, cues: Array) -> Array:
        """(frames, outputs): the reader's own output."""
        return cues[:, 1:] @ self.parameters["hidden_to_visible"] + self.parameters["visible_bias"]

    def transition_logits(self, cues: Array) -> Array:
        return self.parameters["habits"] + (cues @ self.parameters["cues_to_state"])[:, None]

    def means(self, cues: Array) -> Array:
        return self.regression(cues)[:, None] + np.tensordot(cues, self.parameters["departures"], (1, 1))

    def log_emissions(self, cues: Array, outputs: Array) -> Array:
        log_variances = self.parameters["log_variances"]
        squares = (outputs[:, None] - self.means(cues)) ** 2
        distances = np.einsum("tso,so->ts", squares, np.exp(-log_variances))
        return -0.5 * (distances + np.sum(log_variances + np.log(2 * np.pi), axis=1))

    def maximise(self, cues: Array, outputs: Array, posterior: Posterior) -> None:
        residual = outputs - self.regression(cues)
        for state, occupancy in enumerate(posterior.states.T):
            self._fit_emission(state, cues, residual, occupancy)
        counts, left = posterior.moves.sum(0), posterior.moves.sum(2)
        arrays = [self.parameters["habits"], self.parameters["cues_to_state"]]
        climb(arrays, lambda: self.transition_fit(cues, counts, left, posterior.states))

    def _fit_emission(self, state: int, cues: Array, residual: Array, occupancy: Array) -> None:
        """Ridge regression weighted by the occupancy: eq. 5 and 6, for a mean that is linear in the cues."""
        weighted = cues * np.sqrt(occupancy)[:, None]
        cross = cues.T @ (occupancy[:, None] * residual)
        gram = weighted.T @ weighted + _DEPARTURE_COST * np.eye(cues.shape[1])
        departure = self.parameters["departures"][state] = solve(gram, cross, assume_a="pos")
        squares = occupancy @ residual**2 - np.sum(departure * cross, axis=0)
        variances = (squares + _VARIANCE_FRAMES * _VARIANCE) / (occupancy.sum() + _VARIANCE_FRAMES)
        self.parameters["log_variances"][state] = np.log(variances)

    def transition_fit(
        self, cues: Array, counts: Array, left: Array, entered: Array
    ) -> tuple[float, list[Array]]:
        """The expected log-probability of the moves with its prior, and the gradient at the two arrays.

        `counts` is (states, states) of moves; `left` and `entered` are (frames, states). The logits are a sum
        of a part without the input and a part without the old state, so no frame needs a whole matrix.
        """
        habits, weights = self.parameters["habits"], self.parameters["cues_to_state"]
        drawn = cues @ weights
        drawn -= drawn.max(1, keepdims=True)
        by_habit, by_input = np.exp(habits), np.exp(drawn)
        totals = by_input @ by_habit.T
        value = np.sum(counts * habits) + np.sum(entered * drawn) - np.sum(left * np.log(totals))
        shares = left / totals
        at_habits = counts - by_habit * (shares.T @ by_input) - _HABIT_COST * habits
        at_weights = cues.T @ (entered - by_input * (shares @ by_habit)) - _TRANSITION_COST * weights
        return value + self._transition_prior(), [at_habits, at_weights]

    def _transition_prior(self) -> float:
        habits, weights = self.parameters["habits"], self.parameters["cues_to_state"]
        return -0.5 * float(_HABIT_COST * np.sum(habits**2) + _TRANSITION_COST * np.sum(weights**2))

    def log_prior(self) -> float:
        log_variances = self.parameters["log_variances"]
        squares = _DEPARTURE_COST * np.sum(self.parameters["departures"] ** 2, axis=1)
        costs = (squares + _VARIANCE_FRAMES * _VARIANCE) * np.exp(-log_variances)
        return self._transition_prior() - 0.5 * float(np.sum(costs + _VARIANCE_FRAMES * log_variances))

    def is_sound(self) -> bool:
        cues_fit = len(self.parameters["cues_to_state"]) == len(self.parameters["hidden_bias"]) + 1
        return cues_fit and bool(np.all(np.abs(self.parameters["log_variances"]) < _WIDEST_LOG_VARIANCE))
