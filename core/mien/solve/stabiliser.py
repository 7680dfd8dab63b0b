"""Finding the face among a take's markers, and holding it still, upright and at a standard size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..names import find_markers
from ..prepare.head_motion import fit_rigid, sample_frames, track_head, typical_shape
from ..prepare.orientation import face_axes, face_markers
from ..take import MarkerTake
from .depth import learn_depth, stabilise_picture
from .marker_set import FEWEST_MARKERS
from .range_of_motion import LEAST_MARKERS, MOST_MARKERS, RADIUS, check_enough_markers, not_a_face

_SELDOM = 0.2  # of the frames in which the usual marker is seen
_MOST_TRAVEL = 0.15  # of the radius: the usual marker strays no further than this on a face
_FRAMES_FOR_THE_SHAPE = 150


@dataclass(frozen=True, eq=False)
class Stabiliser:
    """Lays each frame, on its own, on the (markers, 3) `shape`, which is upright and of standard size.

    `steadiness` (markers,) is how much each counts in that. A take is `size` times as large. `axes` (3, 3)
    stands the picture of a `flat` take upright.
    """

    shape: Array
    steadiness: Array
    size: float
    axes: Array
    flat: bool

    def can_pose(self, seen: Mask) -> Mask:
        """Which of (frames, markers) show enough markers to tell the head's pose from the face's motion."""
        return seen.sum(1) >= max(FEWEST_MARKERS, seen.shape[1] // (2 if self.flat else 5))

    def stabilise(self, points: Array) -> tuple[Array, Array]:
        """(frames, markers, 3) held still, with their gaps, and the head's (frames, 3, 3) rotations."""
        if self.flat:
            head, still = stabilise_picture(points @ self.axes.T / self.size, self.shape, self.steadiness)
            return still, head.rotations
        points = points / self.size
        head = fit_rigid(self.shape, points, self.steadiness)
        return head.remove(points), head.rotations

    @property
    def as_recorded(self) -> Array:
        """The shape as `recognise` wants it: a picture has no third axis."""
        return self.shape @ self.axes * [1, 1, 0] if self.flat else self.shape


def find_stabiliser(take: MarkerTake, face: Mask) -> Stabiliser:
    """From the take's markers that are on the `face`. Refuses what cannot be one."""
    names, flat = np.array(take.names, object)[face].tolist(), take.flat
    points = take.points[_sample_showing_all(take.visible[:, face])][:, face].astype(float)
    shape, travel = typical_shape(points)
    shape -= shape.mean(0)
    radius = float(np.sqrt(np.mean(np.sum(shape**2, axis=1))))
    if radius <= 1e-9 * np.nanmax(np.abs(points)):
        raise MienError("this is not a face: all its markers are at one place")
    freedom = np.median(travel) / radius
    most = _MOST_TRAVEL * (2 if flat else 1)  # a picture changes with a turn
    if freedom > most and not take.vouched:
        raise not_a_face(
            f"its markers wander by {freedom:.0%} of their spread, and a face's by under {most:.0%}"
        )
    axes = face_axes(shape, travel, names, flat)
    shape, size = shape @ axes.T, radius / RADIUS
    shape, steadiness = learn_depth(points @ axes.T, shape) if flat else (shape, track_head(points, shape)[1])
    return Stabiliser(shape / size, steadiness / steadiness.sum(), size, axes, flat)


def choose_markers(take: MarkerTake, kept: Sequence[str]) -> tuple[Mask, int, list[str]]:
    """Which markers are the face's, how many lie far from it, and notes. Those `kept` always are."""
    take.check_labelled()
    visible = take.visible
    if take.frames == 1 or visible.any(1).sum() == 1:
        raise MienError("a take of one frame holds no motion to retarget")
    counts = visible.sum(0)
    usable = counts > _SELDOM * np.median(counts[counts > 0]) if counts.any() else counts > 0
    check_enough_markers(usable)
    if usable.sum() > MOST_MARKERS:
        raise MienError(f"the take has {usable.sum():,} markers to use, and the limit is {MOST_MARKERS:,}")
    face = usable.copy()
    face[usable] = face_markers(take.points[_sample_showing_all(visible[:, usable])][:, usable])
    anchored = [column for column in find_markers(kept, take.names) if column is not None]
    face[anchored] |= usable[anchored]
    if face.sum() < LEAST_MARKERS:
        if not take.vouched:
            raise not_a_face(f"no {LEAST_MARKERS} of its markers stay close together")
        face = usable
    reasons = {
        "never seen": counts == 0,
        "seldom seen": ~usable & (counts > 0),
        "not on the face": usable & ~face,
    }
    names = np.array(take.names, object)
    notes = [f"Ignored as {why}: {listed(names[which])}." for why, which in reasons.items() if which.any()]
    return face, int(np.sum(usable & ~face)), notes


def _sample_showing_all(seen: Mask) -> Indices:
    """Evenly spaced frames, and with them the fullest in which each marker is seen."""
    counts = seen.sum(1, dtype=np.int16)
    fullest = np.argmax(seen * counts[:, None], axis=0)
    return np.union1d(sample_frames(np.flatnonzero(counts), _FRAMES_FOR_THE_SHAPE), fullest)
