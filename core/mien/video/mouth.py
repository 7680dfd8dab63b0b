"""Mending the mouth. The tracker's weights open it too little and hardly widen it; its landmarks are right.

So the weights are changed until a usual head would have the gap and the width that were measured.
"""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import both_sides

Curves = dict[str, Array]

# What a weight of 1 adds, in metres: round figures for ICT's head, MakeHuman's and our own.
_JAW_GAP = 0.030
_GAP = {"mouthFunnel": 0.010, "mouthLowerDown": 0.0065, "mouthUpperUp": 0.006, "mouthShrugUpper": 0.004}
_WIDTH = {"jawOpen": -0.005, "mouthFunnel": -0.008, "mouthPucker": -0.011, "mouthSmile": 0.015}
_WIDTH |= {"mouthStretch": 0.013, "mouthDimple": 0.007, "mouthFrown": 0.003}

_TOUCHING = 0.0005  # the gap that shut lips measure
_CHEWING = 0.15  # of mouthClose. Speech shuts the lips by the jaw, since many characters lack that shape
_BARED_BY_A_SMILE = 0.6  # the share of a smile's gap that the lower lip makes, rather than the jaw
_CALM = 0.003  # metres of effort that make a frame count e times less
_HALVINGS = 12


def mend_mouth(curves: Curves, lip_gap: Array, width: Array) -> Curves:
    curves = _with_gap(curves, np.maximum(lip_gap - _TOUCHING, 0))
    return _with_width(curves, width - _resting_width(curves, width))


def _with_gap(curves: Curves, gap: Array) -> Curves:
    by_lips = _effect(curves, _GAP)
    kept = np.minimum(gap / np.maximum(by_lips, 1e-9), 1)
    mended = {name: curves[name] * kept for stem in _GAP for name in both_sides(stem)}
    missing = _BARED_BY_A_SMILE * _mean(curves, "mouthSmile") * (gap - by_lips * kept)
    for name in both_sides("mouthLowerDown"):
        mended[name] = np.minimum(mended[name] + missing / _GAP["mouthLowerDown"], 1)
    jaw = np.clip((gap - _effect(mended, _GAP)) / _JAW_GAP, 0, 1)
    over_jaw = np.clip(curves["mouthClose"] - _CHEWING, 0, np.maximum(curves["jawOpen"] - jaw, 0))
    return curves | mended | {"jawOpen": jaw + over_jaw, "mouthClose": over_jaw}


def _resting_width(curves: Curves, width: Array) -> float:
    """A median of the calmer frames, less what their weights explain: an actor may smile throughout."""
    effort = _effect(curves, {stem: abs(change) for stem, change in _WIDTH.items()})
    unexplained = width - _effect(curves, _WIDTH)
    order = np.argsort(unexplained)
    calm = np.cumsum(np.exp((effort.min() - effort[order]) / _CALM))
    return float(unexplained[order[np.searchsorted(calm, calm[-1] / 2)]])


def _with_width(curves: Curves, widening: Array) -> Curves:
    """One amount a frame purses or spreads the lips, and is found by halving. A smile is never lessened."""
    smile = _mean(curves, "mouthSmile")

    def spread(amount: Array) -> Curves:
        changes = {
            "mouthPucker": -amount * (1 - smile),
            "mouthStretch": 0.5 * amount * (1 - smile),
            "mouthDimple": 0.3 * amount,
            "mouthSmile": 0.2 * np.maximum(amount, 0) * (1 - smile),
        }
        return curves | {
            name: np.clip(curves[name] + change, 0, 1)
            for stem, change in changes.items()
            for name in both_sides(stem)
        }

    amount = np.zeros_like(widening)
    for halving in range(1, _HALVINGS + 1):
        miss = widening - _effect(spread(amount), _WIDTH)
        amount += np.sign(miss) * (np.abs(miss) > 1e-6) / 2**halving
    return spread(amount)


def _mean(curves: Curves, stem: str) -> Array:
    return np.mean([curves[name] for name in both_sides(stem)], axis=0)


def _effect(curves: Curves, changes: dict[str, float]) -> Array:
    return np.sum([change * _mean(curves, stem) for stem, change in changes.items()], axis=0)
