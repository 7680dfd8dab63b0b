"""A recording at the rate that speech is heard at, and its spectra. Both go in pieces, to stay small."""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.signal import resample_poly

from .. import moments
from ..arrays import Array
from ..errors import MienError
from ..take import FULL_SCALE, AudioTake
from .room_tone import RoomTone

SAMPLE_RATE = 16_000
ANALYSIS_RATE = 100  # spectra a second
HOP = SAMPLE_RATE // ANALYSIS_RATE
FFT = 512  # samples
LONG = 300  # seconds

_LOWEST_SAMPLE_RATE = 4_000
_SHORTEST = 0.11  # seconds
_PIECE, _OVERLAP = 10, 0.01  # seconds: what is resampled at a time, and the filter's reach
_SPECTRA_AT_ONCE = 1_000


def at_sample_rate(take: AudioTake, tone: RoomTone | None = None) -> Array:
    """Return the samples at `SAMPLE_RATE`, about a mean of zero, with any room `tone` laid in."""
    if take.rate < _LOWEST_SAMPLE_RATE:
        raise MienError(f"speech needs at least {_LOWEST_SAMPLE_RATE} samples a second, not {take.rate:g}")
    if take.duration < _SHORTEST:
        raise MienError(f"there is no speech in this sound: it is only {moments.lasting(take.duration)}")
    if not np.isfinite([take.samples.min(), take.samples.max()]).all():
        raise MienError("the sound has samples that are not numbers")
    up, down = Fraction(SAMPLE_RATE / take.rate).limit_denominator(2_000).as_integer_ratio()
    # Pieces start where a sample of each rate coincides, so they join as if the whole had been resampled.
    piece, overlap = (int(np.ceil(seconds * take.rate / down)) * down for seconds in (_PIECE, _OVERLAP))
    mean = np.float32(take.samples.mean(dtype=float))
    resampled = np.empty(-(-take.frames * up // down), np.float32)
    for start in range(0, take.frames, piece):
        first = max(start - overlap, 0)
        samples = take.samples[first : start + piece + overlap].astype(np.float32) - mean
        if tone:
            samples += tone.between(first, first + len(samples))
        kept = resample_poly(samples, up, down)[(start - first) * up // down :][: piece * up // down]
        resampled[start * up // down :][: len(kept)] = kept
    return resampled


def compacted(take: AudioTake) -> AudioTake:
    """Return a `LONG` sound as 16 bits at the rate that is heard of it, and any other as it is."""
    if take.duration <= LONG or take.rate <= SAMPLE_RATE:
        return take
    note = f"A sound this long is kept at {SAMPLE_RATE} Hz, which is all that lip-sync hears."
    samples = at_sample_rate(take)
    samples *= (FULL_SCALE - 1) / max(samples.max(), -samples.min(), 1)
    np.rint(samples, out=samples)
    samples /= FULL_SCALE
    return AudioTake(samples, rate=SAMPLE_RATE, notes=(*take.notes, note))


def band_power(samples: Array, taper: Array, bank: Array, emphasis: float = 0) -> Array:
    """Return (spectra, bands) through a (frequencies, bands) `bank`. Spectrum i is centred on i * HOP.

    `emphasis` is the share of each sample that is first taken from the next.
    """
    taper = taper.astype(np.float32)
    power = np.empty((len(samples) // HOP + 1, bank.shape[1]), np.float32)
    for start in range(0, len(power), _SPECTRA_AT_ONCE):
        rows = power[start : start + _SPECTRA_AT_ONCE]
        piece = excerpt(samples, start * HOP - len(taper) // 2 - 1, (len(rows) - 1) * HOP + len(taper) + 1)
        windows = sliding_window_view(piece[1:] - np.float32(emphasis) * piece[:-1], len(taper))[::HOP]
        rows[:] = np.abs(rfft(windows * taper, FFT)) ** 2 @ bank.astype(np.float32)
    return power


def excerpt(samples: Array, start: int, length: int) -> Array:
    """Return so many samples from `start` on, with silence beyond the recording's ends."""
    before = max(-start, 0)
    present = samples[start + before : start + length]
    return np.pad(present, (before, length - before - len(present)))
