"""Bringing range-of-motion takes onto the markers and axes of the take that is to learn from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..bilinear.stabilised import StabilisedFace, mean_seen, stabilise
from ..errors import MienError, listed
from ..names import find_markers
from ..take import MarkerTake, Status

_WORST_FIT = 0.15  # of the face's size


def matched_points(names: Sequence[str], reference: MarkerTake) -> Array:
    """Return (frames, len(names), 3) of the reference, NaN where it lacks a marker or only holds a fill."""
    columns = [-1 if found is None else found for found in find_markers(names, reference.names)]
    real = np.where((reference.status == Status.FILLED)[..., None], np.nan, reference.points)
    points = np.concatenate([real, np.full((reference.frames, 1, 3), np.nan)], axis=1)[:, columns]
    if not reference.labelled or np.sum(~np.isnan(points[..., 0]).all(0)) < 3:
        raise MienError(
            f"the take to learn from must show the same named markers: it has {listed(reference.names, 3)}, "
            f"where this take has {listed(names, 3)}"
        )
    return points


def hold_with_references(
    points: Array, rate: float, references: Sequence[tuple[Array, float]]
) -> list[StabilisedFace]:
    """Return the take and then its references (points, rate), all held in the same axes.

    The take's `rest` is completed from the references. Where its head cannot be tracked, their mean face is
    better than its own, and replaces it.
    """
    face = stabilise(points, rate)
    others = [_turned_to(stabilise(*reference), face) for reference in references]
    if not others:
        return [face]
    theirs = mean_seen(np.array([other.rest for other in others]))
    use_theirs = np.isnan(face.rest) if face.tracked else ~np.isnan(theirs)
    rest = np.where(use_theirs, theirs, face.rest)
    weights = face.weights if face.tracked else others[0].weights
    return [replace(face, rest=rest, offsets=face.offsets + (face.rest - rest), weights=weights), *others]


def settle_unseen(faces: Sequence[StabilisedFace], covariance: Array) -> StabilisedFace:
    """Move each marker that the take never shows as its neighbours differ from the references'.

    The two mean faces differ by the mood of each take, which the covariance carries over.
    """
    face = faces[0]
    unseen = np.repeat(~face.visible.any(0), 3)
    if not unseen.any():
        return face
    difference = (face.rest - mean_seen(np.array([other.rest for other in faces[1:]]))).ravel()
    shared = ~unseen & ~np.isnan(difference)
    rest = face.rest.ravel().copy()
    pull = np.linalg.solve(covariance[np.ix_(shared, shared)], difference[shared])
    rest[unseen] += covariance[np.ix_(unseen, shared)] @ pull
    return replace(face, rest=rest.reshape(-1, 3))


def _turned_to(other: StabilisedFace, face: StabilisedFace) -> StabilisedFace:
    other = other.turned_to(face.rest)
    if face.tracked and np.nanmedian(np.linalg.norm(other.rest - face.rest, axis=1)) > _WORST_FIT * face.size:
        raise MienError(
            "the take to learn from has the same marker names, but on a face of another shape or size"
        )
    return other
