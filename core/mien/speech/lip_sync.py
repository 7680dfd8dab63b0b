"""Lip-sync with no training. The phones give the mouth its shapes and closures, and Whisper its size."""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES
from ..prepare.resample import resample
from ..progress import Progress, silent, within
from ..take import AudioTake, WeightTake
from .articulation import articulate, pauses, sounding, vowel_share
from .choices import LipSync
from .effort import effort
from .embedding import EMBEDDING_RATE, embed, fitted
from .features import frame_count
from .lips import read_lips, voice_alone, with_closures
from .mouth_shapes import (
    Curves,
    arkit_weights,
    mouth_width,
    viseme_weights,
    visemes_with_gap,
    widened,
    with_gap,
)
from .phones import Hearing, hear
from .sound import ANALYSIS_RATE
from .transcript import follow_transcript

RATE = 60.0

_PIECE, _CONTEXT = 20_000, 1_200  # spectra at a time, and on each side: further than any smoothing reaches
_STRIDE = ANALYSIS_RATE // EMBEDDING_RATE
_SHOUT_GAIN, _SHOUT_GAP = 0.6, 0.014  # what a shout adds: a share of the gap, and metres more on a vowel
_BREATH = 0.5  # seconds: through a shorter pause the lips stay apart
_AJAR = 0.004  # metres


def lip_sync(
    take: AudioTake,
    choices: LipSync | None = None,
    *,
    visemes: bool = False,
    rate: float = RATE,
    progress: Progress = silent,
) -> WeightTake:
    """Return the mouth as `SPOKEN_SHAPES`, which are ARKit's; or with `visemes`, as `SPOKEN_VISEMES`."""
    choices = choices or LipSync()
    hearing, notes = follow_transcript(hear(take, within(progress, 0, 0.45)), choices.transcript)
    curves = mouth_curves(hearing, embed(take, within(progress, 0.45, 0.95)), choices)
    names = SPOKEN_VISEMES if visemes else SPOKEN_SHAPES
    values = at_rate([curves[name] for name in names], rate, frame_count(take, rate))
    return WeightTake(names, values, rate=rate, notes=notes)


def mouth_curves(hearing: Hearing, embedding: Array, choices: LipSync) -> Curves:
    """Return the mouth at ANALYSIS_RATE, both as ARKit's shapes and as visemes."""
    hearing = voice_alone(hearing, embedding)
    shout = effort(hearing.strain, hearing.loudness, vowel_share(hearing))
    curves = {name: np.empty(len(shout)) for name in SPOKEN_SHAPES + SPOKEN_VISEMES}
    for start in range(0, len(shout), _PIECE):
        first = max(start - _CONTEXT, 0)
        span = slice(first, start + _PIECE + _CONTEXT)
        embedded = embedding[first // _STRIDE : span.stop // _STRIDE + 1]
        for name, curve in _mouth(hearing[span], embedded, shout[span], choices).items():
            curves[name][start : start + _PIECE] = curve[start - first :][:_PIECE]
    return curves


def _mouth(hearing: Hearing, embedding: Array, shout: Array, choices: LipSync) -> Curves:
    mouth = with_closures(articulate(hearing, choices.crispness), hearing, embedding, fitted())
    gap, width = read_lips(mouth, embedding, choices.crispness)
    gap += shout * (_SHOUT_GAIN * gap + _SHOUT_GAP * (1 - mouth.teeth) * (1 - mouth.bite))
    gap = gap * mouth.heard + _AJAR * np.maximum(sounding(pauses(hearing, _BREATH)) - mouth.heard, 0)
    gap *= choices.size * (1 - mouth.closure)
    weights = with_gap(arkit_weights(mouth, choices.size), gap)
    weights = widened(weights, mouth.heard * (choices.size * width - mouth_width(weights)))
    return weights | visemes_with_gap(viseme_weights(mouth, choices.size), gap, shout)


def at_rate(curves: list[Array], rate: float, frames: int) -> Array:
    """Return (frames, curves) at `rate`, from curves at ANALYSIS_RATE."""
    values = np.column_stack([resample(curve, ANALYSIS_RATE, rate, frames) for curve in curves])
    # Rounded, so that the filter's last ripples do not keep a silent mouth from rest.
    return values.round(5, out=values)
