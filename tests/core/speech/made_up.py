"""A made-up voice and made-up emotions, small enough to train on in a moment, and a gradient check."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from mien.learning.examples import Example
from mien.learning.training import train_model
from mien.take import AudioTake, WeightTake
from tests.support import central_differences

RATE, SAMPLE_RATE = 30.0, 16_000
MOUTH = ("jawOpen", "mouthPucker")
FACE = ("jawOpen", "mouthSmileLeft", "browDownLeft", "eyeBlinkLeft", "eyeLookUpLeft")
# Two formants in hertz, and the mouth that makes them.
VOWELS = np.array(
    [[750, 1200, 0.8, 0.0], [300, 2300, 0.15, 0.0], [320, 750, 0.2, 0.9], [500, 1700, 0.5, 0.2]]
)


@cache
def speaking(seed, seconds):
    """Syllables of four vowels, with a pause of a second after every few."""
    rng, frames = np.random.default_rng(seed), int(seconds * RATE)
    loud, vowels, start = np.zeros(frames), np.tile(VOWELS[0], (frames, 1)), 20
    while start < frames - 30:
        length = rng.integers(5, 11)
        loud[start : start + length], vowels[start - 1 :] = 1, rng.choice(VOWELS)
        start += length + (30 if rng.random() < 0.2 else rng.integers(2, 5))
    loud = gaussian_filter1d(loud, 0.7)
    times = np.arange(int(seconds * SAMPLE_RATE)) / SAMPLE_RATE
    samples = np.zeros(len(times))
    for hertz in range(150, 3500, 150):
        strength = loud * (0.03 + np.exp(-(((hertz - vowels[:, :2]) / 150) ** 2)).sum(1))
        samples += np.interp(times * RATE, np.arange(frames), strength) * np.sin(2 * np.pi * hertz * times)
    return AudioTake(0.1 * samples, rate=SAMPLE_RATE), WeightTake(
        MOUTH, loud[:, None] * vowels[:, 2:], rate=RATE
    )


def acting(seed, frames=600):
    waves = gaussian_filter1d(np.random.default_rng(seed).normal(size=(frames, len(FACE))), 5, axis=0)
    return WeightTake(FACE, np.clip(1.2 * waves + 0.15, 0, 1), rate=RATE)


def delivered(take, happy=0.0, angry=0.0):
    values, jaw = take.values.copy(), take.values[:, 0]
    values[:, 0] += jaw * (0.4 * angry - 0.3 * happy)
    values[:, 1] += happy * 0.5 * (1 - jaw) * (1 - values[:, 1])
    values[:, 2] += angry * (0.3 + jaw**2)
    return replace(take, values=np.clip(values, 0, 1))


@cache
def speech_model():
    return train_model([Example(*speaking(0, 25))], "iohmm")


@cache
def style_model():
    take = acting(0)
    return train_model(
        [Example(take, delivered(take, **{name: 1}), name) for name in ("happy", "angry")], "style"
    )


def rms(a, b=0.0):
    return float(np.sqrt(np.mean((a - b) ** 2)))


def assert_gradient(value, array, gradient):
    assert gradient == pytest.approx(central_differences(value, array), rel=1e-5, abs=1e-5)
