"""What Whisper hears in a recording, cut down to its principal components."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from ..progress import Progress, silent
from ..storage import Arrays, read_arrays
from ..take import AudioTake
from .sound import SAMPLE_RATE, at_sample_rate, excerpt
from .whisper import STEP, encode, standardised

EMBEDDING_RATE = SAMPLE_RATE // STEP
COMPONENTS = 256
# Made by benchmarks/fit_lip_sync.py. Stored voice models read sound through these, so they may not change.
FITTED = Path(__file__).with_name("fitted.npz")

_PIECE, _CONTEXT = 300, 25  # frames that are heard at a time, and on each side of them
_RMS = 0.05
_SMOOTHING = 0.8  # frames

_embedded: WeakKeyDictionary[AudioTake, Array] = WeakKeyDictionary()


@cache
def fitted() -> Arrays:
    """Return the components' `centre` and `axes`, and the regressions that `lips.py` reads them with."""
    return {name: values.astype(np.float32) for name, values in read_arrays(FITTED, "table").items()}


def embed(take: AudioTake, progress: Progress = silent) -> Array:
    """Return (frames, COMPONENTS) at EMBEDDING_RATE, in half precision, which keeps a long take small."""
    if take not in _embedded:
        samples = at_sample_rate(take)
        embedding = np.empty((len(samples) // STEP + 1, COMPONENTS), np.float16)
        for number, features in enumerate(encoded_pieces(samples)):
            progress(number * _PIECE / len(embedding), "Listening")
            embedding[number * _PIECE :][:_PIECE] = (features - fitted()["centre"]) @ fitted()["axes"]
        _embedded[take] = embedding
    return _embedded[take]


def encoded_pieces(samples: Array) -> Iterator[Array]:
    """Yield the second and third blocks' outputs side by side, a few seconds at a time."""
    frames = len(samples) // STEP + 1
    for start in range(0, frames, _PIECE):
        stop = min(start + _PIECE + _CONTEXT, frames)
        first = max(min(start - _CONTEXT, stop - _PIECE // 2), 0)  # a short last piece gets more context
        piece = excerpt(samples, first * STEP, (stop - first) * STEP)
        blocks = encode(piece * (_RMS / (piece.std() + 1e-12)))[1:]
        features = gaussian_filter1d(np.hstack([standardised(each) for each in blocks]), _SMOOTHING, axis=0)
        yield features[start - first :][:_PIECE]
