"""The face above a speaking mouth: its usual life, with blinks at pauses and accents on stress."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..arrays import Array, Indices
from ..face.names.vocabulary import BLINK_SHAPES, channel_region
from ..interpolation import smoothstep
from ..life import BLINK_AFTER, BLINK_BEFORE, Life, blink_times, lids, life
from .articulation import pauses, vowel_share
from .choices import LipSync
from .phones import Hearing
from .sound import ANALYSIS_RATE

# Seconds.
_SYLLABLE, _APART = 0.04, 0.8
_NOD_TIMES = -0.27, -0.05, 0, 0.4  # from its syllable: a gesture starts, peaks, has sagged, and ends
_BROW_TIMES = -0.3, -0.05, 0.35, 0.95
_PAUSE, _INTO_PAUSE = 0.25, 0.1
_BETWEEN_BLINKS = 1.5

_FAINTEST, _STRONGEST = 0.3, 1.6  # of the speech's mean amplitude
_BROWS = {"browInnerUp": 0.58, "browOuterUpLeft": 0.6, "browOuterUpRight": 0.55}
_BROW_SHARE = 0.4  # of the accents, the strongest
_NOD, _SWAY = np.radians(3.0), np.radians(1.2)


def speaking_life(hearing: Hearing, times: Array, choices: LipSync) -> Life:
    """Return the eyes, brows and head at these seconds of the sound. Each sound has a seed of its own."""
    seed = len(hearing.loudness)
    amount = choices.life
    usual = life(times, seed, amount)
    weights = {name: curve for name, curve in usual.weights.items() if channel_region(name) != "mouth"}
    weights |= dict.fromkeys(BLINK_SHAPES, lids(times, _blinks(hearing, seed, amount)))
    rotations = {part: turn for part, turn in usual.rotations.items() if part != "head"}
    frames, strengths = _accents(hearing)

    def gestures(sizes: Array, shape: tuple[float, ...]) -> Array:
        curve = _gestures(len(hearing.loudness), frames, amount * sizes, shape)
        return np.interp(times * ANALYSIS_RATE, np.arange(len(curve)), curve)

    if choices.brows and len(frames):
        lift = gestures(strengths * (strengths >= np.quantile(strengths, 1 - _BROW_SHARE)), _BROW_TIMES)
        weights |= {name: np.minimum(weights[name] + most * lift, 1) for name, most in _BROWS.items()}
    if choices.nods:
        sides = np.random.default_rng(seed).uniform(-1, 1, (2, len(frames)))
        turns = [gestures(size * strengths, _NOD_TIMES) for size in (_NOD, *_SWAY * sides)]
        rotations["head"] = usual.rotations["head"] + np.column_stack(turns)
    return Life(weights, rotations)


def _blinks(hearing: Hearing, seed: int, amount: float) -> Array:
    """Return the seconds of a blink as each pause starts, and of life's own where those leave room."""
    duration = len(hearing.loudness) / ANALYSIS_RATE
    at_pauses = np.flatnonzero(np.diff(1 * pauses(hearing, _PAUSE)) > 0) / ANALYSIS_RATE + _INTO_PAUSE
    at_pauses = at_pauses[np.random.default_rng(seed).random(len(at_pauses)) < amount]
    kept: list[float] = []
    for time in (*at_pauses, *blink_times(0, duration, seed, amount)):
        whole = BLINK_BEFORE < time < duration - BLINK_AFTER
        if whole and np.all(np.abs(np.subtract(kept, time)) > _BETWEEN_BLINKS):
            kept.append(time)
    return np.sort(kept)


def _accents(hearing: Hearing) -> tuple[Indices, Array]:
    """Return the frames of vowels that are louder than any near them, and their strengths, up to 1."""
    voiced = vowel_share(hearing) * 10 ** (hearing.loudness / 20)
    amplitude = gaussian_filter1d(voiced, _SYLLABLE * ANALYSIS_RATE)
    frames, _ = find_peaks(amplitude, _FAINTEST, distance=_APART * ANALYSIS_RATE)
    return frames, np.tanh(1.5 * amplitude[frames] / _STRONGEST)


def _gestures(length: int, frames: Indices, sizes: Array, shape: tuple[float, ...]) -> Array:
    """Return a quick rise and a slower fall at each frame, squeezed to start and end at rest."""
    curve = np.zeros(length)
    for frame, size in zip(frames, sizes, strict=True):
        corners = frame + np.multiply(shape, ANALYSIS_RATE)
        corners = corners.clip([0, 0.25 * frame, 0, 0], [frame, frame, (frame + length - 1) / 2, length - 1])
        span = np.arange(int(corners[0]), int(corners[-1]) + 1)
        # One gesture takes over from the last, and does not pile on top of it.
        curve[span] += (
            smoothstep(np.interp(span, corners, [0, 1, 0.7, 0])) * (size - curve[span]) * bool(size)
        )
    return curve
