"""Speech (real sound and animation)."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from mien import AudioTake, Example, Model, WeightTake, read_take, train_model
from mien.arrays import Array
from mien.learning.model import apply_model
from mien.models.iohmm import IOHMM

from .measure import PUBLIC_DATA, Figure, seconds

TEST = PUBLIC_DATA / "cases" / "speech" / "test.wav"


def figures() -> Iterator[Figure]:
    if not TEST.exists():
        return
    examples = [Example(*_pair(path)) for path in sorted(PUBLIC_DATA.glob("speech/*.wav"))]
    audio, truth = _pair(TEST)
    start = time.perf_counter()
    model = train_model(examples, "iohmm")
    share = (time.perf_counter() - start) / sum(example.source.duration for example in examples)
    yield Figure("Training on six minutes of speech, as a share of their duration", share, at_most=0.2)
    studio = _at_rate(audio, 48_000)
    speed = audio.duration / seconds(lambda: apply_model(model, studio))
    yield Figure("Lip-syncing 48 kHz sound, times real time", speed, at_least=100)

    def explained(model: Model, audio: AudioTake) -> float:
        miss = _lip_sync(model, audio)[: truth.frames] - truth.values
        return float(1 - np.sum(miss**2) / np.sum((truth.values - truth.values.mean(0)) ** 2))

    yield Figure("Variance explained on an unseen take: iohmm", explained(model, audio))
    for name, variation in _variations(audio).items():
        yield Figure(f"The same, {name}", explained(model, variation))
    for kind in ("ar", "mlp", "iotrbm"):
        yield Figure(f"Variance explained: {kind}", explained(train_model(examples, kind), audio))
    published = train_model(examples, "iohmm", preset="paper")
    yield Figure("Variance explained: iohmm as published", explained(published, audio))
    mean = IOHMM(replace(published.network.layout, steps=1), published.network.parameters)
    yield Figure("The same, by its expected output", explained(replace(published, network=mean), audio))


def _pair(path: Path) -> tuple[AudioTake, WeightTake]:
    audio, weights = read_take(path), read_take(path.with_suffix(".csv"))
    assert isinstance(audio, AudioTake) and isinstance(weights, WeightTake)
    return audio, weights


def _lip_sync(model: Model, audio: AudioTake) -> Array:
    weights = apply_model(model, audio)
    assert isinstance(weights, WeightTake)
    return weights.values


def _at_rate(audio: AudioTake, rate: int) -> AudioTake:
    return AudioTake(resample_poly(audio.samples, rate, round(audio.rate)), rate=rate)


def _variations(audio: AudioTake) -> dict[str, AudioTake]:
    samples = audio.samples
    noise = np.random.default_rng(0).normal(0, samples[np.abs(samples) > 1e-3].std(), len(samples))
    return {
        "30 dB quieter": replace(audio, samples=np.round(samples * 2**10) / 2**15),
        "in 8 bits": replace(audio, samples=np.round(samples * 2**7) / 2**7),
        "at 48 kHz": _at_rate(audio, 48_000),
        "at 8 kHz": _at_rate(audio, 8_000),
        "with white noise 20 dB below the speech": replace(audio, samples=samples + 0.1 * noise),
    }
