"""Two things that markers cannot tell, and that a shape's name can: a blink shuts, and lips do not cross."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..arrays import Array, Mask
from ..prepare.orientation import named_like
from .priors import Priors

_LIPS_OVER_JAW = re.compile(r"mouth[\W_]?close$", re.IGNORECASE)
_LONGEST_BLINK = 0.5  # seconds
_LEAST_BLINK = 0.12  # the weight that a flick of the lids must reach
_FLUTTER = 0.3  # of the usual blink: the lids' lesser moves are left alone


def finish(values: Array, rate: float, names: Sequence[str], priors: Priors, seen: Mask) -> Array:
    """The (frames, shapes) weights with both put right, where the rig has such shapes."""
    values = values.copy()
    for shape in np.flatnonzero(seen & named_like(_LIPS_OVER_JAW, names)):
        values[:, shape] = np.minimum(values[:, shape], values[:, priors.jaw])
    blinks = seen & priors.blinks
    if blinks.any():
        shut = _shutting(np.maximum(values[:, blinks], 0), rate)[:, None]
        values[:, blinks] = np.maximum(values[:, blinks], shut * np.minimum(priors.limits[blinks, 1], 1))
        values[:, priors.opposition[blinks].max(0) > 0.5] *= 1 - shut
    return np.clip(values, *priors.limits.T)


def _shutting(lids: Array, rate: float) -> Array:
    """(frames,), reaching 1 in the usual blink of the (frames, eyes) weights.

    A marker sits above the lid's fold, and goes only part of the way down. All eyes must flick together, so
    a wink stays a wink.
    """
    flicks = lids - ndimage.grey_opening(lids, (int(_LONGEST_BLINK * rate) | 1, 1), mode="nearest")
    together = np.prod(np.maximum(flicks, 0), axis=1) ** (1 / lids.shape[1])
    least = max(_LEAST_BLINK, float(np.median(together)) / _FLUTTER**2)
    blinks, count = ndimage.label(together > least)
    if not count:
        return np.zeros(len(lids))
    usual = np.median(ndimage.maximum(together, blinks, range(1, count + 1)))
    return np.interp(together / usual, (_FLUTTER, 1), (0, 1))
