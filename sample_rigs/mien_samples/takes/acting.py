"""From a script to shape weights.

A script is words with cues between them: `_` is a pause, `*` a blink, and `[name]` an expression that is
held until the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from mien.arrays import Array, Indices
from mien.take import WeightTake

from ..curves import ramp
from .phonemes import PHONEMES, SOUNDED, Phoneme, Pose

EXPRESSIONS: dict[str, Pose] = {
    "rest": {},
    "warm": {"mouthSmile": 0.35, "cheekSquint": 0.15, "browOuterUp": 0.15},
    "bright": {"mouthSmile": 0.45, "browInnerUp": 0.6, "browOuterUp": 0.7, "eyeWide": 0.3},
    "beam": {"mouthSmile": 0.9, "cheekSquint": 0.5, "eyeSquint": 0.3, "mouthUpperUp": 0.3, "jawOpen": 0.2},
    "wink": {"mouthSmileLeft": 0.95, "mouthSmileRight": 0.5, "eyeBlinkLeft": 1, "browOuterUpRight": 0.6},
    "doubt": {"browDownLeft": 0.7, "browOuterUpRight": 0.9, "eyeSquintLeft": 0.4},
    "shock": {"jawOpen": 0.9, "browInnerUp": 0.9, "browOuterUp": 0.9, "eyeWide": 0.9},
    "scowl": {"browDown": 0.9, "noseSneer": 0.7, "eyeSquint": 0.6},
    "sad": {"browInnerUp": 0.9, "mouthFrown": 0.85, "mouthShrugLower": 0.5},
    "kiss": {"mouthPucker": 1, "eyeBlink": 1},
    "hoot": {"mouthFunnel": 0.9, "jawOpen": 0.3},
    "puff": {"cheekPuff": 0.9, "mouthPress": 0.4},
    "wince": {"mouthStretch": 0.9, "mouthLowerDown": 0.6, "eyeSquint": 0.8},
    "snarl": {"mouthUpperUpRight": 0.9, "noseSneerRight": 0.8, "browDownRight": 0.7, "eyeBlinkRight": 0.8},
    "left": {"mouthLeft": 0.9, "jawLeft": 0.6, "browOuterUpLeft": 0.8},
    "right": {"mouthRight": 0.9, "jawRight": 0.6},
    "tight": {"mouthRollLower": 0.8, "mouthRollUpper": 0.8, "mouthDimple": 0.7},
    "jut": {"jawForward": 0.9, "mouthShrugUpper": 0.6},
}
_FINE_RATE = 600  # a multiple of each take's rate
_LIP_SECONDS = 0.03
_EXPRESSION_SECONDS = 0.075


@dataclass(frozen=True)
class Beat:
    """One phoneme or pause, which lasts until `end`."""

    end: float
    phoneme: Phoneme
    expression: Pose
    blink: bool


def timed(script: str, rng: np.random.Generator, tempo: float = 1) -> list[Beat]:
    """Return the script's beats, with each word at a pace of its own."""
    beats: list[Beat] = []
    end = 0.0
    expression = EXPRESSIONS["rest"]
    blink = False
    for word in script.split():
        if word == "*":
            blink = True
        elif word.startswith("["):
            expression = EXPRESSIONS[word.strip("[]")]
        else:
            pace = tempo * rng.uniform(0.85, 1.15)
            for letter in SOUNDED.get(word, word):
                end += PHONEMES[letter].seconds / pace
                beats.append(Beat(end, PHONEMES[letter], expression, blink))
                blink = False
    return beats


def beat_at(beats: Sequence[Beat], rate: float) -> Indices:
    """Return which beat each frame falls in, shape (frames,)."""
    ends = [beat.end for beat in beats]
    return np.searchsorted(ends, np.arange(int(ends[-1] * rate)) / rate)


def perform(beats: Sequence[Beat], names: tuple[str, ...], rate: int) -> WeightTake:
    current = beat_at(beats, _FINE_RATE)

    def eased(poses: list[Pose], seconds: float) -> Array:
        steps = np.array([weights_of(pose, names) for pose in poses])[current]
        return gaussian_filter1d(steps, seconds * _FINE_RATE, axis=0, mode="nearest")

    speech = eased([beat.phoneme.pose for beat in beats], _LIP_SECONDS)
    expression = eased([beat.expression for beat in beats], _EXPRESSION_SECONDS)
    # M, B and P must close the lips, however quickly they pass.
    speech[:, names.index("jawOpen")] *= ramp(speech[:, names.index("mouthPressLeft")], 0.45, 0)
    times = np.arange(len(current)) / _FINE_RATE
    values = speech + expression
    for beat in beats:
        if beat.blink:
            lids = ramp(times - beat.end, -0.2, -0.12) * ramp(times - beat.end, 0.08, -0.09)
            values += np.outer(lids, weights_of({"eyeBlink": 1}, names))
    return _finished(WeightTake(names, values[:: _FINE_RATE // rate], rate=rate))


def with_emotion(take: WeightTake, emotion: str) -> WeightTake:
    """Return a happy or angry delivery: a formula that stands in for an actor's."""
    jaw, pucker = take.columns(("jawOpen", "mouthPucker")).T
    stress = gaussian_filter1d(jaw, 0.12 * take.rate)
    always = np.ones(take.frames)
    layers: dict[str, list[tuple[Array, Pose]]] = {
        "happy": [
            (always, {"cheekSquint": 0.45, "eyeSquint": 0.2, "browOuterUp": 0.3}),
            (1 - 0.7 * pucker, {"mouthSmile": 0.75}),
            (stress, {"browInnerUp": 1.2, "browOuterUp": 1.2}),
            (jaw, {"jawOpen": 0.15, "mouthUpperUp": 0.4}),
        ],
        "angry": [
            (always, {"browDown": 0.75, "eyeSquint": 0.45, "noseSneer": 0.3, "mouthFrown": 0.5}),
            (stress, {"browDown": 0.7, "noseSneer": 1.2}),
            (jaw, {"jawOpen": -0.3, "mouthUpperUp": 0.8, "mouthLowerDown": 0.7}),
        ],
    }
    added = sum(np.outer(amount, weights_of(pose, take.names)) for amount, pose in layers[emotion])
    return _finished(replace(take, values=take.values + added))


def weights_of(pose: Pose, names: tuple[str, ...]) -> Array:
    weights = np.zeros(len(names))
    for name, weight in pose.items():
        sides = [name] if name in names else [f"{name}Left", f"{name}Right"]
        for sided in sides:
            weights[names.index(sided)] = weight
    return weights


def _finished(take: WeightTake) -> WeightTake:
    return replace(take, values=np.round(np.clip(take.values, 0, 1), 3))
