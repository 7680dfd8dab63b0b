"""A take with the head held still, which is where shape is learned (Akhter et al., footnote 2)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array, Mask
from ..interpolation import bridge_gaps
from ..prepare.head_motion import HeadMotion, fit_rigid, procrustes_shape, rigid_moves
from .time_prior import TimePrior

# So many markers, or a quarter of a small set, tell the head's pose from the face's own motion.
_MARKERS_FOR_A_POSE = 8
LEAST_MARKERS_FOR_A_POSE = 4
_LEAST_SHARE_POSED = 0.2
_FRAMES_FOR_THE_REST = 150
_HEAD_INERTIA_SECONDS = 0.15
_STEADYING_SECONDS = 0.13


@dataclass(frozen=True, eq=False)
class StabilisedFace:
    """`offsets` (frames, markers, 3), NaN in the gaps, from the mean face `rest` (markers, 3).

    `weights` (markers,) say how steady each marker is. Where too few markers are seen at once for the head to
    be `tracked`, it is taken to be still.
    """

    rest: Array
    offsets: Array
    motion: HeadMotion
    weights: Array
    rate: float
    tracked: bool = True

    @property
    def size(self) -> float:
        return face_size(self.rest)

    @property
    def visible(self) -> Mask:
        return ~np.isnan(self.offsets[..., 0])

    def median_shape(self) -> Array:
        """Return the (markers, 3) median.

        Unlike `rest`, it is not dragged about by labels that are wrong for a while.
        """
        seen = self.visible.any(0)
        shape = self.rest.copy()
        shape[seen] += np.nanmedian(self.offsets[:, seen], axis=0)
        return shape

    def world(self, offsets: Array) -> Array:
        """Return (frames, markers, 3) offsets as points in the take's axes, with the head moving again."""
        return self.motion.restore(offsets + self.rest)

    def turned_to(self, shape: Array) -> "StabilisedFace":
        """Return the same face, held where the face `shape` (markers, 3) is, and turned as that is."""
        pose = fit_rigid(self.rest, shape[None], self.weights)
        turn = pose.rotations[0]
        shift = pose.translations[0]
        rotations = self.motion.rotations @ turn.T
        motion = HeadMotion(rotations, self.motion.translations - rotations @ shift)
        return replace(self, rest=self.rest @ turn.T + shift, offsets=self.offsets @ turn.T, motion=motion)


def stabilise(points: Array, rate: float) -> StabilisedFace:
    """Hold (frames, markers, 3) still. A marker that is never seen is NaN in `rest`."""
    visible = ~np.isnan(points[..., 0])
    counts = visible.sum(1)
    posed = counts >= np.clip(visible.any(0).sum() // 4, LEAST_MARKERS_FOR_A_POSE, _MARKERS_FOR_A_POSE)
    if posed.sum() <= _LEAST_SHARE_POSED * np.count_nonzero(counts):
        still = HeadMotion(np.tile(np.eye(3), (len(points), 1, 1)), np.zeros((len(points), 3)))
        rest = mean_seen(points)
        return StabilisedFace(rest, points - rest, still, np.ones(len(rest)), rate, tracked=False)
    rest, _, weights = procrustes_shape(_sample_of(points[posed]), mean_seen)
    motion = _smooth_motion(fit_rigid(rest, points, weights), posed, rest, rate)
    if not visible.all():
        # The pose jumps when a marker goes. Fitted again with the gaps bridged, it does not.
        slow = _steady_motion(motion, rest, rate)
        motion = fit_rigid(rest, slow.restore(bridge_gaps(slow.remove(points))), weights)
        motion = _smooth_motion(motion, posed, rest, rate)
    still_points = motion.remove(points)
    rest = mean_seen(still_points)
    return StabilisedFace(rest, still_points - rest, motion, weights, rate)


def steadied(face: StabilisedFace) -> StabilisedFace:
    """Hold the face by its head's slow motion only, so that no marker's jitter goes into the pose."""
    motion = _steady_motion(face.motion, face.rest, face.rate)
    return replace(face, motion=motion, offsets=motion.remove(face.world(face.offsets)) - face.rest)


def face_size(points: Array) -> float:
    """Return about the width of a (markers, 3) face. A few markers on the body do not change it."""
    distances = np.linalg.norm(points - np.nanmedian(points, axis=0), axis=1)
    return 2.5 * float(np.nanmedian(distances)) or 1.0


def rigid_motions(rest: Array) -> Array:
    """Return (3 markers, 6): three shifts and three small turns, each moving a marker by about one."""
    turns, shifts = np.split(rigid_moves(2 * (rest - rest.mean(0)) / face_size(rest)), 2)
    return np.concatenate([shifts, turns]).reshape(6, -1).T


def mean_seen(values: Array, axis: int | tuple[int, ...] = 0) -> Array:
    """Return the mean of what is not NaN; quietly NaN where all is."""
    seen = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.sum(values, axis, where=seen) / seen.sum(axis)


def _sample_of(points: Array) -> Array:
    """Return evenly spaced frames, with the fullest, and the first in which each marker is seen."""
    visible = ~np.isnan(points[..., 0])
    spread = np.arange(0, len(points), 1 + len(points) // _FRAMES_FOR_THE_REST)
    return points[np.unique(np.r_[spread, visible.sum(1).argmax(), visible.argmax(0)])]


def _smooth_motion(motion: HeadMotion, posed: Mask, rest: Array, rate: float) -> HeadMotion:
    """Return the head carried without a kink through the frames that are not `posed`."""
    if posed.all():
        return motion
    prior = TimePrior(_HEAD_INERTIA_SECONDS * rate, np.inf)
    return _filtered(motion, rest, lambda path: prior.interpolate(path, posed))


def _steady_motion(motion: HeadMotion, rest: Array, rate: float) -> HeadMotion:
    blur = _STEADYING_SECONDS * rate
    return _filtered(motion, rest, lambda path: gaussian_filter1d(path, blur, axis=0))


def _filtered(motion: HeadMotion, rest: Array, change: Callable[[Array], Array]) -> HeadMotion:
    """Apply a filter to the head's motion, by way of the paths of six points about the head."""
    points = np.nanmean(rest, axis=0) + face_size(rest) * np.vstack([np.eye(3), -np.eye(3)])
    return fit_rigid(points, change(motion.restore(points[None])))
