"""Simulated sounds that are not speech, to lay under a voice. Each takes a length in samples at 16 kHz."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from mien import AudioTake
from mien.arrays import Array
from mien.speech.sound import SAMPLE_RATE, at_sample_rate

Noise = Callable[[int, np.random.Generator], Array]


def hiss(length: int, rng: np.random.Generator) -> Array:
    """Return steady noise of a random colour."""
    spectrum = np.fft.rfft(rng.normal(size=length))
    octaves = np.log2(np.linspace(60, SAMPLE_RATE / 2, len(spectrum)) / 60)
    decibels = np.interp(octaves, range(8), rng.normal(0, 4, 8)) - rng.uniform(0, 6) * octaves
    return np.fft.irfft(spectrum * 10 ** (decibels / 20), length)


def gusts(length: int, rng: np.random.Generator) -> Array:
    """Return noise that swells and fades, as wind and traffic do."""
    swell = gaussian_filter1d(rng.normal(size=length // 160 + 2), rng.uniform(8, 40))
    decibels = np.interp(np.arange(length) / 160, np.arange(len(swell)), 6 * swell / swell.std())
    return hiss(length, rng) * 10 ** (decibels / 20)


def knocks(length: int, rng: np.random.Generator) -> Array:
    """Return thumps and clicks, about three a second."""
    sound = np.zeros(length)
    times = np.arange(SAMPLE_RATE // 2) / SAMPLE_RATE
    for start in rng.integers(length, size=1 + 3 * length // SAMPLE_RATE):
        knock = hiss(len(times), rng) * np.exp(-times / rng.uniform(0.01, 0.12))
        sound[start : start + len(knock)] += knock[: length - start] / knock.std() * rng.uniform(0.3, 1)
    return sound


def music(length: int, rng: np.random.Generator) -> Array:
    """Return a bass, a chord and a tune in one key, on plucked or held tones, over some drums."""
    beat = round(rng.uniform(0.2, 0.45) * SAMPLE_RATE)
    scale = rng.uniform(45, 80) * 2 ** (np.add.outer([0, 12], [0, 2, 4, 7, 9]).ravel() / 12)
    sound = np.zeros(length)
    for octave, beats in ((1, 2), (2, 4), (3, 4), (rng.choice([4, 6]), 1)):
        times = np.arange(beats * beat) / SAMPLE_RATE
        overtones = rng.random(10) / np.arange(1, 11) ** rng.uniform(0.5, 2)
        cycle = overtones @ np.sin(np.outer(np.arange(1, 11), np.arange(1024) * np.pi / 512))
        envelope = np.minimum(times, times[::-1]).clip(max=0.01) * np.exp(-rng.uniform(0, 8) * times)
        pitches = octave * rng.choice(scale, length // len(times) + 1)
        sound += (cycle[(1024 * np.outer(pitches, times)).astype(int) % 1024] * envelope).ravel()[:length]
    drums = knocks(length, rng)
    return sound / sound.std() + rng.uniform(0, 0.6) * drums / drums.std()


def over(audio: AudioTake, noise: Noise, decibels: float, rng: np.random.Generator) -> AudioTake:
    """Return the voice with a noise so many `decibels` below the mean power of its speech."""
    samples = at_sample_rate(audio)
    power = np.convolve(samples**2, np.full(400, 1 / 400), "same")
    level = np.sqrt(power[power > 1e-3 * power.max()].mean()) * 10 ** (-decibels / 20)
    added = noise(len(samples), rng)
    return replace(audio, samples=samples + level * added / added.std(), rate=SAMPLE_RATE)
