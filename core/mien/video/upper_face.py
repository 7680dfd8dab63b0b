"""The brows, lids, cheeks and nose from the tracker's scores, which show them weakly or in other shapes.

A sneer, for one, has no score to speak of, but lifts the upper lip and lowers the brows. So each shape is
its own score and a weighted sum of several. `python -m benchmarks.fit_upper_face` fits the table.
"""

import tomllib
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.ndimage import grey_closing, grey_opening, maximum_filter1d

from ..arrays import Array
from ..face.names.vocabulary import both_sides
from ..interpolation import smoothstep
from .curves import NAMES, Curves, above, by_name, mean_of, odd_frames

Table = dict[str, dict[str, float]]

OFFSET = "offset"  # in a shape's row. It is negative, so that the tracker's jitter leaves the face at rest

# The scores that show which side of a shape is at work.
_SIDED_BY = {"cheekSquint": "mouthSmile", "noseSneer": "mouthUpperUp"}
_SPOKEN = np.array([name.startswith(("mouthUpperUp", "mouthShrugUpper")) for name in NAMES])
_BLINKED = np.array([name.startswith(("eyeBlink", "eyeSquint", "browDown")) for name in NAMES])
_BRIEF = 0.3  # seconds
# A smile lifts the upper lip and narrows the eyes. Taken for these, it would bare the gums and scowl.
MIMICKED = ("noseSneer", "browDown")
_SMILING = (0.1, 0.7)
_EVEN = 0.15  # of evidence, below which the sides are alike


def upper_face(scores: Array, rest: Array, rate: float) -> Curves:
    """Return the upper face's weights for (frames, NAMES) scores, on an actor who has these at `rest`."""
    steady = steadied(scores, rate)
    own = by_name(above(steady, rest))
    shown = evidence(steady, rest)
    curves = {name: curve for name, curve in by_name(above(scores, rest)).items() if "Blink" in name}
    for stem, row in _fitted().items():
        added = sum(gain * mean_of(shown, score) for score, gain in row.items() if score != OFFSET)
        amount = mean_of(own, stem) + row[OFFSET] + added
        sides = np.maximum([shown[name] for name in both_sides(_SIDED_BY.get(stem, stem))], 0) + _EVEN
        curves |= dict(zip(both_sides(stem), np.clip(amount * sides / sides.mean(0), 0, 1), strict=True))
    kept = unsmiling(scores, rest, rate)
    return curves | {name: curves[name] * kept for stem in MIMICKED for name in both_sides(stem)}


def unsmiling(scores: Array, rest: Array, rate: float) -> Array:
    """Return (frames,): 1 well away from any smile, and 0 in a broad one."""
    smile = mean_of(by_name(above(scores, rest)), "mouthSmile")
    return 1 - smoothstep(maximum_filter1d(smile, odd_frames(_BRIEF, rate)), *_SMILING)


def steadied(scores: Array, rate: float) -> Array:
    """Return the scores without what syllables and blinks do to them, as the brows and the nose stay put."""
    window = (odd_frames(_BRIEF, rate), 1)
    filled = np.where(_SPOKEN, grey_closing(scores, window, mode="nearest"), scores)
    return np.where(_SPOKEN | _BLINKED, grey_opening(filled, window, mode="nearest"), scores)


def evidence(scores: Array, rest: Array) -> Curves:
    """Return how far each score is from rest, on a scale that stretches the ends, where scores saturate."""
    return by_name(np.arcsin(np.sqrt(scores.clip(0, 1))) - np.arcsin(np.sqrt(rest.clip(0, 1))))


@cache
def _fitted() -> Table:
    return tomllib.loads((files("mien.video") / "upper_face.toml").read_text("utf-8"))
