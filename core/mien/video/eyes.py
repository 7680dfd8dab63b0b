"""Blinks that shut, and a gaze that neither follows the head nor dives with every blink."""

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from ..arrays import Array
from .mouth import Curves

_SIDES = ("Right", "Left")
_OPEN = 0.7  # the quantile of an eye's opening that stands for rest
_CLOSING, _SHUT = 0.8, 0.35  # shares of that. The landmarks of shut lids do not quite meet
_BLIND = 0.3  # the blink that hides an iris

# How many of its own radii an iris's landmark moves in a radian, across and up. The first is an eyeball's
# radius. The second is less, as the landmark lags behind an iris under a lid, and was chosen on rendered
# heads.
_TRAVEL = np.array([1.95, 0.68])
_LEAST_IRIS = 0.003  # metres
_RESTS_WITHIN = np.array([[-0.001, 0.001], [0.001, 0.004]])  # the least and the most, across and up
_FULL_LOOK = {"In": 35, "Out": 35, "Up": 25, "Down": 35}  # degrees at a weight of 1, as in Live Link Face
_FIXATION = 0.06  # seconds either side


def mend_blinks(curves: Curves, lids: Array) -> Curves:
    """The tracker's blink ends near 0.7 on a shut eye, and adds a squint."""
    mended: Curves = {}
    for side, opening in zip(_SIDES, lids.T, strict=True):
        share = opening / max(np.quantile(opening, _OPEN), 1e-3)
        blink = np.maximum(curves[f"eyeBlink{side}"], np.clip((_CLOSING - share) / (_CLOSING - _SHUT), 0, 1))
        mended |= {f"eyeBlink{side}": blink, f"eyeSquint{side}": curves[f"eyeSquint{side}"] * (1 - blink)}
    return curves | mended


def find_gaze(curves: Curves, irises: Array, iris_radius: Array, rate: float) -> Array:
    """(frames, 2): radians to the left and up, from where the eyes usually look."""
    seeing = ~binary_dilation(np.maximum(curves["eyeBlinkLeft"], curves["eyeBlinkRight"]) > _BLIND)
    if not seeing.any():
        return np.zeros_like(irises)
    frames, rest = np.arange(len(irises)), np.clip(np.median(irises[seeing], axis=0), *_RESTS_WITHIN)
    held = np.column_stack([np.interp(frames, frames[seeing], axis[seeing]) for axis in irises.T])
    steady = median_filter(held, (2 * round(_FIXATION * rate) + 1, 1), mode="nearest")
    least, most = np.radians([[-_FULL_LOOK["In"], -_FULL_LOOK["Down"]], [_FULL_LOOK["In"], _FULL_LOOK["Up"]]])
    travel = _TRAVEL * max(np.median(iris_radius[seeing]), _LEAST_IRIS)
    return np.clip((steady - rest) / travel, least, most)


def looks(gaze: Array) -> Curves:
    """The gaze as the weights of the eight `eyeLook` shapes."""
    left, up = np.degrees(gaze.T)
    return {
        f"eyeLook{way}{side}": np.maximum(angle, 0) / _FULL_LOOK[way]
        for side, outward in zip(_SIDES, (-left, left), strict=True)
        for way, angle in (("Out", outward), ("In", -outward), ("Up", up), ("Down", -up))
    }
