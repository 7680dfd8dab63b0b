"""The first blocks of Whisper's encoder (Radford et al. 2022), in single precision."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq
from scipy.signal import get_window

from ..arrays import Array
from .sound import SAMPLE_RATE
from .whisper_weights import BLOCKS, read_weights

STEP = 320  # samples from one frame to the next
WIDTH = 384

_WINDOW, _BANDS = 400, 80
_DECADES = 8  # of power, below the loudest, that are heard
_HEADS = 6
_ROOT = (2 / np.pi) ** 0.5

_weights = cache(read_weights)


def encode(samples: Array) -> list[Array]:
    """Return each block's output, (frames, WIDTH), for up to 30 s. Frame i is centred on sample i * STEP."""
    hidden = _gelu(_convolve(log_mel(samples), "conv1", stride=1))
    hidden = _gelu(_convolve(hidden, "conv2", stride=2))
    hidden += _positions()[: len(hidden)]
    outputs = []
    for block in (f"layers.{number}" for number in range(BLOCKS)):
        hidden = hidden + _attend(_layer_norm(hidden, f"{block}.self_attn_layer_norm"), f"{block}.self_attn")
        inner = _gelu(_linear(_layer_norm(hidden, f"{block}.final_layer_norm"), f"{block}.fc1"))
        hidden += _linear(inner, f"{block}.fc2")
        outputs.append(hidden)
    return outputs


def log_mel(samples: Array) -> Array:
    """Return (spectra, bands), two spectra a frame, scaled to about -1 to 1."""
    padded = np.pad(samples.astype(np.float32), _WINDOW // 2, "reflect")
    windows = sliding_window_view(padded, _WINDOW)[:: STEP // 2][:-1]
    power = np.abs(rfft(windows * get_window("hann", _WINDOW).astype(np.float32))) ** 2
    decades = np.log10(np.maximum(power @ _mel_bank(), 1e-10))
    return (np.maximum(decades, decades.max() - _DECADES) + 4) / 4


def standardised(hidden: Array) -> Array:
    """Return each frame with a mean of 0 and a variance of 1."""
    centred = hidden - hidden.mean(1, keepdims=True)
    return centred / np.sqrt(np.mean(centred * centred, axis=1, keepdims=True) + 1e-5)


@cache
def _mel_bank() -> Array:
    """Return (frequencies, bands): triangles of unit area on Slaney's scale, logarithmic above 1 kHz."""
    knee = 15  # the mels at 1 kHz
    ratio = 6.4 ** (1 / 27)  # of one mel, from there on
    mels = np.linspace(0, knee + np.log(SAMPLE_RATE / 2_000) / np.log(ratio), _BANDS + 2)
    edges = 1_000 * np.where(mels < knee, mels / knee, ratio ** (mels - knee))
    hertz = rfftfreq(_WINDOW, 1 / SAMPLE_RATE)
    bank = [np.interp(hertz, band, (0, 2 / np.ptp(band), 0)) for band in sliding_window_view(edges, 3)]
    return np.array(bank, np.float32).T


@cache
def _positions() -> Array:
    angles = np.outer(np.arange(30 * SAMPLE_RATE // STEP), np.geomspace(1, 1e-4, WIDTH // 2))
    return np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float32)


def _convolve(hidden: Array, name: str, stride: int) -> Array:
    windows = sliding_window_view(np.pad(hidden, ((1, 1), (0, 0))), 3, axis=0)[::stride]
    return _linear(windows.reshape(len(windows), -1), name)


def _attend(hidden: Array, name: str) -> Array:
    queries, keys, values = (
        _linear(hidden, f"{name}.{part}_proj").reshape(len(hidden), _HEADS, -1).swapaxes(0, 1)
        for part in "qkv"
    )
    scores = (queries * (WIDTH / _HEADS) ** -0.5) @ keys.swapaxes(1, 2)
    scores -= scores.max(2, keepdims=True)
    odds = np.exp(scores.clip(-40, None, out=scores), out=scores)  # denormal numbers are slow
    mixed = odds @ values / odds.sum(2, keepdims=True)
    return _linear(mixed.swapaxes(0, 1).reshape(hidden.shape), f"{name}.out_proj")


def _linear(hidden: Array, name: str) -> Array:
    matrix = _weights()[f"{name}.weight"]
    outputs = hidden @ matrix.reshape(len(matrix), -1).T
    outputs += _weights().get(f"{name}.bias", 0)
    return outputs


def _layer_norm(hidden: Array, name: str) -> Array:
    return standardised(hidden) * _weights()[f"{name}.weight"] + _weights()[f"{name}.bias"]


def _gelu(hidden: Array) -> Array:
    """Return Hendrycks and Gimpel's tanh form, which is within 0.0005 of the exact one and far quicker."""
    gate = hidden * hidden
    gate *= 0.044715 * _ROOT
    gate += _ROOT
    gate *= hidden
    np.tanh(gate, out=gate)
    gate += 1
    gate *= hidden
    gate *= 0.5
    return gate
