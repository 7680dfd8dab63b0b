"""Two things that markers cannot tell, and that a shape's role can: a blink shuts, and lips do not cross."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...arrays import Array, Mask
from ..actor.excerpt import LONGEST_BLINK
from .priors import Priors

_LEAST_BLINK = 0.07  # the weight that a flick of the lids must reach
_ON_THE_LID = 0.4  # a marker whose flicks reach this is on the lid itself
_FLUTTER = 0.3  # of the usual blink: the lids' lesser moves are left alone
_NEARLY = 0.85  # of the usual blink shuts the eyes too


@dataclass(frozen=True, eq=False)
class Finishing:
    """Masks of the shapes: the `jaw`, `lips` that close over it, `blinks`, and their `rivals`.

    The actor's usual blink takes the weights to `flick`, which is 0 if they were not seen to blink. `gain`
    shuts an eye that is held closed. It is 1 for a marker on the fold, which a frown moves as far.
    """

    jaw: Mask
    lips: Mask
    blinks: Mask
    rivals: Mask
    flick: float
    gain: float

    @classmethod
    def of(cls, priors: Priors, seen: Mask, flicks: Array) -> "Finishing":
        """Learn the actor's usual blink.

        `flicks` is (flicks, 2, shapes): the weights in what may be blinks, and just before.
        """
        blinks = seen & priors.blinks
        rivals = priors.opposition[blinks].max(0, initial=0) > 0.5
        usual = _usual_blink(flicks[..., blinks].clip(0)) if blinks.any() and len(flicks) else (0.0, 1.0)
        return cls(priors.jaw, seen & priors.closers, blinks, rivals, *usual)

    def apply(self, values: Array, rate: float) -> Array:
        """Return the (frames, shapes) weights with blinks shut and lips uncrossed."""
        values = values.copy()
        if self.jaw.any():
            values[:, self.lips] = np.minimum(values[:, self.lips], values[:, self.jaw].max(1, keepdims=True))
        if self.flick:
            lids = values[:, self.blinks].clip(0)
            lasting = ndimage.grey_opening(lids, (int(LONGEST_BLINK * rate) | 1, 1), mode="nearest")
            shut = np.interp(_together(lids - lasting) / self.flick, (_FLUTTER, _NEARLY), (0, 1))[:, None]
            values[:, self.blinks] += np.maximum(lids * self.gain, shut).clip(max=np.maximum(lids, 1)) - lids
            values[:, self.rivals] *= 1 - shut
        return values


def _together(flicks: Array) -> Array:
    """Return the geometric mean of the (frames, eyes) flicks, so that a wink stays a wink."""
    return np.prod(np.maximum(flicks, 0), axis=1) ** (1 / flicks.shape[1])


def _usual_blink(lids: Array) -> tuple[float, float]:
    together = _together(lids[:, 0] - lids[:, 1])
    blinks = together > max(_LEAST_BLINK, _FLUTTER * together.max())
    if not blinks.any():
        return 0.0, 1.0
    flick = float(np.median(together[blinks]))
    reach = float(np.median(lids[blinks, 0].max(1)))
    return flick, max(1 / reach, 1.0) if flick > _ON_THE_LID else 1.0
