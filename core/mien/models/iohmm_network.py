"""The default form of the IOHMM: one hidden layer reads the input, and everything else is linear in it.

The layer is trained first, by regression. EM then learns a softmax over it for the transitions, and for each
state a Gaussian whose mean departs linearly from that regression's.
"""

from typing import Self

import numpy as np
from scipy.linalg import solve

from ..arrays import Array
from .base import Hyperparameters, Parameters
from .descent import Backward, Network
from .iohmm_chain import Form, Posterior, climb
from .sequences import Context, Frames, Layout

_DROPOUT = 0.25
# What it costs to move in one round. Much, because the layer has already been fitted to the same frames.
_DEPARTURE_COST, _TRANSITION_COST, _HABIT_COST = 15_000.0, 1_000.0, 0.3
_LEAST_VARIANCE = 1e-3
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
    def start(
        cls, layout: Layout, frames: Frames, settings: Hyperparameters, rng: np.random.Generator
    ) -> Self:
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
        means = self.means(cues)
        for state, occupancy in enumerate(posterior.states.T):
            self._fit_emission(state, cues, outputs - means[:, state], occupancy)
        moves = posterior.moves.sum(0), posterior.moves.sum(2), posterior.states
        arrays = [self.parameters["habits"], self.parameters["cues_to_state"]]
        climb(arrays, [_HABIT_COST, _TRANSITION_COST], lambda: self.transition_fit(cues, *moves))

    def _fit_emission(self, state: int, cues: Array, residual: Array, occupancy: Array) -> None:
        """Ridge regression weighted by the occupancy: eq. 5 and 6, for a mean that is linear in the cues."""
        weighted = cues * np.sqrt(occupancy)[:, None]
        gram = weighted.T @ weighted + _DEPARTURE_COST * np.eye(cues.shape[1])
        change = solve(gram, cues.T @ (occupancy[:, None] * residual), assume_a="pos")
        self.parameters["departures"][state] += change
        log_variances = self.parameters["log_variances"][state]
        squares = occupancy @ (residual - cues @ change) ** 2 + np.exp(log_variances)
        log_variances[:] = np.log(np.maximum(squares / (occupancy.sum() + 1), _LEAST_VARIANCE))

    def transition_fit(
        self, cues: Array, counts: Array, left: Array, entered: Array
    ) -> tuple[float, list[Array]]:
        """The expected log-probability of the moves, and its gradient at the habits and the cues' weights.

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
        at_habits = counts - by_habit * (shares.T @ by_input)
        at_weights = cues.T @ (entered - by_input * (shares @ by_habit))
        return float(value), [at_habits, at_weights]

    def is_valid(self) -> bool:
        cues_fit = len(self.parameters["cues_to_state"]) == len(self.parameters["hidden_bias"]) + 1
        return cues_fit and bool(np.all(np.abs(self.parameters["log_variances"]) < _WIDEST_LOG_VARIANCE))
