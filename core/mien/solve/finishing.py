"""Two things that markers cannot tell, and that a shape's name can: a blink shuts, and lips do not cross."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..arrays import Array, Mask
from ..face.patterns import named_like
from ..face.vocabulary import LIPS_OVER_JAW
from .priors import Priors

_LONGEST_BLINK = 0.5  # seconds
_LEAST_BLINK = 0.07  # the weight that a flick of the lids must reach
_ON_THE_LID = 0.4  # a marker whose flicks reach this is on the lid itself
_FLUTTER = 0.3  # of the usual blink: the lids' lesser moves are left alone


def finish(values: Array, rate: float, names: Sequence[str], priors: Priors, seen: Mask) -> Array:
    """The (frames, shapes) weights with both put right, where the rig has such shapes."""
    values = values.copy()
    for shape in np.flatnonzero(seen & named_like(LIPS_OVER_JAW, names)):
        values[:, shape] = np.minimum(values[:, shape], values[:, priors.jaw])
    blinks = seen & priors.blinks
    if blinks.any():
        lids = values[:, blinks].clip(0)
        shut, gain = _shutting(lids, rate)
        values[:, blinks] += np.maximum(lids * gain, shut[:, None]).clip(max=np.maximum(lids, 1)) - lids
        values[:, priors.opposition[blinks].max(0) > 0.5] *= 1 - shut[:, None]
    return np.clip(values, *priors.limits.T)


def _shutting(lids: Array, rate: float) -> tuple[Array, float]:
    """(frames,) that reach 1 in the usual blink of the (frames, eyes) weights, and a gain for those weights.

    A marker goes only part of the way with its lid. All eyes must flick together, so a wink stays a wink.
    The gain shuts an eye that is held closed. It is 1 for a marker on the fold, which a frown moves as far.
    """
    flicks = lids - ndimage.grey_opening(lids, (int(_LONGEST_BLINK * rate) | 1, 1), mode="nearest")
    together = np.prod(np.maximum(flicks, 0), axis=1) ** (1 / lids.shape[1])
    blinks, count = ndimage.label(together > max(_LEAST_BLINK, float(np.median(together)) / _FLUTTER**2))
    if not count:
        return np.zeros(len(lids)), 1.0
    each = range(1, count + 1)
    flick = np.median(ndimage.maximum(together, blinks, each))
    reach = float(np.median(ndimage.maximum(lids.max(1), blinks, each)))
    gain = max(1 / reach, 1.0) if flick > _ON_THE_LID else 1.0
    return np.interp(together / flick, (_FLUTTER, 1), (0, 1)), gain
