"""The speed of the models, and their steadiness on another day's markers. All takes are simulated."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

import mien
from mien.learning.model import apply_model
from mien.models.registry import KINDS
from mien.prepare.head_motion import track_head
from mien_samples import sample_path
from mien_samples.takes.capture import record

from .data import markers, weights
from .measure import Figure, over_seeds, peak_bytes, seconds
from .scores import PeerMLP, rms
from .simulated import learning_set

_RATE = 60.0


def figures() -> Iterator[Figure]:
    rig = mien.read_rig(sample_path("human.npz"))
    yield from _speed(rig)
    yield from _growth(rig)
    *shown, tried = learning_set()
    yield from _against_scikit_learn(shown, tried)


def _speed(rig: mien.Rig) -> Iterator[Figure]:
    """Time each model from the markers to the weights, with the carried solve and the head's turns."""
    example = _simulated(rig, 300)
    take = _simulated(rig, 120 * int(_RATE)).source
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
    """Time training. The peer gets its frames ready made, while Mien's time includes making them."""
    models = []
    our_time = seconds(lambda: models.append(mien.train_model(examples)), 1)
    model = models[0]
    truth = weights(test.target).values
    take = markers(test.source)
    ours = rms(weights(apply_model(model, take)).values - truth)
    peer = PeerMLP(model, examples)
    what = f"IOTRBM over scikit-learn's MLP on {sum(each.source.frames for each in examples):,} frames"
    yield Figure(f"{what}: time", our_time / seconds(peer.fit, 1), at_most=1)
    yield Figure(f"{what}: error", ours / peer.error(test), at_most=1)

    rng = np.random.default_rng(0)
    for change, alter in (("markers re-stuck 1 to 2 mm off", _moved), ("5 markers missing", _thinned)):
        errors = [rms(weights(apply_model(model, alter(take, rng))).values - truth) for _ in range(4)]
        yield over_seeds(f"Error with {change}, over that without", np.array(errors) / ours)


def _simulated(rig: mien.Rig, frames: int) -> mien.Example:
    """Return random expressions on our own head, and the same exaggerated."""
    rng = np.random.default_rng(frames)
    waves = gaussian_filter1d(rng.normal(size=(frames, len(rig.names))), 10, axis=0)
    acted = mien.WeightTake(rig.names, np.clip(3 * waves - 0.5, 0, 1), rate=_RATE)
    return mien.Example(record(acted, rig, rng), replace(acted, values=np.tanh(2 * acted.values)))


def _moved(take: mien.MarkerTake, rng: np.random.Generator) -> mien.MarkerTake:
    slips = rng.normal(size=take.points.shape[1:])
    slips *= rng.uniform(0.001, 0.002, (len(slips), 1)) / np.linalg.norm(slips, axis=1, keepdims=True)
    head = track_head(take.points, take.points[0])[0]
    return replace(take, points=head.restore(head.remove(take.points) + slips))


def _thinned(take: mien.MarkerTake, rng: np.random.Generator) -> mien.MarkerTake:
    kept = rng.permutation(len(take.names))[5:]
    return replace(take, names=tuple(take.names[index] for index in kept), points=take.points[:, kept])
