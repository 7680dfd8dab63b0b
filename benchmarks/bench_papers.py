"""The kinds of model, their presets and ablations: weight RMS on an unseen take of simulated markers.

Without the public set, a simulated person on the sample head stands in, and the figures differ.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np
from sklearn.neural_network import MLPRegressor

import mien
from mien.arrays import Array
from mien.learning import training
from mien.learning.evaluation import Trial
from mien.models.base import ZEILER_3D
from mien.models.registry import model_class
from mien.models.sequences import windows

from .measure import PUBLIC_DATA, Figure, over_seeds
from .simulated import examples_of

_LEARN = PUBLIC_DATA / "cases" / "learn"
_NOISE = (0.1, 0.3, 1.0)
_NETWORKS = ("mlp", "iotrbm", "fiotrbm")


@dataclass(frozen=True)
class Experiment:
    shown: list[mien.Example]
    tried: mien.Example

    def models(self, kind: str, seeds: int, preset: str | None = None) -> list[mien.Model]:
        return [mien.train_model(self.shown, kind, preset=preset, seed=seed) for seed in range(seeds)]

    def errors(self, what: str, models: list[mien.Model], noise: tuple[float, ...] = ()) -> Iterator[Figure]:
        trials = [Trial(model, [self.tried], False) for model in models]
        for level in (0, *noise):
            name = f"{what}, input noise {level}" if level else what
            yield over_seeds(name, [trial.error(level) for trial in trials])


def figures() -> Iterator[Figure]:
    experiment = prepare()
    for part in (defaults, published, ablations):
        yield from part(experiment)


def prepare() -> Experiment:
    if not _LEARN.exists():
        *shown, tried = examples_of(0, 3, 51)
        return Experiment(shown, tried)
    examples = []
    for name in ("train0", "train1", "train2", "test"):
        target = mien.read_take(_LEARN / f"{name}.csv")
        assert isinstance(target, mien.WeightTake)
        examples.append(mien.Example(mien.read_take(_LEARN / f"{name}.c3d"), target))
    return Experiment(examples[:3], examples[3])


def defaults(experiment: Experiment) -> Iterator[Figure]:
    for kind in ("linear", "ar", *_NETWORKS):
        models = experiment.models(kind, 3 if kind in _NETWORKS else 1)
        yield from experiment.errors(kind, models, _NOISE if kind == "iotrbm" else ())
    yield over_seeds("scikit-learn's MLP", [_peer_error(experiment, models[0], seed) for seed in range(3)])


def published(experiment: Experiment) -> Iterator[Figure]:
    for kind in ("linear", "ar", *_NETWORKS):
        models = experiment.models(kind, 1, "paper")
        yield from experiment.errors(f"{kind}, preset paper", models, _NOISE if kind == "iotrbm" else ())
    for kind, settings, change in (
        ("ar", ZEILER_3D, "the RBM's history noise"),
        ("iotrbm", replace(ZEILER_3D, contrast_epochs=0), "no contrastive divergence"),
    ):
        with patch.object(model_class(kind), "paper_in_3d", settings):
            models = experiment.models(kind, 1, "paper")
        yield from experiment.errors(f"{kind}, preset paper with {change}", models)


def ablations(experiment: Experiment) -> Iterator[Figure]:
    network = model_class("iotrbm")
    with patch.object(network, "defaults", replace(network.defaults, contrast_epochs=0)):
        models = experiment.models("iotrbm", 3)
    yield from experiment.errors("iotrbm with no contrastive divergence", models)
    yield from experiment.errors("iotrbm, preset noisy", experiment.models("iotrbm", 2, "noisy"), _NOISE)
    with patch.object(training, "_HEAVY_NOISE", 1.0):
        models = experiment.models("iotrbm", 1, "noisy")
    yield from experiment.errors("iotrbm, preset noisy trained at 1", models, _NOISE)


def _peer_error(experiment: Experiment, model: mien.Model, seed: int) -> float:
    """The MLP gets the model's own normalised frames."""

    def inputs(example: mien.Example) -> Array:
        return windows(model.signal(example.source).inputs, past=3, ahead=0)

    wanted = np.concatenate([_weights(each.target).values for each in experiment.shown])
    peer = MLPRegressor(hidden_layer_sizes=(200,), random_state=seed)
    with warnings.catch_warnings(action="ignore"):  # that it stopped at its limit of iterations
        peer.fit(np.concatenate([inputs(each) for each in experiment.shown]), wanted / wanted.std())
    guess = np.clip(wanted.std() * peer.predict(inputs(experiment.tried)), 0, 1)
    return _rms(guess - _weights(experiment.tried.target).values)


def _weights(take: mien.WeightTake | mien.MarkerTake) -> mien.WeightTake:
    assert isinstance(take, mien.WeightTake)
    return take


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
