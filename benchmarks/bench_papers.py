"""The kinds of model, their presets and ablations: weight RMS on an unseen take of simulated markers.

Without the public set, a simulated person on the sample head stands in, and the figures differ.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from unittest.mock import patch

import mien
from mien.learning import whole_curves
from mien.learning.evaluation import Trial
from mien.models.published.settings import SETTINGS, ZEILER_3D
from mien.models.registry import model_class

from .measure import Figure, over_seeds
from .scores import PeerMLP
from .simulated import learning_set

_SEEDS = 3
_NOISE = (0.1, 0.3, 1.0)
_NETWORKS = ("mlp", "iotrbm", "fiotrbm")


@dataclass(frozen=True)
class Experiment:
    shown: list[mien.Example]
    tried: mien.Example

    def models(self, kind: str, preset: str | None = None) -> list[mien.Model]:
        seeds = _SEEDS if kind in _NETWORKS else 1
        return [mien.train_model(self.shown, kind, preset=preset, seed=seed) for seed in range(seeds)]

    def errors(self, what: str, models: list[mien.Model], noise: tuple[float, ...] = ()) -> Iterator[Figure]:
        trials = [Trial(model, [self.tried], False) for model in models]
        for level in (0, *noise):
            name = f"{what}, input noise {level}" if level else what
            yield over_seeds(name, [trial.error(level) for trial in trials])


def figures() -> Iterator[Figure]:
    *shown, tried = learning_set()
    experiment = Experiment(shown, tried)
    for part in (defaults, published, ablations):
        yield from part(experiment)


def defaults(experiment: Experiment) -> Iterator[Figure]:
    for kind in ("linear", "ar", *_NETWORKS):
        models = experiment.models(kind)
        yield from experiment.errors(kind, models, _NOISE if kind == "iotrbm" else ())
    peers = (PeerMLP(models[0], experiment.shown, seed).fit() for seed in range(_SEEDS))
    yield over_seeds("scikit-learn's MLP", [peer.error(experiment.tried) for peer in peers])


def published(experiment: Experiment) -> Iterator[Figure]:
    for kind in ("linear", "ar", *_NETWORKS):
        models = experiment.models(kind, "paper")
        yield from experiment.errors(f"{kind}, preset paper", models, _NOISE if kind == "iotrbm" else ())
    for kind, settings, change in (
        ("ar", ZEILER_3D, "the RBM's history noise"),
        ("iotrbm", replace(ZEILER_3D, contrast_epochs=0), "no contrastive divergence"),
    ):
        with patch.dict(SETTINGS, {kind: (settings, settings)}):
            models = experiment.models(kind, "paper")
        yield from experiment.errors(f"{kind}, preset paper with {change}", models)


def ablations(experiment: Experiment) -> Iterator[Figure]:
    network = model_class("iotrbm")
    with patch.object(network, "defaults", replace(network.defaults, contrast_epochs=0)):
        models = experiment.models("iotrbm")
    yield from experiment.errors("iotrbm with no contrastive divergence", models)
    yield from experiment.errors("iotrbm, preset noisy", experiment.models("iotrbm", "noisy"), _NOISE)
    with patch.object(whole_curves, "_HEAVY_NOISE", 1.0):
        models = experiment.models("iotrbm", "noisy")
    yield from experiment.errors("iotrbm, preset noisy trained at 1", models, _NOISE)
