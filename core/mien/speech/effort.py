"""How hard a voice is pushed. A shout is louder than other speech; and at any level, high and bright."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft, rfftfreq
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..arrays import Array
from ..interpolation import smoothstep
from .sound import ANALYSIS_RATE, HOP, SAMPLE_RATE, excerpt

# Each from where a shout starts to where it is whole.
_LOUDER_DB = 4, 12  # than the loudest syllable of one of the recording's softer phrases
_BRIGHT_DB = -3, 8  # the power above _LOW_HZ, over that below
_PITCH_HZ = 200, 330
_PERIODIC = 0.25, 0.4  # how like itself the sound is a period later: a hiss is bright too

_LOW_HZ, _HIGH_HZ = 650, 4_000
_PERIODS = np.arange(22, 220)  # samples: from 730 Hz down to 73
_WINDOW, _FFT = 640, 1_024
_STRIDE, _AT_ONCE = 4, 1_000  # spectra
_AUDIBLE_DB = -32
_SYLLABLE, _WORD, _PHRASE = 0.25, 0.15, 2.0  # seconds


def strain(samples: Array) -> Array:
    """Return from 0 to 1 for each spectrum: how high and bright the sound is."""
    spectra = len(samples) // HOP + 1
    hertz = rfftfreq(_FFT, 1 / SAMPLE_RATE)
    bands = np.column_stack([(hertz > 60) & (hertz < _LOW_HZ), (hertz >= _LOW_HZ) & (hertz < _HIGH_HZ)])
    pieces = []
    for start in range(0, spectra, _AT_ONCE):
        piece = excerpt(
            samples, start * HOP - _WINDOW // 2, min(_AT_ONCE, spectra - start) * HOP + _WINDOW - 1
        )
        windows = sliding_window_view(piece, _WINDOW)[:: _STRIDE * HOP]
        magnitudes = np.abs(rfft(windows * np.hanning(_WINDOW), _FFT))
        # From magnitudes, not powers, or a strong formant would pass for the pitch.
        likeness = irfft(magnitudes)
        pitch = SAMPLE_RATE / _PERIODS[likeness[:, _PERIODS].argmax(1)]
        voiced = smoothstep(likeness[:, _PERIODS].max(1) / (likeness[:, 0] + 1e-30), *_PERIODIC)
        low, high = 10 * np.log10(magnitudes**2 @ bands + 1e-30).T
        pieces.append(voiced * smoothstep(pitch, *_PITCH_HZ) * smoothstep(high - low, *_BRIGHT_DB))
    return np.repeat(np.concatenate(pieces), _STRIDE)[:spectra]


def effort(strained: Array, loudness: Array, vowel: Array) -> Array:
    """Return 0 in speech and 1 in a shout, from each spectrum's `strain`, loudness and chance of a vowel."""
    audible = loudness > _AUDIBLE_DB
    if not audible.any():
        return np.zeros(len(loudness))
    peaks = maximum_filter1d(loudness, round(_SYLLABLE * ANALYSIS_RATE))
    usual = np.quantile(maximum_filter1d(loudness, round(_PHRASE * ANALYSIS_RATE))[audible], 0.3)
    louder = smoothstep(peaks - usual, *_LOUDER_DB)
    # A syllable is judged by its loud middle.
    counts = audible * (0.2 + vowel) * 10 ** ((loudness - peaks) / 10)
    total, count = gaussian_filter1d([counts * np.maximum(louder, strained), counts], _WORD * ANALYSIS_RATE)
    return total / (count + 0.02)
