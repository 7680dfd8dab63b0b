"""Fit `core/mien/video/upper_face.toml`: `python -m benchmarks.fit_upper_face`, which takes five minutes.

Rendered people with known weights show what each shape does to the tracker's scores. Real speakers, who read
a sentence with a blank face, show what the scores do when the brows and the nose do nothing.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import mien
from mien.arrays import Array
from mien.video import upper_face
from mien.video.curves import NAMES, Curves, above, by_name, mean_of
from mien.video.upper_face import MIMICKED, OFFSET, Table, evidence, steadied, unsmiling
from mien_blender.take import footage

from . import rendered_people
from .data import PUBLIC_DATA, TRACKER

_PEOPLE, _POSES, _RESTS = 24, 40, 4
_RAISED = ("browInnerUp", "browOuterUp")
_LIP = ("mouthUpperUp", "mouthShrugUpper")
# The scores that may add to each shape, and those that may take from it. Left free, the fit plays like scores
# off against each other, which holds on renders alone. Blinks and raised brows are scored at their size.
_READS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "browDown": (("browDown", "eyeSquint", "eyeBlink", "mouthShrugUpper"), ()),
    "browInnerUp": ((), ("browDown", "eyeBlink")),
    "browOuterUp": ((), ("browDown", "eyeBlink")),
    "eyeSquint": (("eyeSquint", "browDown", "mouthSmile"), ("eyeWide",)),
    "eyeWide": (("eyeWide", *_RAISED), ("eyeBlink", "eyeSquint")),
    "cheekSquint": (("mouthSmile", "browDown", *_LIP), ()),
    "noseSneer": (("browDown", "eyeSquint", "eyeBlink", *_LIP), ()),
}
_RIDGE = 1e-3
_MOST_GAIN = 5.0
_BLANK = 1.0  # how much the speakers count, beside the renders
_JITTER = 0.03  # the least that an offset takes away
_FAINT = 0.05  # a true weight that zero matches well enough
_CREDIT = """\
# For each shape, the gain of each score. Written by `python -m benchmarks.fit_upper_face`, from renders of
# ICT-FaceKit's head (MIT) in poses from alexdjulin's Live Link Face takes (MIT), and from six
# speakers of the GRID corpus by Cooke, Barker, Cunningham and Shao (CC BY 4.0).
"""


class Sample(NamedTuple):
    """One person's (frames, NAMES) scores, their scores at rest, and the true weights."""

    scores: Array
    rest: Array
    truth: Array
    rate: float = 1


def renders() -> Iterator[Sample]:
    tracker = mien.load_tracker(TRACKER)
    for seed in range(_PEOPLE):
        rng = np.random.default_rng(seed)
        head = rendered_people.person(rng, heavy_brows=seed % 2 == 1)
        truth = np.vstack([np.zeros((_RESTS, len(NAMES))), rendered_people.poses(_POSES, rng)])
        readings = mien.track_video(rendered_people.film(head, truth, rng), 1, tracker).take.readings
        assert readings is not None
        seen = np.isfinite(readings.scores).all(1)
        yield Sample(readings.scores[seen], np.nanmean(readings.scores[:_RESTS], axis=0), truth[seen])


def speakers() -> Iterator[Sample]:
    for path in sorted((PUBLIC_DATA / "cases" / "lines").glob("*.mpg")):
        take = footage.track(path, TRACKER).tracking.take
        readings = take.readings
        assert readings is not None
        yield Sample(readings.scores, readings.rest.scores, np.zeros_like(readings.scores), take.rate)


def fit(acted: Sequence[Sample], blank: Sequence[Sample]) -> Table:
    """Return each shape's gains."""
    return {stem: _fit_shape(stem, acted, blank) for stem in _READS}


def _fit_shape(stem: str, acted: Sequence[Sample], blank: Sequence[Sample]) -> dict[str, float]:
    adding, taking = _READS[stem]

    def columns(curves: Curves) -> Array:
        return np.column_stack([mean_of(curves, each) for each in adding + taking])

    samples = [s._replace(scores=steadied(s.scores, s.rate)) for s in (*acted, *blank)]
    shown = np.vstack([columns(evidence(s.scores, s.rest)) for s in samples])
    truth = np.concatenate([mean_of(by_name(s.truth), stem) for s in samples])
    own = np.concatenate([mean_of(by_name(above(s.scores, s.rest)), stem) for s in samples])
    frames = sum(len(sample.truth) for sample in acted)
    trust = np.where(np.arange(len(truth)) < frames, 1 / frames, _BLANK / max(len(truth) - frames, 1))
    if stem in MIMICKED:
        trust *= np.concatenate([unsmiling(s.scores, s.rest, s.rate) for s in samples])

    def misses(row: Array) -> Array:
        amount = own + row[0] + shown @ row[1:]
        # A weight stops at zero, so an amount below it is no miss where the truth is there too.
        miss = np.where(truth > _FAINT, amount, np.maximum(amount, 0)) - truth
        return np.concatenate([np.sqrt(trust) * miss, np.sqrt(_RIDGE) * row[1:]])

    least = np.array([-1] + [0] * len(adding) + [-_MOST_GAIN] * len(taking))
    most = np.array([-_JITTER] + [_MOST_GAIN] * len(adding) + [0] * len(taking))
    row = least_squares(misses, (least + most) / 10, bounds=(least, most)).x.round(2).tolist()
    return {score: gain for score, gain in zip((OFFSET, *adding, *taking), row, strict=True) if gain}


def write(table: Table) -> None:
    rows = (f"\n[{stem}]\n" + "".join(f"{k} = {v}\n" for k, v in row.items()) for stem, row in table.items())
    Path(upper_face.__file__).with_suffix(".toml").write_text(_CREDIT + "".join(rows), "utf-8")


if __name__ == "__main__":
    write(fit(list(renders()), list(speakers())))
