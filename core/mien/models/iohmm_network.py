"""The default form of the IOHMM: hidden layers read the input, and everything else is linear in them.

Two are trained first: one by regression, and one to tell which of the states' poses is shown. EM then learns
the transitions from the second, and a Gaussian about each pose. The regression follows each frame's input
closely, and the chain knows which poses there are and how long they last. They err differently, so a
state's mean ends up between its pose and the regression.
"""

from typing import Self

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from .base import Hyperparameters
from .descent import Backward
from .iohmm_chain import Form, Posterior, climb, smoothed_states
from .mlp import MLP
from .sequences import Context, Frames, Layout

_DROPOUT = 0.25
# What it costs to move in one round. Much, because the classifier has already been fitted to the same frames.
_POSE_COST, _TRANSITION_COST, _HABIT_COST = 0.1, 10_000.0, 3_000.0
_LEAST_VARIANCE = 0.3  # or states would part frames by how still they are, and not by pose
_TRUST, _UNSEEN_MOVES, _RAREST = 0.35, 0.5, 1e-30
_WIDEST_LOG_VARIANCE = 80


class Regressor(MLP):
    """An MLP that is trained with dropout. It is given no history."""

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

    def slopes(self, driven: Array) -> Array:
        slopes = super().slopes(driven)
        if self.dropping:
            slopes *= (self.dropping.random(slopes.shape, np.float32) > _DROPOUT) / np.float32(1 - _DROPOUT)
        return slopes


class StateClassifier(Regressor):
    """Gives the chance of each state. Its miss of the true state is the cross-entropy's gradient."""

    def trace(self, context: Context) -> tuple[Array, Backward]:
        logits, backward = super().trace(context)
        return softmax(logits, axis=1), backward


class NetworkForm(Form):
    """The cues are the hidden units, with a constant before them.

    A state's mean departs from the regression by a linear function of the first `steering` cues. Training
    uses the constant alone; models of version 1 use them all.
    """

    axes = {
        **{name: axes for name, axes in MLP.axes.items() if "history" not in axes},
        "habits": ("states", "states"),
        "cues_to_state": ("cues", "states"),
        "departures": ("states", "steering", "outputs"),
        "log_variances": ("states", "outputs"),
    }

    @classmethod
    def around(cls, regressor: Regressor, classifier: Regressor) -> Self:
        """The form in which the classifier picks the states, and the regressor has no say yet."""
        units, picks = regressor.parameters, classifier.parameters
        hidden, outputs = units["hidden_to_visible"].shape
        choosing, states = picks["hidden_to_visible"].shape
        to_state = picks["visible_bias"], np.zeros((hidden, states)), picks["hidden_to_visible"]
        return cls(
            {
                "window_to_hidden": np.hstack([units["window_to_hidden"], picks["window_to_hidden"]]),
                "hidden_bias": np.hstack([units["hidden_bias"], picks["hidden_bias"]]),
                "hidden_to_visible": np.zeros((hidden + choosing, outputs)),
                "visible_bias": np.zeros(outputs),
                "habits": np.zeros((states, states)),
                "cues_to_state": np.vstack(to_state),
                "departures": np.zeros((states, 1, outputs)),
                "log_variances": np.zeros((states, outputs)),
            }
        )

    @property
    def weighs_paths(self) -> bool:
        """Whether synthesis compares whole paths. A model of version 1 goes a step at a time."""
        return bool(self.parameters["departures"].shape[1] == 1)

    def settle(self, moves: Array) -> None:
        """For whole paths: habits from (states, states) counts of moves, and a frame's evidence tempered,
        since its window overlaps its neighbours'.
        """
        counts = moves + _UNSEEN_MOVES
        self.parameters["habits"][:] = np.log(counts / counts.sum(1, keepdims=True))
        self.parameters["cues_to_state"] *= _TRUST

    def mean_over_paths(self, prior: Array, cues: Array) -> Array:
        """(frames, outputs): the mean output, given all of the input."""
        habits = softmax(self.parameters["habits"], axis=1) + _RAREST
        evidence = softmax(cues @ self.parameters["cues_to_state"], axis=1) + _RAREST
        poses = smoothed_states(prior, habits, evidence) @ self.parameters["departures"][:, 0]
        return self._regression(cues) + poses

    def _regression(self, cues: Array) -> Array:
        return cues[:, 1:] @ self.parameters["hidden_to_visible"] + self.parameters["visible_bias"]

    def blend(self, regressor: Regressor, share: float) -> None:
        """Make each state's mean `share` of its pose, and the rest the regressor's output."""
        read_out = regressor.parameters["hidden_to_visible"]
        self.parameters["hidden_to_visible"][: len(read_out)] = (1 - share) * read_out
        self.parameters["visible_bias"][:] = (1 - share) * regressor.parameters["visible_bias"]
        self.parameters["departures"] *= share

    def read(self, window: Array) -> Array:
        hidden = np.maximum(window @ self.parameters["window_to_hidden"] + self.parameters["hidden_bias"], 0)
        return np.column_stack([np.ones(len(hidden)), hidden])

    def transition_logits(self, cues: Array) -> Array:
        return self.parameters["habits"] + (cues @ self.parameters["cues_to_state"])[:, None]

    def means(self, cues: Array) -> Array:
        departures = self.parameters["departures"]
        steered = np.tensordot(cues[:, : departures.shape[1]], departures, (1, 1))
        return self._regression(cues)[:, None] + steered

    def log_emissions(self, cues: Array, outputs: Array) -> Array:
        log_variances = self.parameters["log_variances"]
        squares = (outputs[:, None] - self.means(cues)) ** 2
        distances = np.einsum("tso,so->ts", squares, np.exp(-log_variances))
        return -0.5 * (distances + np.sum(log_variances + np.log(2 * np.pi), axis=1))

    def maximise(self, cues: Array, outputs: Array, posterior: Posterior) -> None:
        means = self.means(cues)
        for state, occupancy in enumerate(posterior.states.T):
            self._fit_emission(state, outputs - means[:, state], occupancy)
        moves = posterior.moves.sum(0), posterior.moves.sum(2), posterior.states
        arrays = [self.parameters["habits"], self.parameters["cues_to_state"]]
        climb(arrays, [_HABIT_COST, _TRANSITION_COST], lambda: self.transition_fit(cues, *moves))

    def _fit_emission(self, state: int, residual: Array, occupancy: Array) -> None:
        """The mean and the variances, weighted by the occupancy: eq. 5 and 6."""
        change = occupancy @ residual / (occupancy.sum() + _POSE_COST)
        self.parameters["departures"][state, 0] += change
        log_variances = self.parameters["log_variances"][state]
        squares = occupancy @ (residual - change) ** 2 + np.exp(log_variances)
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
        cues = len(self.parameters["hidden_bias"]) + 1
        cues_fit = len(self.parameters["cues_to_state"]) == cues >= self.parameters["departures"].shape[1]
        return cues_fit and bool(np.all(np.abs(self.parameters["log_variances"]) < _WIDEST_LOG_VARIANCE))
