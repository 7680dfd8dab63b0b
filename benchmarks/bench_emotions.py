"""One style model against a model for each emotion: weight RMS on an unseen take, with synthetic emotions.

Without the public performances, simulated ones stand in, and the figures differ.
"""

from collections.abc import Iterator

import numpy as np

import mien
from mien.learning.model import apply_model

from .data import weights
from .emotions import EMOTIONS, Deliveries, deliveries
from .measure import Figure, over_seeds
from .scores import rms

_EACH_ALONE = (("iotrbm", None), ("iotrbm", "paper"), ("mlp", None), ("linear", None))  # kind and preset


def figures() -> Iterator[Figure]:
    shown, tried = deliveries("train"), deliveries("test")
    examples = {name: mien.Example(shown["neutral"], shown[name], name) for name in EMOTIONS}
    together = [mien.train_model(list(examples.values()), "style", seed=seed) for seed in range(6)]
    for name, example in examples.items():
        errors = np.array([_error(model, tried, name) for model in together])
        yield over_seeds(f"{name}: the style model", errors)
        linear = _error(mien.train_model([example], "linear"), tried, name)
        yield Figure(f"{name}: its worst seed over a linear model", errors.max() / linear, at_most=0.9)
        for kind, preset in _EACH_ALONE:
            what = f"{name}: its own {kind}" + (f", preset {preset}" if preset else "")
            alone = [mien.train_model([example], kind, preset=preset, seed=seed) for seed in range(3)]
            yield over_seeds(what, [_error(model, tried, name) for model in alone])


def _error(model: mien.Model, tried: Deliveries, name: str) -> float:
    result = weights(apply_model(model, tried["neutral"], styles={name: 1}))
    return rms(result.columns(tried[name].names) - tried[name].values)
