"""Sound as the acoustic model was trained to hear it: mel cepstra, with noise and echo turned down."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, rfftfreq
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import lfilter

from ..arrays import Array, Mask
from .model_files import CEPSTRA
from .sound import FFT, SAMPLE_RATE, band_power

# How much higher than an adult's a voice's formants may lie: a child's, or a cartoon's.
WARPS = (1.0, 1.12, 1.25, 1.4)

# The model's own front end, as its feat.params and PocketSphinx's defaults give it.
_PRE_EMPHASIS, _WINDOW = 0.97, 410
_BANDS, _LOWEST_HZ, _HIGHEST_HZ, _LIFTER = 25, 130, 6_800, 22
_WARPED_UP_TO_HZ = 4_000

_RANGE_DB, _FLOOR_DB = 30, 60  # below the speech: what still counts as speech; what counts at all
_BACKGROUND_SHARE = 0.1
_LEAST_GAIN = 0.05
_GAIN_BANDS = 9  # a gain is shared among neighbouring bands, so that it leaves the formants as they are
_POWER_MEMORY, _RISE, _FALL = 0.7, 0.005, 0.5  # for each spectrum
_PEAK_DECAY, _MASKED = 0.85, 0.2


def mel_power(samples: Array) -> Array:
    """Return (spectra, warps, bands) of samples at `SAMPLE_RATE`.

    Spectrum i is centred on i / ANALYSIS_RATE.
    """
    banks = np.hstack([_mel_bank(warp) for warp in WARPS])
    power = band_power(samples, np.hamming(_WINDOW), banks, _PRE_EMPHASIS)
    return power.reshape(len(power), len(WARPS), _BANDS)


def speaking(power: Array) -> Mask:
    """Return which spectra stand out from the background. The loudest always does."""
    total = median_filter(power[:, 0].sum(1), 5)
    background = min(3 * np.quantile(total, _BACKGROUND_SHARE / 2), total.max() / 4)
    return total >= max(np.quantile(total, 0.98) * 10 ** (-_RANGE_DB / 10), background, total.max() * 1e-5)


def clean_cepstra(power: Array, speech: Mask) -> Array:
    """Return the cepstra of the power without its noise and echo, shape (spectra, warps, cepstra)."""
    power = power.astype(float) / power[speech].mean() + 10 ** (-_FLOOR_DB / 10)
    total = uniform_filter1d(power[:, 0].sum(1), 5)
    background = power[total <= np.quantile(total, _BACKGROUND_SHARE)].mean(0)
    power = power * _shared(_onset_gain(power))
    power *= _shared(1 - background / np.maximum(uniform_filter1d(power, 5, axis=0), background))
    lifter = 1 + _LIFTER / 2 * np.sin(np.pi * np.arange(CEPSTRA) / _LIFTER)
    return dct(np.log(power), norm="ortho")[..., :CEPSTRA] * lifter


def with_deltas(cepstra: Array) -> Array:
    """Stack the cepstra, their change over four spectra, and its change: (streams, spectra, cepstra)."""
    padded = np.pad(cepstra, ((3, 3), (0, 0)), "edge")
    deltas = padded[4:] - padded[:-4]
    return np.stack([cepstra, deltas[1:-1], deltas[2:] - deltas[:-2]]).astype(np.float32)


def _onset_gain(power: Array) -> Array:
    """Return a gain that passes what rises above a slow floor, and masks what follows a peak as echo.

    Kim and Stern's asymmetric noise suppression and temporal masking, with which the model was trained.
    """
    smooth = lfilter([1 - _POWER_MEMORY], [1, -_POWER_MEMORY], power - power[0], axis=0) + power[0]
    signal = np.maximum(smooth - _lower_envelope(smooth, _LEAST_GAIN * power[0]), 1e-30)
    # A decaying peak is a running maximum, once the decay is taken out of the logarithms.
    decay = np.log(_PEAK_DECAY) * np.arange(len(power))[:, None, None]
    peak = np.exp(np.maximum.accumulate(np.log(signal) - decay) + decay)
    unmasked = np.where(signal < _PEAK_DECAY * peak, _MASKED * peak, signal)
    return np.maximum(unmasked, _lower_envelope(signal, _LEAST_GAIN * power[0])) / smooth


def _lower_envelope(values: Array, level: Array) -> Array:
    """Follow the values from `level`: down quickly, and up slowly."""
    envelope = np.empty_like(values)
    for index, value in enumerate(values):
        step = value - level
        envelope[index] = level = level + np.minimum(_RISE * step, _FALL * step)
    return envelope


def _shared(gain: Array) -> Array:
    return uniform_filter1d(np.clip(gain, _LEAST_GAIN, 1 / _LEAST_GAIN), _GAIN_BANDS, mode="nearest")


def _mel_bank(warp: float) -> Array:
    """Return (frequencies, bands) triangles of unit area, moved up by `warp` as far as the rate allows."""
    edges = np.geomspace(700 + _LOWEST_HZ, 700 + _HIGHEST_HZ, _BANDS + 2) - 700  # even on the mel scale
    moved = 0, _WARPED_UP_TO_HZ * warp, min(_HIGHEST_HZ * warp, SAMPLE_RATE / 2)
    edges = np.interp(edges, (0, _WARPED_UP_TO_HZ, _HIGHEST_HZ), moved)
    hertz = rfftfreq(FFT, 1 / SAMPLE_RATE)
    bank = np.column_stack(
        [np.interp(hertz, corners, (0, 1, 0)) for corners in sliding_window_view(edges, 3)]
    )
    return bank / bank.sum(0)
