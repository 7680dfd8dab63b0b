"""The errors that several benchmarks report, and the peer that the models are held against."""

import warnings
from collections.abc import Sequence

import numpy as np

from mien import Example, Model, Rig
from mien.arrays import Array, Mask
from mien.models.sequences import windows

from .data import weights


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def mesh_error(rig: Rig, solved: Array, truth: Array, vertices: Mask | slice = slice(None)) -> float:
    """Return the RMS distance between the two posed meshes, over the RMS motion of the true one."""
    shapes = rig.deltas[:, vertices].reshape(len(rig.names), -1).astype(float)
    gram = shapes @ shapes.T
    miss = solved - truth
    return float(np.sqrt(np.sum(miss @ gram * miss) / np.sum(truth @ gram * truth)))


class PeerMLP:
    """scikit-learn's MLP, on the principal components that one of Mien's own models sees, in one unit."""

    def __init__(self, model: Model, examples: Sequence[Example], seed: int = 0) -> None:
        from sklearn.neural_network import MLPRegressor

        self._model = model
        self._network = MLPRegressor(hidden_layer_sizes=(200,), random_state=seed)
        observed = np.concatenate([self._components(each) for each in examples])
        self._unit = rms(observed)
        self._observed = observed / self._unit
        self._wanted = np.concatenate([weights(each.target).values for each in examples])

    def fit(self) -> "PeerMLP":
        with warnings.catch_warnings(action="ignore"):  # that it stopped at its limit of iterations
            self._network.fit(self._observed, self._wanted / self._wanted.std())
        return self

    def error(self, example: Example) -> float:
        guess = np.clip(
            self._wanted.std() * self._network.predict(self._components(example) / self._unit), 0, 1
        )
        return rms(guess - weights(example.target).values)

    def _components(self, example: Example) -> Array:
        return windows(
            self._model.signal(example.source).inputs * self._model.codec.inputs.scale, past=3, ahead=0
        )
