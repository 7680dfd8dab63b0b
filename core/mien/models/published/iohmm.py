"""The IOHMM as Li and Shum publish it (section 3.2): a Gaussian for each state and class of input, and a
small network for each transition.
"""

from typing import Self

import numpy as np
from scipy.special import log_softmax

from ...arrays import Array, Indices
from ..iohmm_chain import Form, Posterior, climb, clusters

_CLASSES = 15
_NODES = 6  # in the hidden layer of each transition's network
_WEIGHT_COST = 0.1
_LEAST_VARIANCE = 1e-3
_NETWORKS = ("node_weights", "node_biases", "node_outputs", "habits")
_FRAMES_AT_ONCE = 1024


class PublishedForm(Form):
    """The cues are the input's class, then the input. A root R has R R' as the inverse of a covariance."""

    axes = {
        "class_means": ("classes", "window"),
        "class_roots": ("classes", "window", "window"),
        "means": ("classes", "states", "outputs"),
        "roots": ("classes", "states", "outputs", "outputs"),
        "node_weights": ("window", "states", "states", "nodes"),
        "node_biases": ("states", "states", "nodes"),
        "node_outputs": ("states", "states", "nodes"),
        "habits": ("states", "states"),
    }

    @classmethod
    def start(cls, window: Array, outputs: int, states: int, rng: np.random.Generator) -> Self:
        """Start with the input quantised into classes, and networks that have learnt nothing."""
        standard = window.mean(0), np.eye(window.shape[1])
        gaussians = [_gaussian(window, members, *standard) for members in clusters(window, _CLASSES, rng).T]
        nodes = (states, states, _NODES)
        parameters = {
            "class_means": np.array([mean for mean, _ in gaussians]),
            "class_roots": np.array([root for _, root in gaussians]),
            "means": np.zeros((_CLASSES, states, outputs)),
            "roots": np.tile(np.eye(outputs), (_CLASSES, states, 1, 1)),
            "node_weights": rng.normal(0, window.shape[1] ** -0.5, (window.shape[1], *nodes)),
            "node_biases": rng.normal(0, 1, nodes),
            "node_outputs": np.zeros(nodes),
            "habits": np.zeros((states, states)),
        }
        return cls(parameters)

    def read(self, window: Array) -> Array:
        """Return the nearest class by Mahalanobis distance. Eq. 2 and 3."""
        classes = zip(self.parameters["class_means"], self.parameters["class_roots"], strict=True)
        distances = [np.sum(((window - mean) @ root) ** 2, axis=1) for mean, root in classes]
        return np.column_stack([np.argmin(distances, axis=0), window])

    def transition_logits(self, cues: Array) -> Array:
        return np.concatenate([self._networks(cues[rows, 1:])[0] for rows in _blocks(len(cues))])

    def means(self, cues: Array) -> Array:
        return self.parameters["means"][cues[:, 0].astype(int)]

    def log_emissions(self, cues: Array, outputs: Array) -> Array:
        """Return (frames, states): log P(y_t | q_t, x_t). Eq. 4."""
        means, roots = self.parameters["means"], self.parameters["roots"]
        distances = np.empty((len(cues), means.shape[1]))
        for kind, rows in enumerate(self._members(cues)):
            whitened = (outputs[rows] - means[kind, :, None]) @ roots[kind]
            distances[rows] = np.sum(whitened**2, axis=2).T - 2 * _log_determinant(roots[kind])
        return -0.5 * (distances + outputs.shape[1] * np.log(2 * np.pi))

    def maximise(self, cues: Array, outputs: Array, posterior: Posterior) -> None:
        """Run the M-step in place, which never lowers the expected log-likelihood.

        It charges for moving away from the last round's parameters. Unlike a prior, that steadies a
        seldom-used state without ever letting the likelihood fall.
        """
        means, roots = self.parameters["means"], self.parameters["roots"]
        for kind, rows in enumerate(self._members(cues)):
            for state, occupancy in enumerate(posterior.states[rows].T):
                last = means[kind, state], roots[kind, state]
                means[kind, state], roots[kind, state] = _gaussian(outputs[rows], occupancy, *last)
        arrays = [self.parameters[name] for name in _NETWORKS]
        climb(arrays, [_WEIGHT_COST] * len(arrays), lambda: self.transition_fit(cues[:, 1:], posterior.moves))

    def transition_fit(self, window: Array, moves: Array) -> tuple[float, list[Array]]:
        """Return the expected log-probability of the moves, and its gradient at the networks."""
        value = 0.0
        gradients = [np.zeros_like(self.parameters[name]) for name in _NETWORKS]
        for rows in _blocks(len(window)):
            logits, nodes = self._networks(window[rows])
            log_chances = log_softmax(logits, axis=2)
            value += float(np.sum(moves[rows] * log_chances))
            at_logits = moves[rows] - moves[rows].sum(2, keepdims=True) * np.exp(log_chances)
            at_nodes = at_logits[..., None] * self.parameters["node_outputs"] * (1 - nodes * nodes)
            gradients[0] += np.tensordot(window[rows], at_nodes, (0, 0))
            gradients[1] += at_nodes.sum(0)
            gradients[2] += np.einsum("tij,tijn->ijn", at_logits, nodes)
            gradients[3] += at_logits.sum(0)
        return value, gradients

    def is_valid(self) -> bool:
        diagonals = np.diagonal(self.parameters["roots"], axis1=-2, axis2=-1)
        return diagonals.size > 0 and bool(np.all(diagonals > 0))

    def _networks(self, window: Array) -> tuple[Array, Array]:
        """Return each network's output, (frames, states, states), and its hidden nodes."""
        weights = self.parameters
        nodes = np.tanh(np.tensordot(window, weights["node_weights"], 1) + weights["node_biases"])
        return np.einsum("tijn,ijn->tij", nodes, weights["node_outputs"]) + weights["habits"], nodes

    def _members(self, cues: Array) -> list[Indices]:
        return [np.flatnonzero(cues[:, 0] == kind) for kind in range(len(self.parameters["means"]))]


def _gaussian(points: Array, occupancy: Array, last_mean: Array, last_root: Array) -> tuple[Array, Array]:
    """Return the mean and the root of weighted points. Eq. 5 and 6.

    The last Gaussian counts as one more point, since a state may never meet a class.
    """
    total = occupancy.sum() + 1
    mean = (occupancy @ points + last_mean) / total
    scatter = (points - mean).T * occupancy @ (points - mean)
    scatter += np.linalg.inv(last_root @ last_root.T) + np.outer(mean - last_mean, mean - last_mean)
    variances, axes = np.linalg.eigh(scatter / total)
    return mean, np.linalg.cholesky(axes / np.maximum(variances, _LEAST_VARIANCE) @ axes.T)


def _log_determinant(roots: Array) -> Array:
    return np.log(np.diagonal(roots, axis1=-2, axis2=-1)).sum(-1)


def _blocks(frames: int) -> list[slice]:
    return [slice(start, start + _FRAMES_AT_ONCE) for start in range(0, frames, _FRAMES_AT_ONCE)]
