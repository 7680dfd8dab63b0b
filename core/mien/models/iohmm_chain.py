"""Inference in a Markov chain whose transitions change with every frame, and what a form of IOHMM supplies.

`transitions` is (frames, states, states): P(q_t = j | q_t-1 = i, x_t). `prior` is (states,): the state before
the first frame of a stretch. Equation numbers are those of Li and Shum.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ..arrays import Array, Mask
from .base import Parameters

_CLIMBING_STEPS = _CLUSTERING_STEPS = 10
_RAREST = 1e-30  # no transition is ruled out, so that no sequence is impossible


class Posterior(NamedTuple):
    """What the E-step knows of the states, having seen the inputs and the outputs."""

    log_likelihood: float
    states: Array  # (frames, states): the occupancy, gamma
    moves: Array  # (frames, states, states): P(q_t-1 = i, q_t = j)


class Form(ABC):
    """How an IOHMM's transitions and emissions depend on its input. `cues` are (frames, any), from `read`."""

    axes: ClassVar[Mapping[str, tuple[str, ...]]]

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    @abstractmethod
    def read(self, window: Array) -> Array:
        """Return the cues of (frames, window_size) inputs: all the work that training does not change."""

    @abstractmethod
    def transition_logits(self, cues: Array) -> Array:
        """Return the logit of each move between states, shape (frames, states, states)."""

    @abstractmethod
    def means(self, cues: Array) -> Array:
        """Return each state's expected output, shape (frames, states, outputs)."""

    @abstractmethod
    def is_valid(self) -> bool:
        """Return whether stored parameters whose axes fit also make a model."""

    def transitions(self, cues: Array) -> Array:
        logits = self.transition_logits(cues)
        odds = np.exp(logits - logits.max(2, keepdims=True)) + _RAREST
        return odds / odds.sum(2, keepdims=True)


def forward_backward(prior: Array, transitions: Array, log_emissions: Array, starts: Mask) -> Posterior:
    """Run Rabiner's scaled recursions over stretches laid end to end.

    `starts` marks the first frame of each.
    """
    peaks = log_emissions.max(1, keepdims=True)
    emissions = np.exp(log_emissions - peaks)
    before = np.empty_like(emissions)
    scales = np.empty(len(emissions))
    belief = prior
    for frame, start in enumerate(starts):
        before[frame] = prior if start else belief
        joint = before[frame] @ transitions[frame] * emissions[frame]
        scales[frame] = joint.sum()
        belief = joint / scales[frame]
    onward = emissions / scales[:, None]
    for frame in np.flatnonzero(~starts)[::-1]:
        onward[frame - 1] *= transitions[frame] @ onward[frame]
    moves = before[:, :, None] * transitions * onward[:, None]
    return Posterior(float(np.log(scales).sum() + peaks.sum()), moves.sum(1), moves)


def expected_states(prior: Array, transitions: Array) -> Array:
    """Return P(q_t | x_1..t), with no output seen, shape (frames, states)."""
    states = np.empty(transitions.shape[:2])
    for frame, transition in enumerate(transitions):
        prior = states[frame] = prior @ transition
    return states


def smoothed_states(prior: Array, habits: Array, evidence: Array) -> Array:
    """Return P(q_t | x_1..T), shape (frames, states).

    A path weighs its (states, states) `habits` times its (frames, states) `evidence`. Paths are compared
    whole, so a later frame can speak for an earlier state.
    """
    states = evidence.copy()
    onward = np.ones(len(prior))
    for state in states:
        state *= prior @ habits
        prior = state / state.sum()
    for frame in reversed(range(len(states) - 1)):
        onward = habits @ (onward * evidence[frame + 1])
        onward /= onward.sum()
        states[frame] *= onward
    return states / states.sum(1, keepdims=True)


def sampled_states(prior: Array, transitions: Array, rng: np.random.Generator) -> Array:
    """Sample a walk through the chain, as one-hot (frames, states)."""
    states = np.zeros(transitions.shape[:2])
    for frame, transition in enumerate(transitions):
        chances = np.cumsum(prior @ transition)
        states[frame, np.searchsorted(chances, rng.random() * chances[-1])] = 1
        prior = states[frame]
    return states


def climb(
    arrays: list[Array], costs: list[float], objective: Callable[[], tuple[float, list[Array]]]
) -> None:
    """Raise `objective`, which gives its value and its gradient at each array, by changing those in place.

    Moving an array costs half its squared distance, times its entry in `costs`. A few quasi-Newton steps are
    enough for generalised EM, which asks only that the value does not fall.
    """
    first = np.concatenate(arrays, axis=None)
    stiffness = np.repeat(costs, [array.size for array in arrays])
    ends = np.cumsum([array.size for array in arrays])[:-1]

    def store(flat: Array) -> None:
        for array, values in zip(arrays, np.split(flat, ends), strict=True):
            array[...] = values.reshape(array.shape)

    def loss(flat: Array) -> tuple[float, Array]:
        store(flat)
        value, gradients = objective()
        pull = stiffness * (flat - first)
        return pull @ (flat - first) / 2 - value, pull - np.concatenate(gradients, axis=None)

    store(minimize(loss, first, jac=True, method="L-BFGS-B", options={"maxiter": _CLIMBING_STEPS}).x)


def clusters(points: Array, count: int, rng: np.random.Generator) -> Array:
    """Cluster by k-means, as one-hot (frames, count).

    Unlike SciPy's, it takes more clusters than distinct points.
    """
    centres = points[rng.integers(len(points), size=1)]
    far = np.full(len(points), np.inf)
    for _ in range(count - 1):
        far = np.minimum(far, cdist(points, centres[-1:], "sqeuclidean")[:, 0] + 1e-12)
        centres = np.vstack([centres, points[rng.choice(len(points), p=far / far.sum())]])
    for _ in range(_CLUSTERING_STEPS):
        members = np.eye(count)[cdist(points, centres, "sqeuclidean").argmin(1)]
        centres = (members.T @ points + 1e-9 * centres) / (members.sum(0)[:, None] + 1e-9)
    return members
