"""Sound to the features that a speech model reads: MFCCs and energy, with their deltas (Li and Shum, 3.1).

Everything is measured against the recording's own speech, so that its loudness, its sample rate, steady
background noise and the colour of the microphone drop out.
"""

import numpy as np
from scipy.fft import dct, rfftfreq
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import get_window, savgol_filter

from ..arrays import Array, Mask
from ..errors import MienError
from ..prepare.resample import resample
from ..take import AudioTake
from .sound import ANALYSIS_RATE, FFT, SAMPLE_RATE, at_sample_rate, band_power

_WINDOW = 400  # samples
_LOWEST_HZ, _HIGHEST_HZ = 80, 7_600
_BANDS = 26
_USABLE = 0.47  # of a sample rate
_CEPSTRA = 12
_DELTA_SPAN = 5  # spectra
_SYLLABLE = 11  # spectra: a sound shorter than this is a click

_SPEECH_DB = 25  # how far below the loudest syllable a sound still counts as speech
_FLOOR_DB = 32  # how far below the speech all sounds are alike, so that a room's noise is not heard
_QUIETEST_SHARE = 0.05  # of the recording, taken as its background
_OVERSUBTRACTION = 2.0  # noise swings about its mean, and its peaks must go too
_LEAST_VARIETY_DB = 1.5  # speech has 5 to 10, and white noise 0.7
_SILENCE = 1e-14  # power

FEATURES = 2 * (_CEPSTRA + 1)


def frame_count(take: AudioTake, rate: float) -> int:
    """Return how many whole frames of animation at `rate` the sound lasts."""
    return max(int(take.duration * rate + 0.1), 1)


def speech_features(take: AudioTake, rate: float) -> Array:
    """Return (frames, FEATURES) at `rate`: energy and the cepstra, then the rate of change of each."""
    power = _speech_power(at_sample_rate(take), take.rate).astype(float) + 10 ** (-_FLOOR_DB / 10) / _BANDS
    energy = _decibels(power.sum(1))
    cepstra = dct(_decibels(power), norm="ortho", axis=1)[:, 1 : _CEPSTRA + 1]
    static = np.column_stack([energy, cepstra])
    deltas = savgol_filter(static, _DELTA_SPAN, 1, deriv=1, axis=0, mode="nearest")
    return resample(np.hstack([static, deltas]), ANALYSIS_RATE, rate, frame_count(take, rate))


def loudness(take: AudioTake, rate: float) -> Array:
    """Return (frames,) at `rate`, in decibels: 0 is the mean of the speech, and nothing is below -50."""
    return resample(levels(at_sample_rate(take), take.rate), ANALYSIS_RATE, rate, frame_count(take, rate))


def levels(samples: Array, recorded_rate: float) -> Array:
    """Return the `loudness` of each spectrum of samples at `SAMPLE_RATE`, or refuse what is no speech."""
    return _decibels(_speech_power(samples, recorded_rate).sum(1, dtype=float) + 1e-5)


def _speech_power(samples: Array, recorded_rate: float) -> Array:
    """Return (spectra, bands), less the background, and as a share of the speech's own mean."""
    power = _mel_power(samples, recorded_rate)
    total = power.sum(1)
    speaking = _speaking(total)
    if not speaking.any():
        raise MienError("there is no speech in this sound: it is silent")
    if _variety(power, speaking) < _LEAST_VARIETY_DB:
        raise MienError("there is no speech in this sound, only a steady tone or noise")
    background = power[total <= np.quantile(total, _QUIETEST_SHARE)].mean(0)
    power = np.maximum(power - _OVERSUBTRACTION * background, 0)
    return power / total[speaking].mean()


def _speaking(total: Array) -> Mask:
    sustained = median_filter(total, _SYLLABLE, mode="constant")
    return sustained > max(sustained.max() * 10 ** (-_SPEECH_DB / 10), _SILENCE)


def _variety(power: Array, speaking: Mask) -> float:
    """Return how far the spectrum strays from its own median in its livelier moments, in decibels."""
    smooth = _decibels(uniform_filter1d(power, _SYLLABLE, axis=0)[speaking] + 0.01 * power[speaking].mean())
    return float(np.quantile(np.abs(smooth - np.median(smooth, axis=0)).mean(1), 0.8))


def _mel_power(samples: Array, recorded_rate: float) -> Array:
    """Return the power in each mel band, (spectra, bands).

    Spectrum i is centred on the instant i / ANALYSIS_RATE.
    """
    bank = _mel_bank()
    power = band_power(samples, get_window("hann", _WINDOW), bank)
    # Bands that a low sample rate could not record are guessed to be like the last one that it could.
    recorded = np.sum(bank.argmax(0) / FFT * SAMPLE_RATE < _USABLE * recorded_rate)
    power[:, recorded:] = power[:, recorded - 1, None]
    return power


def _mel_bank() -> Array:
    """Return (frequencies, bands) triangles, evenly spaced on the mel scale."""
    mels = np.log1p(rfftfreq(FFT, 1 / SAMPLE_RATE) / 700)
    lowest, highest = np.log1p(np.array([_LOWEST_HZ, _HIGHEST_HZ]) / 700)
    edges, width = np.linspace(lowest, highest, _BANDS + 2, retstep=True)
    return np.maximum(1 - np.abs(mels[:, None] - edges[1:-1]) / width, 0)


def _decibels(power: Array) -> Array:
    return 10 * np.log10(power)
