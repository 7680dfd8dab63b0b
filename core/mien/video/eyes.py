"""Blinks that shut, squints that do not, and a gaze that neither follows the head nor dives in a blink."""

import numpy as np
from scipy.ndimage import binary_dilation, grey_opening, median_filter

from ..arrays import Array
from .curves import SIDES, Curves, odd_frames

_LIDS = (([37, 38], [40, 41]), ([43, 44], [46, 47]))  # the upper and the lower, of each eye
_LEAST_OPENING, _FULL_RAISE = 0.003, 0.0015  # metres: of an eye at rest, and of a lower lid in a squint
# The shares of an eye's resting opening at which a blink starts and ends. Shut lids' landmarks do not meet.
_RELAXED, _TENSE = np.array([0.8, 0.35]), np.array([0.45, 0.2])
_HELD = 0.4  # seconds, which no blink lasts
_BLIND = 0.3  # the blink that hides an iris

# How many of its own radii an iris's landmark moves in a radian, across and up. The first is an eyeball's
# radius. The second is less, as the landmark lags behind an iris under a lid, and was chosen on rendered
# heads.
_TRAVEL = np.array([1.95, 0.68])
_LEAST_IRIS = 0.003  # metres
_RESTS_WITHIN = np.array([[-0.001, 0.001], [0.001, 0.004]])  # the least and the most, across and up
_FULL_LOOK = {"In": 35, "Out": 35, "Up": 25, "Down": 35}  # degrees at a weight of 1, as in Live Link Face
_FIXATION = 0.06  # seconds either side


def mend_lids(curves: Curves, landmarks: Array, rest: Array, rate: float) -> Curves:
    """Return the curves with blinks that shut, and with a squint where the eyes are only narrowed.

    The scores take both for half a blink. But a squint is held, and comes with a raised lower lid, a smile
    or a frown.
    """
    mended: Curves = {}
    for side, (upper, lower) in zip(SIDES, _LIDS, strict=True):
        share = _above(landmarks, upper, lower) / max(float(_above(rest, upper, lower)), _LEAST_OPENING)
        corners = [upper[0] - 1, upper[1] + 1]
        raised = (_above(landmarks, lower, corners) - _above(rest, lower, corners)) / _FULL_RAISE
        tension = np.max([raised, curves[f"mouthSmile{side}"], curves[f"browDown{side}"]], axis=0).clip(0, 1)
        tension = grey_opening(tension, odd_frames(_HELD, rate), mode="nearest")
        closing, shut = (_RELAXED + np.outer(tension, _TENSE - _RELAXED)).T
        measured = np.clip((closing - share) / (closing - shut), 0, 1)
        blink = np.maximum(measured, curves[f"eyeBlink{side}"] * (1 - tension) ** 2)
        narrowed = tension * np.clip((1 - share) / (1 - _TENSE[0]), 0, 1)
        mended[f"eyeBlink{side}"] = blink
        mended[f"eyeSquint{side}"] = np.maximum(curves[f"eyeSquint{side}"], narrowed) * (1 - blink)
        mended[f"eyeWide{side}"] = curves[f"eyeWide{side}"] * (1 - blink)
    return curves | mended


def find_gaze(curves: Curves, irises: Array, iris_radius: Array, rate: float) -> Array:
    """Return the gaze as (frames, 2) radians to the left and up, from where the eyes usually look."""
    seeing = ~binary_dilation(np.maximum(curves["eyeBlinkLeft"], curves["eyeBlinkRight"]) > _BLIND)
    if not seeing.any():
        return np.zeros_like(irises)
    frames = np.arange(len(irises))
    rest = np.clip(np.median(irises[seeing], axis=0), *_RESTS_WITHIN)
    held = np.column_stack([np.interp(frames, frames[seeing], axis[seeing]) for axis in irises.T])
    steady = median_filter(held, (2 * round(_FIXATION * rate) + 1, 1), mode="nearest")
    least, most = np.radians([[-_FULL_LOOK["In"], -_FULL_LOOK["Down"]], [_FULL_LOOK["In"], _FULL_LOOK["Up"]]])
    travel = _TRAVEL * max(np.median(iris_radius[seeing]), _LEAST_IRIS)
    return np.clip((steady - rest) / travel, least, most)


def looks(gaze: Array) -> Curves:
    """Return the gaze as the weights of the eight `eyeLook` shapes."""
    left, up = np.degrees(gaze.T)
    return {
        f"eyeLook{way}{side}": np.maximum(angle, 0) / _FULL_LOOK[way]
        for side, outward in zip(SIDES, (-left, left), strict=True)
        for way, angle in (("Out", outward), ("In", -outward), ("Up", up), ("Down", -up))
    }


def _above(landmarks: Array, these: list[int], those: list[int]) -> Array:
    return landmarks[..., these, 2].mean(-1) - landmarks[..., those, 2].mean(-1)
