"""One style model against a model for each emotion: weight RMS on an unseen take, with synthetic emotions.

Without the public performances, simulated ones stand in, and the figures differ.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import mien
from mien.arrays import Array
from mien.learning.model import apply_model
from mien_samples import sample_path

from .measure import PUBLIC_DATA, Figure, over_seeds
from .simulated import performance

_CASES = PUBLIC_DATA / "cases" / "style"
_EMOTIONS = {"happy": ("mouthSmile", "cheekSquint"), "angry": ("browDown", "noseSneer")}
_EACH_ALONE = (("iotrbm", None), ("iotrbm", "paper"), ("mlp", None), ("linear", None))  # kind and preset

Deliveries = dict[str, mien.WeightTake]


def figures() -> Iterator[Figure]:
    shown, tried = _deliveries("train", 0), _deliveries("test", 1)
    examples = {name: mien.Example(shown["neutral"], shown[name], name) for name in _EMOTIONS}
    together = [mien.train_model(list(examples.values()), "style", seed=seed) for seed in range(6)]
    for name, example in examples.items():
        yield over_seeds(f"{name}: the style model", [_error(model, tried, name) for model in together])
        for kind, preset in _EACH_ALONE:
            what = f"{name}: its own {kind}" + (f", preset {preset}" if preset else "")
            yield Figure(what, _error(mien.train_model([example], kind, preset=preset), tried, name))


def _deliveries(part: str, seed: int) -> Deliveries:
    """One performance, neutral and in each emotion."""
    if _CASES.exists():
        takes = {name: mien.read_take(_CASES / f"{part}_{name}.csv") for name in ("neutral", *_EMOTIONS)}
        return {name: take for name, take in takes.items() if isinstance(take, mien.WeightTake)}
    neutral = performance(mien.read_rig(sample_path("human.npz")).names, 30, np.random.default_rng(seed))
    deliveries, closed = {"neutral": neutral}, (1 - neutral.columns(("jawOpen",))) ** 2
    for name, shapes in _EMOTIONS.items():
        raised = np.array([shape.startswith(shapes) for shape in neutral.names])
        values = neutral.values + 0.5 * raised * closed * (1 - neutral.values)
        deliveries[name] = replace(neutral, values=values)
    return deliveries


def _error(model: mien.Model, tried: Deliveries, name: str) -> float:
    result = apply_model(model, tried["neutral"], styles={name: 1})
    assert isinstance(result, mien.WeightTake)
    return _rms(result.columns(tried[name].names) - tried[name].values)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
