"""The default form of the IOHMM: a hidden layer reads the input, and everything else is linear in it.

The layer is trained by regression, which follows each frame's input closely. The states know what the
regression cannot: which poses there are, and which follow which. Each is a pose on its way somewhere. The
input draws the chain to the states that are near the regression, and a state's mean lies between the two.
"""

from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from ..arrays import Array
from .base import Hyperparameters
from .descent import miss
from .iohmm_chain import Form, clusters, smoothed_states
from .mlp import MLP
from .sequences import Frames, Layout

_DROPOUT = 0.25
_FRAMES_A_STATE = 30  # at least
_HEADING = 2  # frames: how far ahead a state's motion counts beside its pose
_SPREAD = 3  # times the regression's squared error, since neighbouring frames err alike
_MOST_SHARE = 0.4
_UNSEEN_MOVES = 0.5  # from each state, shared among all others
_RAREST = 1e-30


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
    }

    @classmethod
    def around(
        cls, regressor: Regressor, window: Array, frames: Frames, states: int, rng: np.random.Generator
    ) -> tuple[Self, float]:
        """Return the form for a trained regressor and the `window` of its frames, and the states' share.

        That share in the output is what suits those frames best, which is none where the regression is exact.
        """
        members = _states_of(frames, states, rng)
        poses = members.T @ frames.outputs / members.sum(0)[:, None]
        later = np.flatnonzero(frames.age)
        moves = members[later - 1].T @ members[later] + _UNSEEN_MOVES / len(poses)
        parameters = {
            name: values.copy() for name, values in regressor.parameters.items() if name in cls.axes
        }
        parameters["habits"] = np.log(moves / moves.sum(1, keepdims=True))
        parameters["prior"] = members.mean(0)
        parameters["departures"] = poses[:, None].copy()
        form = cls(parameters)
        cues = form.read(window)
        regression = form._regression(cues)

        def error(outputs: Array) -> float:
            return float(np.sum(miss(outputs, frames.outputs, frames.lower, frames.upper) ** 2)) / len(frames)

        # A Gaussian in the distance from the regression to each pose, less the part that all states share.
        nearness = 2 * np.vstack([parameters["visible_bias"], parameters["hidden_to_visible"]]) @ poses.T
        nearness[0] -= np.sum(poses**2, axis=1)
        parameters["cues_to_state"] = nearness / (_SPREAD * error(regression) + 1e-6)
        pull = form._occupancy(cues) @ poses - regression
        most = _MOST_SHARE * len(poses) / states  # a short example shows few of the poses that there are
        share = float(min(np.linspace(0, most, 9), key=lambda share: error(regression + share * pull)))
        parameters["hidden_to_visible"] *= 1 - share
        parameters["visible_bias"] *= 1 - share
        parameters["departures"] *= share
        return form, share

    @property
    def weighs_paths(self) -> bool:
        """Whether synthesis compares whole paths. A model of version 1 goes a step at a time."""
        return bool(self.parameters["departures"].shape[1] == 1)

    def mean_over_paths(self, cues: Array) -> Array:
        """Return (frames, outputs): the mean output, given all of the input."""
        return self._regression(cues) + self._occupancy(cues) @ self.parameters["departures"][:, 0]

    def _occupancy(self, cues: Array) -> Array:
        habits = softmax(self.parameters["habits"], axis=1) + _RAREST
        evidence = softmax(cues @ self.parameters["cues_to_state"], axis=1) + _RAREST
        return smoothed_states(self.parameters["prior"], habits, evidence)

    def _regression(self, cues: Array) -> Array:
        return cues[:, 1:] @ self.parameters["hidden_to_visible"] + self.parameters["visible_bias"]

    def read(self, window: Array) -> Array:
        hidden = np.maximum(window @ self.parameters["window_to_hidden"] + self.parameters["hidden_bias"], 0)
        return np.column_stack([np.ones(len(hidden)), hidden])

    def transition_logits(self, cues: Array) -> Array:
        return self.parameters["habits"] + (cues @ self.parameters["cues_to_state"])[:, None]

    def means(self, cues: Array) -> Array:
        departures = self.parameters["departures"]
        steered = np.tensordot(cues[:, : departures.shape[1]], departures, (1, 1))
        return self._regression(cues)[:, None] + steered

    def is_valid(self) -> bool:
        cues = len(self.parameters["hidden_bias"]) + 1
        return bool(len(self.parameters["cues_to_state"]) == cues >= self.parameters["departures"].shape[1])


def _states_of(frames: Frames, most: int, rng: np.random.Generator) -> Array:
    """Return (frames, states), one-hot: clusters of frames that are alike in pose and in motion."""
    poses = frames.outputs.astype(float)
    steps = np.diff(poses, axis=0, prepend=poses[:1]) * (frames.age > 0)[:, None]
    motion = _HEADING * gaussian_filter1d(steps, 1, axis=0)
    members = clusters(np.hstack([poses, motion]), min(most, 1 + len(frames) // _FRAMES_A_STATE), rng)
    return members[:, members.any(0)]
