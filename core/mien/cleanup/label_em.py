"""The hard EM of Akhter et al., section 4.1.1: impute every marker, give it the nearest point, and again."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_opening
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..bilinear.shape_prior import distance_kernel, learn_covariance
from ..bilinear.stabilised import StabilisedFace, stabilise, steadied
from ..prepare.head_motion import fit_rigid
from ..progress import Progress, within
from ..take import MarkerTake
from .fill import complete
from .flips import flipped_corners
from .label_start import LabelStart
from .matching import NO_POINT, assign, gather, pick, spacing_of, unclaimed
from .spikes import find_spikes
from .tracker import Tracker

_LEARNING_SECONDS = 20.0
_ROUNDS = 3
_SETTLED = 1e-3  # of the labels changed in a round
_GLIMPSE_FRAMES = 2  # a marker seen no longer than this, between gaps, may be a ghost
_SPIKE = 0.15  # of the spacing, as are the lengths below
_GATE = 0.6
_GLIMPSE_GATE = 0.2


def label_frames(take: MarkerTake, start: LabelStart, named: Indices | None, progress: Progress) -> Indices:
    """Return each marker's column in the take, (frames, markers). `named` is its own column, if any.

    Labels are first carried by distance on the face alone. That shows how the face moves, and with that they
    are carried again, through the whole take, for EM to refine.
    """
    points = take.points
    rate = take.rate
    rest = start.rest
    reach = round(_LEARNING_SECONDS * rate)
    around = range(max(0, start.frame - reach), min(take.frames, start.frame + reach))
    tracker = Tracker(rest, distance_kernel(rest, np.full(len(rest), np.nan)), rate, learned=False)
    chosen = _carry(tracker, points, around, start, named, within(progress, 0.0, 0.2))
    progress(0.2, "Learning how the face moves")
    face = _trusted(gather(points[around.start : around.stop], chosen), rest, rate, ordered=True)
    covariance = learn_covariance([face])
    rest = fit_rigid(rest, face.rest[None]).restore(rest[None])[0]
    tracker = Tracker(rest, covariance, rate, learned=True)
    chosen = _carry(tracker, points, range(take.frames), start, named, within(progress, 0.35, 0.6))
    for begin, end in pairwise(np.linspace(0.6, 1.0, _ROUNDS + 1)):
        stabilised = _trusted(gather(points, chosen), rest, rate, ordered=False).turned_to(rest)
        face, offsets = complete([stabilised], covariance, within(progress, begin, end))
        previous = chosen
        chosen = _nearest(face, offsets, points, chosen)
        if np.mean((chosen != previous) & (chosen != NO_POINT)) < _SETTLED:
            break
    return chosen


def glimpses(visible: Mask) -> Mask:
    """Return where, in (frames, markers), a marker is seen so briefly that it may be a ghost."""
    return visible & ~binary_opening(visible, np.ones((_GLIMPSE_FRAMES + 1, 1), bool), border_value=1)


def _carry(
    tracker: Tracker,
    points: Array,
    frames: range,
    start: LabelStart,
    named: Indices | None,
    progress: Progress,
) -> Indices:
    """Carry the labels from the start's frame to either end, giving (len(frames), markers) columns."""
    chosen = np.tile(start.chosen, (len(frames), 1))
    done = 0
    for leg in (range(start.frame + 1, frames.stop), range(start.frame - 1, frames.start - 1, -1)):
        followed = tracker.follow(
            gather(points[start.frame], start.chosen), (points[at] for at in leg), named
        )
        for frame, columns in zip(leg, followed, strict=True):
            chosen[frame - frames.start] = columns
            done = done + 1
            progress(done / len(frames), "Following the markers")
    return chosen


def _trusted(labelled: Array, rest: Array, rate: float, *, ordered: bool) -> StabilisedFace:
    """Return the face to learn from: no glimpses, no spikes and, if `ordered`, no flipped corners."""
    visible = ~np.isnan(labelled[..., 0])
    brief = glimpses(visible)
    flickers = brief.sum() > visible.sum() / 2
    labelled = np.where((brief & ~flickers)[..., None], np.nan, labelled)
    missing = np.isnan(labelled[..., 0])
    # A marker that was never found is given one sample, where the template has it.
    fullest = missing.sum(1).argmin()
    unseen = missing.all(0)
    labelled[fullest, unseen] = fit_rigid(rest, labelled[fullest, None]).restore(rest[None])[0, unseen]
    face = steadied(stabilise(labelled, rate))
    doubtful = find_spikes(face.offsets, rate, _SPIKE * spacing_of(rest))
    if ordered:
        doubtful |= flipped_corners(face) > 0
    doubtful &= np.any(face.visible & ~doubtful, axis=0)
    return stabilise(np.where(doubtful[..., None], np.nan, labelled), rate)


def _nearest(face: StabilisedFace, offsets: Array, points: Array, chosen: Indices) -> Indices:
    """Do the E step: trusted samples keep their points, and the other markers share out the rest."""
    imputed = face.world(offsets)
    spacing = spacing_of(face.rest)
    trusted = face.visible
    chosen = np.where(trusted, chosen, NO_POINT)
    free = unclaimed(points, chosen)
    for frame in np.flatnonzero(free.any(1) & ~trusted.all(1)):
        open_markers = np.flatnonzero(~trusted[frame])
        columns = np.flatnonzero(free[frame])
        costs = cdist(imputed[frame, open_markers], points[frame, columns], "sqeuclidean")
        chosen[frame, open_markers] = pick(columns, assign(costs, (_GATE * spacing) ** 2))
    far = np.linalg.norm(gather(points, chosen) - imputed, axis=2) > _GLIMPSE_GATE * spacing
    return np.where(far & glimpses(chosen != NO_POINT), NO_POINT, chosen)
