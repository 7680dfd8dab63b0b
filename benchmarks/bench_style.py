"""The speed of styles and of time warping, idle motion, and Taylor and Hinton's prediction experiment."""

from collections.abc import Iterator

import numpy as np

from mien import Example, WeightTake, train_model
from mien.arrays import Array
from mien.learning.model import apply_model
from mien.models.base import Hyperparameters, StepModel
from mien.models.sequences import Context, Frames, Pair
from mien.models.style_machine import GatedRBM
from mien.prepare.time_warp import align
from mien.retarget.idle import idle_motion

from .crbm import CRBM, TwoLayerCRBM
from .emotions import EMOTIONS, Deliveries, deliveries
from .measure import Figure, over_seeds, peak_bytes, seconds
from .scores import rms

# The prediction experiment of Taylor and Hinton 2009, section 4.4, at a size that takes seconds.
ORDER = 6
COMPONENTS = 20
HORIZONS = (5, 30)
PREDICTION = Hyperparameters(
    past=0,
    history=ORDER,
    steps=10,
    hidden=60,
    factors=60,
    history_noise=0.05,
    contrast_epochs=25,
    learning_rate=2e-3,
)


def figures() -> Iterator[Figure]:
    shown = deliveries("train")
    yield from _delivery(shown, deliveries("test")["neutral"])
    yield from _alignment(shown)
    errors = [_prediction(shown, np.random.default_rng(seed)) for seed in range(3)]
    for what in errors[0]:
        yield over_seeds(what, [each[what] for each in errors])


def _delivery(shown: Deliveries, test: WeightTake) -> Iterator[Figure]:
    model = train_model([Example(shown["neutral"], shown[name], name) for name in EMOTIONS], "style")
    blend = dict.fromkeys(EMOTIONS, 0.5)
    speed = test.duration / seconds(lambda: apply_model(model, test, styles=blend))
    yield Figure("A blend of two styles, times real time", speed, at_least=100)
    idle = idle_motion(model, 60, {"happy": 1}, np.random.default_rng(0)).values
    moving = [index for index, name in enumerate(model.names) if "Blink" not in name]
    first, last = (rms(part - part.mean(0)) for part in np.split(idle[:, moving], 2))
    yield Figure("A minute of idle motion: its second half's spread over its first's", last / first, 0.5, 2)


def _alignment(shown: Deliveries) -> Iterator[Figure]:
    source = shown["neutral"].values[::3]
    even = np.arange(len(source) - 10)
    target = shown["angry"].values[::3][np.rint(even + 5 - 5 * np.cos(even / 20)).astype(int)]
    long_source = np.tile(source, (10, 1))
    long_target = np.tile(target, (10, 1))
    times = seconds(lambda: align(long_source, long_target), 1) / seconds(lambda: align(source, target), 1)
    yield Figure("Time warping ten times the frames, times the time", times, at_most=12)
    memory = peak_bytes(lambda: align(long_source, long_target)) / peak_bytes(lambda: align(source, target))
    yield Figure("Time warping ten times the frames, times the memory", memory, at_most=12)


def _prediction(shown: Deliveries, rng: np.random.Generator) -> dict[str, float]:
    """Score each machine's continuations of a take in three styles, of which it learnt four fifths."""
    takes = np.array([take.values for take in shown.values()])
    takes -= takes.mean((0, 1))
    takes = takes @ np.linalg.eigh(np.cov(np.vstack(list(takes)).T))[1][:, -COMPONENTS:]
    takes = (takes / takes.std()).astype(np.float32)
    labels = np.eye(len(takes), dtype=np.float32)
    training, test = np.split(takes, [takes.shape[1] * 4 // 5], axis=1)
    pairs = [
        Pair.of(take[:, :0], take, np.tile(label, (len(take), 1)))
        for take, label in zip(training, labels, strict=True)
    ]
    starts = np.arange(0, test.shape[1] - 2 * ORDER - max(HORIZONS), 5)
    cases = np.vstack(list(test[:, starts[:, None] + np.arange(2 * ORDER + max(HORIZONS))]))
    past, future = np.split(cases, [2 * ORDER], axis=1)
    styles = np.repeat(labels, len(starts), axis=0)

    layout = PREDICTION.layout(pairs[0])
    frames = Frames(pairs, layout)
    guesses = {
        "the style-gated machine": _continuation(
            GatedRBM.start(layout, frames, PREDICTION, rng), past, styles
        ),
        "a one-layer CRBM": _continuation(CRBM.start(layout, frames, PREDICTION, rng), past, styles),
        "a two-layer CRBM": TwoLayerCRBM.fit(pairs, PREDICTION, rng).continuation(
            past, styles, max(HORIZONS)
        ),
        "holding the last frame": past[:, -1:],
    }
    return {
        f"Normalised RMS over the next {horizon} frames: {name}": rms((guess - future)[:, :horizon])
        for horizon in HORIZONS
        for name, guess in guesses.items()
    }


def _continuation(model: StepModel, past: Array, styles: Array) -> Array:
    """Continue (cases, frames, outputs), and return the (cases, longest horizon, outputs) that follow."""
    frames = list(past.transpose(1, 0, 2))
    for _ in range(max(HORIZONS)):
        frames.append(model.step(Context(styles[:, :0], np.hstack(frames[-ORDER:]), styles)))
    return np.stack(frames[-max(HORIZONS) :], axis=1)
