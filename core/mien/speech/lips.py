"""The mouth as Whisper hears it, by linear regressions on its components.

They tell whether a voice is speaking, whether its lips meet, and their gap and width.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d
from scipy.special import logit

from ..arrays import Array
from ..interpolation import smoothstep
from ..storage import Arrays
from .articulation import LEAD, Articulation, closure_chance, faded, slowness
from .embedding import EMBEDDING_RATE, fitted
from .mouth_shapes import arkit_weights, lip_gap, mouth_width
from .phones import Hearing
from .sound import ANALYSIS_RATE

USUAL_GAP = 0.009  # metres: the mean during speech

# Natural logarithms of odds. A mouth that misses a word is worse than one that stirs at a noise.
_SPEAKS_FROM = -1
_CLOSES_FROM = -1, 0
_SURE = 9
_TOUCHING = -3, -1  # from a closure's own peak
_PHONES_DOUBT = 0.003, 0.95  # the least and the most chance that the phones give one

# Seconds.
_RAMP, _FLUTTER = 0.014, 0.018
_PHONE, _NOTE, _PHRASE = 0.05, 0.4, 2.5

_LAGS = (-8, -4, 0, 4, 8)  # spectra, at which the phones' own mouth is read
_WIDENING = 1.55  # a ridge regression understates; this restores a real speaker's spread
_SHARES = np.array([0.85, 0.5])  # Whisper's in the gap and in the width, beside the phones'
_MOST_BIAS = 0.003  # metres
_SUNG_DB, _SILENT_DB = -6, -50
_FRAMES_AT_ONCE = 4_096


def voice_alone(hearing: Hearing, embedding: Array) -> Hearing:
    """Return the hearing with silence wherever the sound is no voice, but wind, music or a knock."""
    odds = faded(_read(embedding, fitted(), "voice", len(hearing.loudness))[:, 0], _PHONE)
    # A long sung note is much like an instrument's, so what is held at the speech's own level counts too.
    held = binary_opening(hearing.loudness > _SUNG_DB, np.ones(round(_NOTE * ANALYSIS_RATE)))
    speaks = (odds > _SPEAKS_FROM) | held | hearing.guided
    if not speaks[hearing.loudness > _SUNG_DB].any():  # a robot or a beast, since it was given as a voice
        return hearing
    return replace(hearing, loudness=np.where(speaks, hearing.loudness, _SILENT_DB))


def with_closures(mouth: Articulation, hearing: Hearing, embedding: Array, table: Arrays) -> Articulation:
    """Return the mouth with its lips shut where Whisper and the phones agree on it, or a transcript does."""
    chance = closure_chance(hearing)
    odds = faded(_read(embedding, table, "closure", len(chance))[:, 0], _RAMP)
    odds += logit(faded(chance, _RAMP).clip(*_PHONES_DOUBT))
    odds = np.where(hearing.guided & (chance > 0.5), _SURE, np.minimum(odds, _SURE))
    odds = odds.take(np.arange(len(odds)) + round(LEAD * ANALYSIS_RATE), mode="clip")
    peak = maximum_filter1d(odds, round(2 * _PHONE * ANALYSIS_RATE) - 1)
    touching = smoothstep(peak, *_CLOSES_FROM) * smoothstep(odds - peak, *_TOUCHING)
    closure = np.minimum(1.25 * faded(touching, _RAMP), 1) * mouth.heard
    return replace(mouth, closure=closure, bite=np.minimum(mouth.bite, 1 - closure))


def read_lips(mouth: Articulation, embedding: Array, crispness: float) -> tuple[Array, Array]:
    """Return the gap and the width, in metres more than at rest. They mean nothing in a pause."""
    cues = phone_cues(mouth)
    by_phones = cues[:, 3 * _LAGS.index(0) :][:, :2]
    by_whisper = _read(embedding, fitted(), "lips", len(cues)) + cues @ fitted()["cues"]
    sizes = _WIDENING * by_whisper
    # What lasts for a whole phrase comes mostly from the voice or the room, and not from the lips.
    counts = mouth.heard[:, None]
    lasting = faded(sizes * counts, _PHRASE) / (faded(counts, _PHRASE) + 0.1)
    sizes += [USUAL_GAP, 0] - lasting.clip(-_MOST_BIAS, _MOST_BIAS)
    gap, width = faded(by_phones + _SHARES * (sizes - by_phones), _FLUTTER * slowness(crispness)).T
    return np.maximum(gap, 0), width


def phone_cues(mouth: Articulation) -> Array:
    """Return (frames, cues): the gap, width and closure that the phones give, at and around each frame."""
    weights = arkit_weights(mouth)
    curves = np.column_stack([lip_gap(weights), mouth_width(weights), mouth.closure])
    return np.hstack([curves.take(np.arange(len(curves)) + lag, axis=0, mode="clip") for lag in _LAGS])


def _read(embedding: Array, table: Arrays, name: str, frames: int) -> Array:
    """Return (frames, readings) at ANALYSIS_RATE. A regression's last row is its constant."""
    weights = table[name]
    pieces = np.array_split(embedding, 1 + len(embedding) // _FRAMES_AT_ONCE)
    readings = np.vstack([piece.astype(np.float32) @ weights[:-1] + weights[-1] for piece in pieces])
    places = np.arange(frames) * EMBEDDING_RATE / ANALYSIS_RATE
    return np.column_stack([np.interp(places, np.arange(len(curve)), curve) for curve in readings.T])
