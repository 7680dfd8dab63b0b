"""A small formant synthesiser: harmonics of a falling pitch under three resonances, and bands of hiss."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import iirpeak, lfilter

from mien.arrays import Array
from mien.take import AudioTake

from .acting import Beat, beat_at

_RATE = 11025
_PITCH = 125.0
_BANDWIDTHS = (90, 120, 170)
_HARMONICS = 32
_ROOM_NOISE = 3e-4


def speak(beats: Sequence[Beat], rng: np.random.Generator) -> AudioTake:
    current = beat_at(beats, _RATE)
    phonemes = [beat.phoneme for beat in beats]

    def glide(values: Sequence[float], seconds: float) -> Array:
        return uniform_filter1d(np.array(values, float)[current], round(seconds * _RATE), mode="nearest")

    formants = [glide([phoneme.formants[order] for phoneme in phonemes], 0.06) for order in range(3)]
    sound = glide([phoneme.voice for phoneme in phonemes], 0.03) * _vowel(
        glide(_melody(beats, rng), 0.2), formants
    )
    noise = rng.standard_normal(len(current))
    for pitch in sorted({phoneme.hiss_pitch for phoneme in phonemes}):
        level = glide([phoneme.hiss * (phoneme.hiss_pitch == pitch) for phoneme in phonemes], 0.03)
        sound += level * lfilter(*iirpeak(pitch, 3, fs=_RATE), noise)
    return AudioTake(0.8 * sound / np.abs(sound).max() + _ROOM_NOISE * noise, rate=_RATE)


def _melody(beats: Sequence[Beat], rng: np.random.Generator) -> list[float]:
    """Return each beat's pitch, which starts high after a pause and sinks through the phrase."""
    pitches = []
    phrase_start = 0.0
    for beat in beats:
        if not beat.phoneme.pose:
            phrase_start = beat.end
        pitches.append(_PITCH * (0.85 + 0.35 * np.exp(phrase_start - beat.end)) * rng.uniform(0.94, 1.06))
    return pitches


def _vowel(pitch: Array, formants: list[Array]) -> Array:
    """Return the voiced sound, at an even loudness."""
    phase = 2 * np.pi * np.cumsum(pitch) / _RATE
    sound, power = np.zeros_like(pitch), np.zeros_like(pitch)
    for harmonic in range(1, _HARMONICS + 1):
        frequency = harmonic * pitch
        gain = 1 / harmonic**0.7
        for centre, width in zip(formants, _BANDWIDTHS, strict=True):
            gain = gain * centre**2 / np.hypot(centre**2 - frequency**2, width * frequency)
        sound += gain * np.sin(harmonic * phase)
        power += gain**2
    return sound / np.sqrt(power)
