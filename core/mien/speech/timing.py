"""What speech needs around any model: sound and animation in step, and a mouth that closes in silence."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from scipy.signal import fftconvolve

from ..arrays import Array
from ..errors import listed
from ..face.names.patterns import shapes_like
from ..face.names.vocabulary import KEEPS_MOUTH_SHUT, UPPER_FACE
from ..interpolation import smoothstep
from ..models.base import Hyperparameters
from ..take import AudioTake, WeightTake
from .embedding import embed
from .features import FEATURES, frame_count, loudness, speech_features
from .lip_sync import at_rate
from .lips import voice_alone
from .listening import HEARD
from .phones import hear

_PAST, _AHEAD = 0.07, 0.035  # seconds of sound about a frame, beyond what Whisper has heard
_FEATURE_NOISE = 1.4  # minutes of speech are few, and a network learns them by heart without it
_LEARNING_RATE = 2e-3
_FLUTTER = 0.025  # seconds: no mouth changes faster, but neighbouring predictions do

_SYLLABLE = 0.25  # seconds; slower changes say little about timing
_ENERGY_WEIGHT = 3  # against each cepstrum
_IN_STEP = 0.05  # seconds: a mouth leads or trails its own sound by about this much
_CLEAR_MATCH = 1.25  # how many times better than any other offset the best must be

_FOLLOWS_SOUND = 0.3  # a correlation with the loudness

_AUDIBLE_DB = -30
_HOLD, _CLOSED = 0.07, 0.2  # seconds from the nearest sound at which the mouth starts and ends its closing


def speech_settings(settings: Hyperparameters, rate: float) -> Hyperparameters:
    """Return a model's settings, suited to sound at `rate` frames a second."""
    past, ahead = (max(round(seconds * rate), 1) for seconds in (_PAST, _AHEAD))
    return replace(settings, past=past, ahead=ahead, input_noise=_FEATURE_NOISE, learning_rate=_LEARNING_RATE)


def synchronise(audio: AudioTake, target: WeightTake) -> tuple[WeightTake, int]:
    """Put the animation on the sound's clock, NaN where it has no frame. Also return its delay in frames."""
    sound = speech_features(audio, target.rate)[:, : FEATURES // 2]
    sound /= sound.std(0) + 1e-9
    sound[:, 0] *= _ENERGY_WEIGHT
    delay = _delay(sound, target.values, target.rate)
    if delay is None:
        note = "No clear offset was found between sound and animation, so they are taken to start together."
    elif abs(delay) / target.rate <= _IN_STEP:
        delay = 0
        note = "Sound and animation are in step."
    else:
        side = "after" if delay > 0 else "before"
        note = f"The animation starts {abs(delay) / target.rate:.2f} s {side} the sound, and was moved there."
    rows = np.arange(frame_count(audio, target.rate)) - (delay or 0)
    covered = ((rows >= 0) & (rows < target.frames))[:, None]

    def shifted(values: Array) -> Array:
        return np.where(covered, values[np.clip(rows, 0, target.frames - 1)], np.nan)

    rotations = {part: shifted(turn) for part, turn in target.rotations.items()}
    return replace(target, values=shifted(target.values), rotations=rotations).noting(note), delay or 0


def hold_the_unheard(audio: AudioTake, target: WeightTake) -> WeightTake:
    """Return an animation that is in step with the sound, with the eyes and brows that ignore it held still.

    Their motion is large and cannot be predicted, so learning it would only cost the mouth its accuracy.
    """
    heard = _lasting(loudness(audio, target.rate), target.frames)
    known = np.isfinite(target.values).all(1)
    values = target.values.copy()
    frozen = []
    for name, curve, upper in zip(target.names, values.T, shapes_like(UPPER_FACE, target.names), strict=True):
        moves = upper and known.any() and np.ptp(curve[known]) * np.ptp(heard[known]) > 0
        if moves and abs(np.corrcoef(curve[known], heard[known])[0, 1]) < _FOLLOWS_SOUND:
            curve[known] = np.median(curve[known])
            frozen.append(name)
    notes = [f"These do not follow the sound, so only their usual pose is learnt: {listed(frozen)}."]
    return replace(target, values=values).noting(*notes * bool(frozen))


def settle_speech(weights: WeightTake, audio: AudioTake, heard: tuple[str, ...] = ()) -> WeightTake:
    """Return what a model made of a sound, without its flutter from frame to frame, and closed in silence.

    For a model that has `heard` Whisper, noise is silence too.
    """
    steady = gaussian_filter1d(weights.values, _FLUTTER * weights.rate, axis=0, mode="nearest")
    if heard == HEARD:
        level = at_rate([voice_alone(hear(audio), embed(audio)).loudness], weights.rate, weights.frames)[:, 0]
    else:
        level = loudness(audio, weights.rate)
    return close_in_silence(replace(weights, values=steady), level)


def close_in_silence(weights: WeightTake, level: Array) -> WeightTake:
    """Return the mouth eased to rest wherever the `loudness` is low. Eyes, brows and smiles stay."""
    quiet = level < _AUDIBLE_DB
    silence = _lasting(distance_transform_edt(quiet) + len(quiet) * quiet.all(), weights.frames)
    closing = smoothstep(silence / weights.rate, _HOLD, _CLOSED)
    opens_mouth = ~shapes_like(KEEPS_MOUTH_SHUT, weights.names)
    return replace(weights, values=weights.values * (1 - np.outer(closing, opens_mouth)))


def _lasting(curve: Array, frames: int) -> Array:
    """Cut to `frames`, or with its last value held until then."""
    return curve[np.minimum(np.arange(frames), len(curve) - 1)]


def _delay(sound: Array, shapes: Array, rate: float) -> int | None:
    """Return the frame of the sound on which the animation starts, or None where no offset stands out.

    An offset scores the squared covariances of all sounds with all shapes, so no name matters.
    """
    sound, shapes = _whitened(sound, rate), _whitened(shapes, rate)
    score = np.zeros(len(sound) + len(shapes) - 1)
    for band in sound.T:
        score += np.sum(fftconvolve(shapes[::-1], band[:, None], axes=0) ** 2, axis=1)
    best = int(np.argmax(score))
    rivals = score[np.abs(np.arange(len(score)) - best) > _SYLLABLE * rate]
    return best - len(shapes) + 1 if score[best] > _CLEAR_MATCH * rivals.max(initial=0) else None


def _whitened(values: Array, rate: float) -> Array:
    """Return the quick changes, decorrelated, with the strong ones evened out and the faint left faint."""
    values = np.nan_to_num(values)
    quick = values - gaussian_filter1d(values, _SYLLABLE * rate / 2, axis=0)
    variances, directions = eigh(quick.T @ quick / len(quick))
    return quick @ directions / np.sqrt(variances + variances.max() + 1e-12)
