"""A mouth's motion as the weights of ARKit's shapes, or of whole mouths."""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import (
    SPOKEN_SHAPES,
    SPOKEN_VISEMES,
    VISEME_POSES,
    VISEMES,
    both_sides,
    without_side,
)
from .articulation import Articulation

Curves = dict[str, Array]

_STRESSED = np.isin(VISEMES, ("aa", "E", "ih", "oh"))  # a pucker is as full in a soft syllable

# What a weight of 1 adds on a usual head, in metres, with both sides together.
_GAP = {"jawOpen": 0.032, "mouthFunnel": 0.012, "mouthLowerDown": 0.0065, "mouthUpperUp": 0.0065}
_WIDTH = {"jawOpen": -0.005, "mouthFunnel": -0.007, "mouthPucker": -0.01, "mouthSmile": 0.015}
_WIDTH |= {"mouthStretch": 0.013}
_VISEME_GAPS = {
    f"viseme_{viseme}": sum(weight * _GAP.get(stem, 0) for stem, weight in pose.items())
    for viseme, pose in VISEME_POSES.items()
}
_OPEN_VISEMES = tuple(name for name in SPOKEN_VISEMES if name not in ("viseme_PP", "viseme_FF", "viseme_ou"))
_SPREAD_WIDTH = _WIDTH["mouthStretch"] + _WIDTH["mouthSmile"] / 2  # spread lips smile by half their stretch
_MOST_AH = 0.6  # of an open mouth, so that its own vowel still shows, unless it shouts
_MOST_BY_LIPS = 0.8  # of a gap, so that the jaw always has a part


def arkit_weights(mouth: Articulation, size: float = 1.0) -> Curves:
    """Return the mouth as ARKit's shapes.

    Lips meet by the jaw's closing, not by `mouthClose`, which many characters lack or misshape.
    """
    parted = size * (1 - mouth.closure) * (1 - 0.9 * mouth.bite)
    pursed = size * np.maximum(mouth.lips, 0)
    spread = size * np.maximum(-mouth.lips, 0)
    # A pucker leaves a small hole, which a p must not.
    pursed = np.minimum(1.1 * pursed * (1 - 0.5 * mouth.jaw), 1) * (
        1 - 0.6 * mouth.bite - 0.4 * mouth.closure
    )
    weights = {
        "jawOpen": 0.45 * mouth.jaw * parted,
        "mouthFunnel": np.maximum(mouth.lips, 0) * (0.15 + 0.5 * mouth.jaw + 0.2 * mouth.teeth) * parted,
        "mouthPucker": pursed,
        "mouthStretch": 0.3 * spread,
        "mouthSmile": 0.15 * spread,
        "mouthLowerDown": 0.4 * mouth.teeth * parted,
        "mouthUpperUp": 0.2 * mouth.teeth * parted + 0.25 * mouth.bite,
        "mouthPress": 0.3 * mouth.closure,
        "mouthRollLower": 0.15 * mouth.closure + 0.6 * mouth.bite,
        "mouthRollUpper": 0.12 * mouth.closure,
        "tongueOut": 0.3 * mouth.tongue_out * np.minimum(parted, 1),
        "tongueUp": 0.7 * mouth.tongue_up * np.minimum(parted, 1),
    }
    return {name: np.clip(weights[without_side(name)], 0, 1) for name in SPOKEN_SHAPES}


def viseme_weights(mouth: Articulation, size: float = 1.0) -> Curves:
    """Return the mouth as visemes. Each is a whole mouth, so together they never pass 1."""
    contacts = {VISEMES.index("PP"): mouth.closure, VISEMES.index("FF"): mouth.bite}
    mix = size * mouth.visemes * np.where(_STRESSED, mouth.stress[:, None], 1)
    mix[:, list(contacts)] = 0
    mix *= ((1 - mouth.closure - mouth.bite).clip(0) / np.maximum(mix.sum(1), 1))[:, None]
    mix[:, list(contacts)] = np.column_stack(list(contacts.values()))
    return dict(zip(SPOKEN_VISEMES, mix.T, strict=True))


def lip_gap(weights: Curves) -> Array:
    """Return the metres by which ARKit's weights part a usual head's lips."""
    return _effect(weights, _GAP)


def mouth_width(weights: Curves) -> Array:
    """Return the metres by which ARKit's weights widen a usual head's mouth."""
    return _effect(weights, _WIDTH)


def with_gap(weights: Curves, gap: Array) -> Curves:
    """Return ARKit's weights with this gap. The lips keep their shape if they can; the jaw does the rest."""
    by_lips = lip_gap(weights) - _GAP["jawOpen"] * weights["jawOpen"]
    kept = np.minimum(_MOST_BY_LIPS * gap / np.maximum(by_lips, 1e-9), 1)
    lessened = {name: weights[name] * kept for stem in _GAP for name in both_sides(stem)}
    return weights | lessened | {"jawOpen": np.clip((gap - kept * by_lips) / _GAP["jawOpen"], 0, 1)}


def widened(weights: Curves, change: Array) -> Curves:
    """Return ARKit's weights with the mouth so many metres wider: a pucker gives way first, or a stretch."""
    pucker = weights["mouthPucker"]
    spread = _effect(weights, {"mouthStretch": 1}) * _SPREAD_WIDTH
    wanted = spread + _WIDTH["mouthPucker"] * pucker + change
    stretch = np.clip(wanted / _SPREAD_WIDTH, 0, 1)
    return (
        weights
        | {"mouthPucker": np.clip(wanted / _WIDTH["mouthPucker"], 0, 1)}
        | dict.fromkeys(both_sides("mouthStretch"), stretch)
        | dict.fromkeys(both_sides("mouthSmile"), stretch / 2)
    )


def visemes_with_gap(weights: Curves, gap: Array, shout: Array) -> Curves:
    """Return the visemes with about this gap: less of the open ones, or some "ah" in their place."""

    def gap_of(mix: Curves) -> Array:
        return np.sum([_VISEME_GAPS[name] * curve for name, curve in mix.items()], axis=0)

    open_ones = {name: weights[name] for name in _OPEN_VISEMES}
    room = 1 - sum(curve for name, curve in weights.items() if name not in open_ones)
    wanted = np.maximum(gap - gap_of(weights) + gap_of(open_ones), 0)
    gain = np.minimum(wanted / (gap_of(open_ones) + 1e-9), room / (sum(open_ones.values()) + 1e-9))
    scaled = {name: curve * gain for name, curve in open_ones.items()}
    widest = room * _VISEME_GAPS["viseme_aa"]
    share = (wanted - gap_of(scaled)) / np.maximum(widest - gap_of(scaled), 1e-6)
    share = share.clip(0, np.minimum(_MOST_AH + shout, 1))
    mixed = {name: curve * (1 - share) for name, curve in scaled.items()}
    mixed["viseme_aa"] += share * room
    return weights | mixed


def _effect(weights: Curves, changes: dict[str, float]) -> Array:
    sides = (
        (name, change / len(both_sides(stem)))
        for stem, change in changes.items()
        for name in both_sides(stem)
    )
    return np.sum([change * weights[name] for name, change in sides], axis=0)
