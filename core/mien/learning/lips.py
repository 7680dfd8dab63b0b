"""Lips that closed over an open jaw would cross over one that a model opens less."""

import numpy as np

from ..arrays import Array
from ..face.analysis import analyse_rig
from ..rig import Rig


def lips_let_go(plain: Array, corrected: Array, rig: Rig) -> Array:
    """Return (frames, the rig's shapes): how much less the lips must close, with the jaw as `corrected`."""
    jaw = analyse_rig(rig).players("jawOpen")
    lips = analyse_rig(rig).players("mouthClose")
    less = np.zeros_like(corrected)
    if jaw.any():
        before, after = (each[:, jaw].max(1, keepdims=True) for each in (plain, corrected))
        less[:, lips] = np.minimum(before - after, corrected[:, lips] - after).clip(0)
    return less
