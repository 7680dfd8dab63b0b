"""A mouth's motion as the weights of ARKit's shapes, or of a character's own visemes."""

from collections.abc import Collection

import numpy as np

from ..arrays import Array
from .articulation import VISEMES, VOWELS, Mouth

_BOTH_SIDES = ("mouthStretch", "mouthSmile", "mouthLowerDown", "mouthUpperUp", "mouthPress")
# What plays a viseme that a character lacks: the first of these mixes that it has all of.
_STAND_INS: dict[str, tuple[dict[str, float], ...]] = {
    "FF": ({"PP": 0.6, "ih": 0.2}, {"ih": 0.15}),
    "TH": ({"DD": 1}, {"E": 0.3}),
    "DD": ({"nn": 1}, {"ih": 0.3, "E": 0.15}),
    "kk": ({"DD": 1}, {"E": 0.4}),
    "CH": ({"SS": 0.6, "ou": 0.4}, {"ih": 0.35, "ou": 0.4}),
    "SS": ({"ih": 0.5},),
    "nn": ({"DD": 1}, {"E": 0.3}),
    "RR": ({"ou": 0.5, "E": 0.15}, {"oh": 0.3}),
    "E": ({"aa": 0.4, "ih": 0.5}, {"aa": 0.6}),
    "ih": ({"E": 0.7}, {"aa": 0.3}),
    "oh": ({"aa": 0.4, "ou": 0.6}, {"aa": 0.5}),
    "ou": ({"oh": 0.6}, {"aa": 0.15}),
}


def arkit_weights(mouth: Mouth, size: float = 1.0) -> dict[str, Array]:
    """Lips meet by the jaw's closing, not by `mouthClose`, which many characters lack or misshape."""
    parted = size * (1 - mouth.closure) * (1 - 0.9 * mouth.bite)
    pursed, spread = size * np.maximum(mouth.lips, 0), size * np.maximum(-mouth.lips, 0)
    weights = {
        "jawOpen": 0.45 * mouth.jaw * parted,
        "mouthFunnel": np.maximum(mouth.lips, 0) * (0.15 + 0.5 * mouth.jaw + 0.2 * mouth.teeth) * parted,
        "mouthPucker": 1.1 * pursed * (1 - 0.5 * mouth.jaw) * (1 - 0.6 * mouth.bite),
        "mouthStretch": 0.3 * spread,
        "mouthSmile": 0.15 * spread,
        "mouthLowerDown": 0.4 * mouth.teeth * parted,
        "mouthUpperUp": 0.2 * mouth.teeth * parted + 0.25 * mouth.bite,
        "mouthPress": 0.3 * mouth.closure,
        "mouthRollLower": 0.15 * mouth.closure + 0.6 * mouth.bite,
        "mouthRollUpper": 0.12 * mouth.closure,
        "tongueOut": 0.3 * mouth.tongue * np.minimum(parted, 1),
    }
    return {
        name + side: np.clip(curve, 0, 1)
        for name, curve in weights.items()
        for side in (("Left", "Right") if name in _BOTH_SIDES else ("",))
    }


def viseme_weights(mouth: Mouth, available: Collection[str], size: float = 1.0) -> dict[str, Array]:
    """Each viseme is a whole mouth, so together they never pass 1."""
    mix = dict(zip(VISEMES, size * mouth.visemes.T, strict=True))
    for vowel in VOWELS:
        mix[vowel] = mix[vowel] * (mouth.stress if vowel != "ou" else 1)
    free = np.maximum(1 - mouth.closure - mouth.bite, 0) / np.maximum(sum(mix.values()), 1)
    mix = {viseme: share * free for viseme, share in mix.items()} | {"PP": mouth.closure, "FF": mouth.bite}
    weights = {viseme: np.zeros_like(free) for viseme in VISEMES if viseme in available}
    for viseme, share in mix.items():
        ways = ({viseme: 1.0}, *_STAND_INS.get(viseme, ()))
        for stand_in, amount in next((way for way in ways if set(way) <= set(weights)), {}).items():
            weights[stand_in] += amount * share
    return weights
