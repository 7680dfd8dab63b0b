"""Training on speech (real sound and animation, or else a synthetic voice)."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mien import AudioTake, Example, Model, WeightTake, train_model
from mien.arrays import Array
from mien.learning.model import apply_model
from mien.models.iohmm import IOHMM
from mien.speech.lip_sync import lip_sync
from mien_samples import sample_path

from .data import PUBLIC_DATA, sound, weights
from .measure import Figure, over_seeds
from .voices import at_rate, in_noise

TEST = PUBLIC_DATA / "cases" / "speech" / "test.wav"
SEEDS = range(3)

Recording = tuple[AudioTake, WeightTake]


def figures() -> Iterator[Figure]:
    if real := TEST.exists():
        recordings = list(map(_read, sorted(PUBLIC_DATA.glob("speech/*.wav"))))
        audio, truth = _read(TEST)
    else:
        sample = _read(sample_path("speech_train.wav"))
        recordings = [_piece(sample, 0, 15)]
        audio, truth = _piece(sample, 15, 25)
    examples = [Example(*each) for each in recordings]

    def explained(values: Array) -> float:
        miss = values[: truth.frames] - truth.values[: len(values)]
        return float(1 - np.sum(miss**2) / np.sum((truth.values - truth.values.mean(0)) ** 2))

    def score(model: Model, heard: AudioTake = audio) -> float:
        return explained(weights(apply_model(model, heard)).columns(truth.names))

    start = time.process_time()
    models = [train_model(examples, "iohmm")]
    share = (time.process_time() - start) / sum(example.source.duration for example in examples)
    yield Figure("Training, as a share of the speech's duration", share, at_most=0.2 if real else None)
    models += [train_model(examples, "iohmm", seed=seed) for seed in SEEDS[1:]]
    scores = np.array([score(model) for model in models])
    yield over_seeds("Variance explained on an unseen take: iohmm", scores, 0.62 if real else None)
    without = [score(_without_states(model)) for model in models]
    yield over_seeds("What its states add", scores - without, 0.005 if real else None)
    yield Figure("The first, at 8 kHz", score(models[0], at_rate(audio, 8_000)))
    yield Figure(
        "The first, in white noise 20 dB down", score(models[0], in_noise(audio, np.random.default_rng(0)))
    )

    plain = lip_sync(audio, rate=truth.rate).columns(truth.names)[: truth.frames]
    gains = np.sum(plain * truth.values[: len(plain)], axis=0) / (np.sum(plain**2, axis=0) + 1e-9)
    yield Figure("No model", explained(plain))
    yield Figure("No model, with the best gain on each shape for this very take", explained(plain * gains))
    excerpts = [_piece(each, 20 * real, 20 * real + 10) for each in recordings]
    few = np.array([score(train_model([Example(*excerpt)], "iohmm")) for excerpt in excerpts])
    yield over_seeds("iohmm from ten seconds", few, explained(plain))

    yield Figure("Variance explained: ar", score(train_model(examples, "ar")))
    published = train_model(examples, "iohmm", preset="paper")
    yield Figure("Variance explained: iohmm as published", score(published))
    assert published.network is not None
    mean = IOHMM(replace(published.network.layout, steps=1), published.network.parameters)
    yield Figure("The same, by its expected output", score(replace(published, network=mean)))


def _without_states(model: Model) -> Model:
    """Return the model as training has it before it learns the states: all left to the regression."""
    network = model.network
    assert isinstance(network, IOHMM)
    whole = 1 / (1 - network.share_of_states)
    gains = {"departures": 0, "hidden_to_visible": whole, "visible_bias": whole}
    parameters = {name: values * gains.get(name, 1) for name, values in network.parameters.items()}
    return replace(model, network=IOHMM(network.layout, parameters))


def _read(path: Path) -> Recording:
    return sound(path), weights(path.with_suffix(".csv"))


def _piece(recording: Recording, first: float, last: float) -> Recording:
    audio, mouth = recording
    samples, frames = (slice(round(first * each.rate), round(last * each.rate)) for each in recording)
    return replace(audio, samples=audio.samples[samples]), replace(mouth, values=mouth.values[frames])
