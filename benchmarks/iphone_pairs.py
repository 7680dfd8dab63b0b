"""The upper face from the tracker's scores, against an iPhone's weights for the same footage.

Nothing is fitted on these takes. They hold no landmarks, so the lids go without their mending.
"""

from collections.abc import Callable, Iterator

import numpy as np

import mien
from mien.arrays import Array
from mien.video.curves import NAMES, above, by_name, by_stem
from mien.video.rest import Calm, resting_scores
from mien.video.upper_face import upper_face

from .data import ICT, PUBLIC_DATA, skin, weights
from .measure import Figure

PAIRS = PUBLIC_DATA / "video" / "iphone_pairs.npz"

_RATE = 30
_STEMS = ("brow", "eyeBlink", "eyeSquint", "eyeWide", "cheekSquint", "noseSneer")
UPPER = tuple(name for name in NAMES if name.startswith(_STEMS))


def as_mien(scores: Array, actor: Array | None = None) -> Array:
    """Return the upper face, with the rest that is found in the `actor`'s scores, or else in these."""
    actor = scores if actor is None else actor
    curves = upper_face(scores, resting_scores(actor, Calm.of(actor, _RATE)), _RATE)
    return np.column_stack([curves[name] for name in UPPER])


def as_scored(scores: Array) -> Array:
    """Return the baseline: the scores themselves, less their lower quartile up to a usual face's."""
    most = {"eyeSquint": 0.55, "eyeBlink": 0.3, "browOuterUp": 0.55, "browInnerUp": 0.3, "browDown": 0.35}
    curves = by_name(above(scores, np.minimum(np.quantile(scores, 0.25, axis=0), by_stem(most, 0.05))))
    return np.column_stack([curves[name] for name in UPPER])


def takes_of(tool: str) -> list[Array]:
    with np.load(PAIRS) as file:
        columns = [file["names"].tolist().index(name) for name in NAMES]
        return [file[key][:, columns].astype(float) for key in sorted(file) if key.startswith(tool)]


def motion(tool: str, read: Callable[[Array], Array]) -> Array:
    """Return (frames, UPPER) of all the takes, each about its own mean, as the two tools' rests differ."""
    return np.vstack([take - take.mean(0) for take in map(read, takes_of(tool))])


def figures() -> Iterator[Figure]:
    rig = mien.read_rig(ICT)
    each = weights(mien.retarget_take(mien.WeightTake(UPPER, np.eye(len(UPPER)), rate=1), rig).take)
    moves = each.columns(rig.names) @ rig.deltas[:, skin(ICT)].reshape(len(rig.names), -1)
    gram = moves @ moves.T
    truth = motion("iphone", lambda values: values[:, np.isin(NAMES, UPPER)])
    calmest = min(takes_of("mediapipe"), key=lambda scores: Calm.of(scores, _RATE).rank)
    found = motion("mediapipe", as_mien)
    shared = motion("mediapipe", lambda scores: as_mien(scores, calmest))

    def error(guess: Array) -> float:
        return float(np.sqrt(np.sum((guess - truth) @ gram * (guess - truth)) / np.sum(truth @ gram * truth)))

    yield Figure("Against an iPhone: the upper face's error over its motion", error(found), at_most=0.52)
    yield Figure("The same, with one actor for the four takes", error(shared), at_most=0.52)
    yield Figure("The same, for the tracker's own scores", error(motion("mediapipe", as_scored)))
    for stem in ("browDown", "eyeWide", "noseSneer", "cheekSquint"):
        ours, theirs = (each[:, np.char.startswith(UPPER, stem)].mean(1) for each in (found, truth))
        yield Figure(f"Against an iPhone, {stem}: correlation", float(np.corrcoef(ours, theirs)[0, 1]))
        yield Figure("The same: size over the iPhone's", float(ours.std() / theirs.std()))
