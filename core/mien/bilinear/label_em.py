"""The hard EM of Akhter et al., section 4.1.1: impute every marker, give it the nearest point, and again."""

import numpy as np
from scipy.ndimage import binary_opening
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..prepare.head_motion import fit_rigid
from ..progress import Progress, silent, within
from .fill import complete
from .flips import flipped_corners
from .held import HeldFace, hold_head, steadied
from .matching import NO_POINT, assign, gather, spacing_of
from .shape_prior import distance_kernel, learn_covariance
from .spikes import find_spikes
from .tracker import Tracker

_ROUNDS = 2
_GLIMPSE_FRAMES = 2  # a marker seen no longer than this, between gaps, may be a ghost
_SPIKE = 0.15  # of the spacing, as are the lengths below
_GATE = 0.6
_GLIMPSE_GATE = 0.2


def label_frames(
    points: Array,
    rate: float,
    rest: Array,
    frame: int,
    first: Indices,
    named: Indices | None,
    progress: Progress,
) -> Indices:
    """(frames, markers): each marker's column in (frames, columns, 3), given the `first` ones, at `frame`.

    Labels are carried through the take twice: by distance on the face, then by the motion that this learned.
    """
    kernel = distance_kernel(rest, np.full(len(rest), np.nan))
    chosen = _carry(
        Tracker(rest, kernel, rate, learned=False), points, frame, first, named, within(progress, 0.0, 0.25)
    )
    progress(0.25, "Learning how the face moves")
    face = _trusted(gather(points, chosen), rest, frame, rate, ordered=True)
    covariance = learn_covariance([face])
    tracker = Tracker(fit_rigid(rest, face.rest[None]).restore(rest[None])[0], covariance, rate, learned=True)
    chosen = _carry(tracker, points, frame, first, named, within(progress, 0.4, 0.65))
    for number in range(_ROUNDS):
        face = _trusted(gather(points, chosen), rest, frame, rate, ordered=False)
        face, offsets = complete(
            [face], covariance, within(progress, 0.65 + 0.17 * number, 0.82 + 0.17 * number)
        )
        previous, chosen = chosen, _nearest(face, offsets, points, chosen)
        if np.array_equal(chosen, previous):
            break
    return chosen


def _carry(
    tracker: Tracker,
    points: Array,
    frame: int,
    first: Indices,
    named: Indices | None,
    progress: Progress = silent,
) -> Indices:
    chosen = np.tile(first, (len(points), 1))
    done = 0
    for frames in (range(frame + 1, len(points)), range(frame - 1, -1, -1)):
        clouds = (points[index] for index in frames)
        for index, columns in zip(
            frames, tracker.follow(gather(points[frame], first), clouds, named), strict=True
        ):
            chosen[index] = columns
            done += 1
            progress(done / len(points), "Following the markers")
    return chosen


def _trusted(labelled: Array, rest: Array, frame: int, rate: float, *, ordered: bool) -> HeldFace:
    """The samples to learn from: no glimpses, no spikes and, if `ordered`, no corners of flipped triangles."""
    labelled = _without(labelled, _glimpses(~np.isnan(labelled[..., 0])))
    unseen = np.isnan(labelled[..., 0]).all(0)
    labelled[frame, unseen] = fit_rigid(rest, labelled).restore(rest[None])[frame, unseen]
    face = steadied(hold_head(labelled, rate))
    doubtful = find_spikes(face.offsets, rate, _SPIKE * spacing_of(rest))
    if ordered:
        doubtful |= flipped_corners(face) > 0
    return hold_head(_without(labelled, doubtful), rate)


def _without(points: Array, doubtful: Mask) -> Array:
    """A copy without the doubtful samples, except of a marker that has no others."""
    others = (~np.isnan(points[..., 0]) & ~doubtful).any(0)
    return np.where((doubtful & others)[..., None], np.nan, points)


def _nearest(face: HeldFace, offsets: Array, points: Array, chosen: Indices) -> Indices:
    """The E step: trusted samples keep their points, and the other markers share out the rest."""
    imputed, spacing, trusted = face.world(offsets), spacing_of(face.rest), face.visible
    chosen = np.where(trusted, chosen, NO_POINT)
    free = ~np.isnan(points[..., 0])
    frames, markers = np.nonzero(chosen != NO_POINT)
    free[frames, chosen[frames, markers]] = False
    for frame in np.flatnonzero(free.any(1) & ~trusted.all(1)):
        open_markers, columns = np.flatnonzero(~trusted[frame]), np.flatnonzero(free[frame])
        costs = cdist(imputed[frame, open_markers], points[frame, columns], "sqeuclidean")
        picks = assign(costs, (_GATE * spacing) ** 2)
        chosen[frame, open_markers] = np.where(picks == NO_POINT, NO_POINT, columns[picks])
    far = np.linalg.norm(gather(points, chosen) - imputed, axis=2) > _GLIMPSE_GATE * spacing
    return np.where(far & _glimpses(chosen != NO_POINT), NO_POINT, chosen)


def _glimpses(visible: Mask) -> Mask:
    return visible & ~binary_opening(visible, np.ones((_GLIMPSE_FRAMES + 1, 1), bool))
