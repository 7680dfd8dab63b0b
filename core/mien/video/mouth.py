"""Mending the mouth. The tracker's weights open it too little and hardly widen it; its landmarks are right.

So the weights are changed until a usual head would have the gap and the width that were measured.
"""

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d

from ..arrays import Array
from ..face.names.vocabulary import both_sides
from .curves import Curves, mean_of, odd_frames

_UPPER_LIP = 62
_LOWER_LIP = 66
_CORNERS = [48, 54]

# What a weight of 1 adds, in metres: round figures for ICT's head, MakeHuman's and our own.
_JAW_GAP = 0.030
_GAP = {"mouthFunnel": 0.010, "mouthLowerDown": 0.0065, "mouthUpperUp": 0.006, "mouthShrugUpper": 0.004}
_WIDTH = {"jawOpen": -0.005, "mouthFunnel": -0.008, "mouthPucker": -0.011, "mouthSmile": 0.015}
_WIDTH |= {"mouthStretch": 0.013, "mouthDimple": 0.007, "mouthFrown": 0.003}
_SNEER_GAP, _SHRUG_GAP = 0.005, -0.006

_TOUCHING, _MOST_SHUT = 0.0005, 0.003  # the least and the most that shut lips measure
_SHUT_SPREAD = 0.001  # among one person's
_PARTED_BY_A_SMILE = 0.0025  # what a full smile adds to that
_LEVEL, _FULL_DROP = 0.0008, 0.002  # by which the corners sink with no frown, and further in a full one
_USUAL_TILT = 0.0012  # how far from level the corners of a usual relaxed mouth are
_RISE_WITH_GAP = 0.05  # of the corners above the lips' middle, as the mouth opens
_FROWN_HELD, _EASE = 0.3, 0.1  # seconds. Speech pulls the corners down for less
_LIKE_A_FROWN = ("mouthPucker", "mouthRollLower", "mouthRollUpper")
_MISREAD = 0.7  # the share of those that a full frown accounts for
_CHEWING = 0.15  # of mouthClose. Speech shuts the lips by the jaw, since many characters lack that shape
_BARED_BY_A_SMILE = 0.6  # the share of a smile's gap that the lower lip makes, rather than the jaw
_HALVINGS = 12


def mend_mouth(curves: Curves, landmarks: Array, rest: Array, rate: float) -> Curves:
    """Return the curves with the gap, the width and the corners' height that the landmarks show."""
    gap = np.maximum(lip_gap(landmarks) - lip_gap(rest), 0)
    parted = _PARTED_BY_A_SMILE * mean_of(curves, "mouthSmile")
    # At three times that, the lips are truly apart and the gap is as measured.
    curves = _with_gap(curves, np.clip(1.5 * (gap - parted), 0, gap))
    curves = _with_width(curves, _width(landmarks) - _width(rest))
    return _with_frown(curves, _corner_height(rest) - _corner_height(landmarks), rate)


def lip_gap(landmarks: Array) -> Array:
    """Return the metres between the inner lips of (..., 68, 3) landmarks."""
    return landmarks[..., _UPPER_LIP, 2] - landmarks[..., _LOWER_LIP, 2]


def relaxed_lips(calmest: Array, relaxed: bool, held: Curves, landmarks: Array) -> Array:
    """Return the `calmest` face with its lips shut as they are in the video, and without the `held` weights.

    Thick lips, a moustache or a low camera each leave a gap between the landmarks of lips that touch.
    """
    gaps = lip_gap(landmarks)
    gaps = gaps[gaps < _MOST_SHUT]
    shut = np.quantile(gaps[gaps <= np.quantile(gaps, 0.1) + _SHUT_SPREAD], 0.75) if len(gaps) else _TOUCHING
    rest = calmest.copy()
    rest[_LOWER_LIP, 2] = rest[_UPPER_LIP, 2] - max(shut, _TOUCHING)
    rest[_CORNERS, 0] += _effect(held, _WIDTH) * [0.5, -0.5]
    height = _corner_height(calmest)
    if not relaxed:
        height = np.clip(height, -_USUAL_TILT, _USUAL_TILT)
    rest[_CORNERS, 2] += height - _corner_height(rest)
    return rest


def _width(landmarks: Array) -> Array:
    return landmarks[..., _CORNERS[1], 0] - landmarks[..., _CORNERS[0], 0]


def _corner_height(landmarks: Array) -> Array:
    """Return the corners' height above the middle of the lips, less what an open mouth adds to that."""
    corners, middle = (landmarks[..., pair, 2].mean(-1) for pair in (_CORNERS, [_UPPER_LIP, _LOWER_LIP]))
    return corners - middle - _RISE_WITH_GAP * lip_gap(landmarks)


def _with_gap(curves: Curves, gap: Array) -> Curves:
    # A sneer does the upper lip's lifting. Lips that stay shut under it are pushed up by the chin.
    sneer = mean_of(curves, "noseSneer")
    gap = gap - _SNEER_GAP * sneer
    curves = curves | {name: curves[name] * (1 - sneer) for name in both_sides("mouthUpperUp")}
    curves |= {"mouthShrugLower": np.clip(gap / _SHRUG_GAP, curves["mouthShrugLower"], 1)}
    gap = np.maximum(gap, 0)
    by_lips = _effect(curves, _GAP)
    kept = np.minimum(gap / np.maximum(by_lips, 1e-9), 1)
    mended = {name: curves[name] * kept for stem in _GAP for name in both_sides(stem)}
    missing = _BARED_BY_A_SMILE * mean_of(curves, "mouthSmile") * (gap - by_lips * kept)
    for name in both_sides("mouthLowerDown"):
        mended[name] = np.minimum(mended[name] + missing / _GAP["mouthLowerDown"], 1)
    jaw = np.clip((gap - _effect(mended, _GAP)) / _JAW_GAP, 0, 1)
    over_jaw = np.clip(curves["mouthClose"] - _CHEWING, 0, np.maximum(curves["jawOpen"] - jaw, 0))
    return curves | mended | {"jawOpen": jaw + over_jaw, "mouthClose": over_jaw}


def _with_frown(curves: Curves, drop: Array, rate: float) -> Curves:
    """Add the frown that the landmarks show.

    The scores take a turned-down mouth for pursed and rolled lips.
    """
    frown = np.clip((drop - _LEVEL) / _FULL_DROP, 0, 1)
    frown = grey_opening(frown, odd_frames(_FROWN_HELD, rate), mode="nearest")
    frown = uniform_filter1d(frown, odd_frames(_EASE, rate)).clip(0, 1)
    mended = {name: np.maximum(curves[name], frown) for name in both_sides("mouthFrown")}
    return curves | mended | {name: curves[name] * (1 - _MISREAD * frown) for name in _LIKE_A_FROWN}


def _with_width(curves: Curves, widening: Array) -> Curves:
    """Purse or spread the lips to the width, by one amount a frame, found by halving.

    A smile is never lessened.
    """
    smile = mean_of(curves, "mouthSmile")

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


def _effect(curves: Curves, changes: dict[str, float]) -> Array:
    return np.sum([change * mean_of(curves, stem) for stem, change in changes.items()], axis=0)
