"""A mouth's motion as the weights of ARKit's shapes, or of whole mouths."""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES, VISEMES, without_side
from .articulation import Articulation

_STRESSED = np.isin(VISEMES, ("aa", "E", "ih", "oh"))  # a pucker is as full in a soft syllable


def arkit_weights(mouth: Articulation, size: float = 1.0) -> dict[str, Array]:
    """Lips meet by the jaw's closing, not by `mouthClose`, which many characters lack or misshape."""
    parted = size * (1 - mouth.closure) * (1 - 0.9 * mouth.bite)
    pursed, spread = size * np.maximum(mouth.lips, 0), size * np.maximum(-mouth.lips, 0)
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


def viseme_weights(mouth: Articulation, size: float = 1.0) -> dict[str, Array]:
    """Each viseme is a whole mouth, so together they never pass 1."""
    contacts = {VISEMES.index("PP"): mouth.closure, VISEMES.index("FF"): mouth.bite}
    mix = size * mouth.visemes * np.where(_STRESSED, mouth.stress[:, None], 1)
    mix[:, list(contacts)] = 0
    mix *= ((1 - mouth.closure - mouth.bite).clip(0) / np.maximum(mix.sum(1), 1))[:, None]
    mix[:, list(contacts)] = np.column_stack(list(contacts.values()))
    return dict(zip(SPOKEN_VISEMES, mix.T, strict=True))
