"""Finding an actor's relaxed face. The tracker reads their features as expressions: low brows as a frown."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Array
from ..take import RelaxedFace
from .curves import NAMES, above, by_name, by_stem, mean_of, odd_frames
from .mouth import relaxed_lips

_MOMENT = 0.25  # seconds for which a relaxed face lasts
# A face with a score above its limit is not relaxed. The brows have none, since people differ most there.
_LIMITS = by_stem(
    {"mouthSmile": 0.25, "mouthUpperUp": 0.15, "mouthFrown": 0.15, "mouthShrugUpper": 0.08, "mouth": 0.25}
    | {"mouthLowerDown": 0.3, "mouthFunnel": 0.3, "mouthPucker": 0.45, "jawOpen": 0.5, "eyeBlink": 0.5}
    | {"mouthRollLower": 0.45, "mouthRollUpper": 0.45},
    np.inf,
)
# How unlikely a score of 1 is on a relaxed face, as a logarithm. The rest count for nothing.
_EFFORT = 1 / _LIMITS + by_stem({"browDown": 1.25, "browInnerUp": 5, "browOuterUp": 1.25, "eyeWide": 5}, 0)
# With no relaxed moment, each score rests at a low quantile, but no higher than on a usual face.
_LOW = 0.25
_USUAL = by_stem(
    {"eyeSquint": 0.55, "eyeBlink": 0.3, "browOuterUp": 0.55, "browInnerUp": 0.3, "browDown": 0.2}
    | {"mouthUpperUp": 0.005, "mouthShrugUpper": 0.015, "mouthFrown": 0.005},
    0.05,
)
_ABOVE_THE_NOSE = np.array([name.startswith(("brow", "eye")) for name in NAMES])
_SNARL = 0.1  # the mean score of a lifted lip or lowered corners, in a take of anger or disgust


@dataclass(frozen=True, eq=False)
class Calm:
    """How well each frame stands for rest: `shares` (frames,) sum to 1. `effort` is that of the calmest."""

    shares: Array
    relaxed: bool
    effort: float

    @classmethod
    def of(cls, scores: Array, rate: float) -> "Calm":
        """Judge (frames, NAMES) scores, in which NaN is what was not seen."""
        window = odd_frames(_MOMENT, rate)
        hidden = np.isnan(scores).any(1)
        known = np.nan_to_num(scores, nan=1)
        strained = maximum_filter1d((known > _LIMITS).any(1), window, mode="nearest")
        effort = uniform_filter1d(known @ _EFFORT, window, mode="nearest")
        chosen = next(some for some in (~strained, ~hidden, hidden) if some.any())
        least = effort[chosen].min()
        shares = np.exp(least - np.where(chosen, effort, np.inf))
        return cls(shares / shares.sum(), not strained.all(), float(least))

    @property
    def rank(self) -> tuple[bool, float]:
        """Least for the one of several videos that shows the rest best."""
        return not self.relaxed, self.effort

    def typical(self, values: Array) -> Array:
        """Return the median along the frames, in which each counts by its share."""
        counted = np.flatnonzero(self.shares)
        medians = []
        for column in values.reshape(len(values), -1).T:
            order = counted[np.argsort(column[counted])]
            medians.append(column[order[np.searchsorted(np.cumsum(self.shares[order]), 0.5)]])
        return np.reshape(medians, values.shape[1:])


def resting_scores(scores: Array, calm: Calm) -> Array:
    """Return the (NAMES,) scores of the actor's relaxed face."""
    if calm.relaxed:
        return calm.typical(scores)
    low = np.minimum(np.quantile(np.nan_to_num(scores, nan=1), _LOW, axis=0), _USUAL)
    curves = by_name(np.nan_to_num(scores))
    lifted = mean_of(curves, "mouthUpperUp") - mean_of(curves, "mouthSmile")
    snarls = np.mean(lifted.clip(0) + mean_of(curves, "mouthFrown")) > _SNARL
    # Over a mouth that only smiles or talks, low brows are the actor's own.
    return low if snarls else np.where(_ABOVE_THE_NOSE, calm.typical(scores), low)


def find_rest(scores: Array, landmarks: Array, rate: float) -> RelaxedFace:
    """Return the relaxed face in a video's readings, with its lips shut."""
    calm = Calm.of(scores, rate)
    rest = resting_scores(scores, calm)
    held = by_name(above(calm.typical(scores), rest)[None])
    return RelaxedFace(rest, relaxed_lips(calm.typical(landmarks), calm.relaxed, held, landmarks))
