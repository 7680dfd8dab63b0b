"""Models, on simulated takes.

The figures for accuracy use the public set of markers with an animator's pass, which a formula stands in for.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sklearn.neural_network import MLPRegressor

import mien
from mien.arrays import Array
from mien.learning.model import apply_model
from mien.models.registry import KINDS
from mien.models.sequences import windows
from mien.prepare.head_motion import track_head
from mien_samples import sample_path
from mien_samples.takes.capture import record

from .measure import PUBLIC_DATA, Figure, peak_bytes, seconds

_LEARN = PUBLIC_DATA / "cases" / "learn"
_RATE = 60.0


def figures() -> Iterator[Figure]:
    rig = mien.read_rig(sample_path("human.npz"))
    yield from _speed(rig)
    yield from _growth(rig)
    if _LEARN.exists():
        examples = [_public(name) for name in ("train0", "train1", "train2")]
        yield from _against_scikit_learn(examples, _public("test"))


def _speed(rig: mien.Rig) -> Iterator[Figure]:
    """From the markers to the weights, with the carried solve and the head's turns."""
    example, take = _simulated(rig, 300), _simulated(rig, 120 * int(_RATE)).source
    for kind in KINDS:
        styles = {"big": 1.0} if kind == "style" else {}
        model = mien.train_model([replace(example, style=styles)], kind, rig=rig)
        spent = seconds(partial(apply_model, model, take, styles=styles), repeats=2)
        yield Figure(f"Times faster than real time at 60 Hz, {kind}", take.duration / spent, at_least=100)


def _growth(rig: mien.Rig) -> Iterator[Figure]:
    costs = []
    for frames in (2_000, 20_000):
        example = _simulated(rig, frames)
        train = partial(mien.train_model, [example])
        run = partial(apply_model, train(), example.source)
        costs.append([seconds(train, 1), peak_bytes(train), seconds(run, 2), peak_bytes(run)])
    names = ("time to train", "memory to train", "time to run", "memory to run")
    for name, small, large in zip(names, *costs, strict=True):
        yield Figure(f"IOTRBM on ten times the frames: {name}, times", large / small, at_most=12)


def _against_scikit_learn(examples: list[mien.Example], test: mien.Example) -> Iterator[Figure]:
    """Its MLP gets the IOTRBM's own normalised frames ready made, while Mien's time includes making them."""
    models = []
    our_time = seconds(lambda: models.append(mien.train_model(examples)), 1)
    model, truth = models[0], _weights(test.target)
    ours = _rms(_weights(apply_model(model, test.source)) - truth)

    def inputs(example: mien.Example) -> Array:
        return windows(model.signal(example.source).inputs, past=3, ahead=0)

    coding, peer = model.codec.outputs, MLPRegressor(hidden_layer_sizes=(200,), random_state=0)
    observed = np.concatenate([inputs(example) for example in examples])
    wanted = np.concatenate([coding.encode(_weights(example.target)) for example in examples])
    with warnings.catch_warnings(action="ignore"):  # that it stopped at its limit of iterations
        their_time = seconds(lambda: peer.fit(observed, wanted), 1)
    theirs = _rms(np.clip(coding.decode(peer.predict(inputs(test))), 0, 1) - truth)
    yield Figure("IOTRBM over scikit-learn's MLP on 8,000 frames: time", our_time / their_time, at_most=1)
    yield Figure("IOTRBM over scikit-learn's MLP on 8,000 frames: error", ours / theirs, at_most=1)

    assert isinstance(test.source, mien.MarkerTake)
    rng = np.random.default_rng(0)
    for change, alter in (
        ("markers re-stuck 1 to 2 mm off", _restuck),
        ("5 of 60 markers missing", _thinned),
    ):
        misses = [_weights(apply_model(model, alter(test.source, rng))) - truth for _ in range(4)]
        yield Figure(f"Error with {change}, over that without", _rms(np.array(misses)) / ours)


def _simulated(rig: mien.Rig, frames: int) -> mien.Example:
    """Random expressions on our own head, and the same exaggerated."""
    rng = np.random.default_rng(frames)
    waves = gaussian_filter1d(rng.normal(size=(frames, len(rig.names))), 10, axis=0)
    weights = mien.WeightTake(rig.names, np.clip(3 * waves - 0.5, 0, 1), rate=_RATE)
    return mien.Example(record(weights, rig, rng), replace(weights, values=np.tanh(2 * weights.values)))


def _public(name: str) -> mien.Example:
    target = mien.read_take(_LEARN / f"{name}.csv")
    assert isinstance(target, mien.WeightTake)
    return mien.Example(mien.read_take(_LEARN / f"{name}.c3d"), target)


def _restuck(take: mien.MarkerTake, rng: np.random.Generator) -> mien.MarkerTake:
    slips = rng.normal(size=take.points.shape[1:])
    slips *= rng.uniform(0.001, 0.002, (len(slips), 1)) / np.linalg.norm(slips, axis=1, keepdims=True)
    head = track_head(take.points, take.points[0])[0]
    return replace(take, points=head.restore(head.remove(take.points) + slips))


def _thinned(take: mien.MarkerTake, rng: np.random.Generator) -> mien.MarkerTake:
    kept = rng.permutation(len(take.names))[5:]
    return replace(take, names=tuple(take.names[index] for index in kept), points=take.points[:, kept])


def _weights(take: mien.WeightTake | mien.MarkerTake, names: tuple[str, ...] | None = None) -> Array:
    assert isinstance(take, mien.WeightTake)
    return take.columns(names or take.names)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
