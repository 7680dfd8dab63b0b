"""Filling the gaps of a marker take (Akhter et al., section 4.2)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .. import moments
from ..arrays import Array, Mask
from ..bilinear.posterior import activity_of, learn_time_prior, likeliest
from ..bilinear.published.fill import fill_truncated
from ..bilinear.shape_prior import inverse, learn_covariance, pose_covariance
from ..bilinear.stabilised import StabilisedFace
from ..errors import MienError, listed
from ..interpolation import bridge_gaps
from ..progress import Progress, silent, within
from ..take import MarkerTake, Status, Take, WeightTake
from .gaps import Gap, rate_gaps
from .references import hold_with_references, matched_points, settle_unseen
from .sparse_fill import fill_sparse, sparse_frames
from .weights import fill_weights

Cleanable = TypeVar("Cleanable", MarkerTake, WeightTake)

METHODS = ("prior", "dct", "bspline")

_LEAST_SHARE_SEEN = 0.1
_LEAST_FRAMES_SEEN = 3


def fill_gaps(
    take: Cleanable,
    *,
    learn_from: Sequence[MarkerTake] = (),
    method: str = "prior",
    progress: Progress = silent,
) -> Cleanable:
    """Return the take with its gaps filled and marked so. What was there stays exactly as it was.

    The way the face moves is learned from the take and from the range-of-motion takes in `learn_from`. A
    marker that none of them shows stays missing. The methods "dct" and "bspline" are the paper's truncated
    least squares, on that trajectory basis. A take of weights is eased across its lost frames.
    """
    if isinstance(take, WeightTake):
        return fill_weights(take)  # type: ignore[return-value]
    return fill_and_list(take, learn_from=learn_from, method=method, progress=progress)[0]


def fill_and_list(
    take: MarkerTake,
    *,
    learn_from: Sequence[MarkerTake] = (),
    method: str = "prior",
    progress: Progress = silent,
) -> tuple[MarkerTake, list[Gap]]:
    """Do as `fill_gaps`, and also return the list of the gaps that were filled."""
    if method not in METHODS:
        raise MienError(f"no way to fill is called {method}; there are {listed(METHODS)}")
    check_markers(take)
    for other in learn_from:
        check_markers(other, "the take to learn from")
    visible = take.visible
    if visible.all():
        return take, []
    take.check_labelled()
    references = [(matched_points(take.names, other), other.rate) for other in learn_from]
    known = np.any([visible.any(0), *(~np.isnan(points[..., 0]).all(0) for points, _ in references)], axis=0)
    strays = take.strays
    names = np.array(take.names)
    if strays.any():
        take = take.noting(f"Left unfilled, as nameless points that come and go: {listed(names[strays])}.")
    if not (known | strays).all():
        unseen = listed(names[~known & ~strays])
        take = take.noting(f"Never seen, so left empty: {unseen}. A range-of-motion take could fill them.")
    known &= ~strays
    _require_enough(visible[:, known], bool(references))
    if visible[:, known].all():
        return take, []

    progress(0.0, "Learning how the face moves")
    references = [(points[:, known], rate) for points, rate in references]
    faces = hold_with_references(take.points[:, known].astype(float), take.rate, references)
    covariance = learn_covariance(faces)
    face = settle_unseen(faces, covariance)
    if method == "prior":
        face, offsets = complete([face, *faces[1:]], covariance, within(progress, 0.4, 0.95))
    else:
        offsets = fill_truncated([face, *faces[1:]], method, within(progress, 0.4, 0.95))
    gaps = rate_gaps(names[known].tolist(), face, offsets, covariance)
    return _with_fill(take, known, face.world(offsets)).noting(*_summary(take, gaps)), gaps


def complete(
    faces: list[StabilisedFace], covariance: Array, progress: Progress
) -> tuple[StabilisedFace, Array]:
    """Return the first face, whose head may be better known by now, and its offsets without gaps."""
    face = faces[0]
    sparse = sparse_frames(faces[0].visible)
    if sparse.any():
        face, guess = fill_sparse(face, pose_covariance(faces, covariance), within(progress, 0.0, 0.2))
    else:
        guess = np.nan_to_num(bridge_gaps(face.offsets))
    unknown = ~face.visible & ~sparse[:, None]
    time = learn_time_prior(face)
    activity = activity_of(face)
    return face, likeliest(guess, unknown, inverse(covariance), time, activity, within(progress, 0.2, 1.0))


def check_markers(take: Take, what: str = "the take") -> None:
    if not isinstance(take, MarkerTake):
        raise MienError(f"{what} holds {take.kind}, where markers are needed")


def _require_enough(visible: Mask, has_references: bool) -> None:
    shown = visible[visible.any(1)]
    if len(shown) < _LEAST_FRAMES_SEEN:
        raise MienError(f"too little to fill from: markers are seen in only {len(shown)} of the frames")
    if has_references and shown.any(0).sum() < 3:
        raise MienError("too little to fill from: fewer than three markers are ever seen")
    if not has_references and shown.mean() < _LEAST_SHARE_SEEN:
        raise MienError(
            f"{1 - visible.mean():.0%} of the take is missing, which is too much to learn the face from: "
            "give a range-of-motion take to learn from"
        )


def _with_fill(take: MarkerTake, known: Mask, solved: Array) -> MarkerTake:
    points = take.points.copy()
    marks = take.status
    new = ~take.visible & known
    points[new] = solved[new[:, known]] * (1, 1, not take.flat)
    marks[new] = Status.FILLED
    return replace(take, points=points, marks=marks)


def _summary(take: MarkerTake, gaps: list[Gap]) -> list[str]:
    share = sum(gap.stop - gap.start for gap in gaps) / take.visible.size
    longest = max(gap.stop - gap.start for gap in gaps) / take.rate
    count = "1 gap" if len(gaps) == 1 else f"{len(gaps):,} gaps"
    notes = [f"Filled {count} ({100 * share:.2g}% of the samples), the longest {moments.lasting(longest)}."]
    if guesses := sorted((gap for gap in gaps if gap.guess), key=lambda gap: -gap.error):
        places = (f"{gap.marker} {moments.at(gap.start / take.rate)}" for gap in guesses)
        notes.append(f"Little better than a guess: {listed(places, 3)}.")
    return notes
