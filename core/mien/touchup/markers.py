"""Touching up a take's markers: the face around a pin follows as the take shows that it does."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..bilinear.shape_prior import distance_kernel, learn_covariance
from ..bilinear.stabilised import mean_seen, stabilise
from ..errors import MienError
from ..prepare.orientation import face_axes
from ..progress import Progress, silent
from ..take import MarkerTake, Status
from .pins import SLIDING_FORCE, Pin, Vector
from .reach import nearby, suited_reach

_SKIN = 0.8  # how much of "skin moves with the skin near it" is added to what the take shows
_RADIUS = 1.5  # in face sizes: beyond it nothing follows, whatever moved together in the take by chance
_RANGE = 0.5  # of the face's size: about how far a marker can go
_SHORTEST_REACH = 0.15  # seconds: skin that moves faster looks jerked
_FEWEST_TO_MIRROR = 6
_LOPSIDED = 0.2  # of the face's size: twins are not that much farther out than each other
_TOLERANCE = 2e-3  # of the face's size
_EDITED = 1e-4  # of the face's size: a sample that moved less is still called what it was


class MarkerFace:
    """A take with its head held still, so that a pull on the chin does not turn the head.

    The channels are x, y and z of each marker that is ever seen, and the points count those markers.
    """

    def __init__(self, take: MarkerTake) -> None:
        take.check_labelled()
        self.take = take
        self.rate = take.rate
        self.frames = take.frames
        self.columns = np.flatnonzero(take.visible.any(0))
        if not len(self.columns):
            raise MienError("no marker is ever seen in this take")
        self.channels = 3 * len(self.columns)
        self._points: dict[str | int, int] = {take.names[c]: point for point, c in enumerate(self.columns)}
        self.stabilised = stabilise(take.points[:, self.columns], take.rate)
        self.tolerance = _TOLERANCE * self.stabilised.size
        self.flat = take.flat
        self._covariance = self._shape_covariance()

    def index(self, point: str | int) -> int:
        name = point if point in self._points else self.take.names[self.take.index(str(point))]
        if name not in self._points:
            raise MienError(f"{point} is never seen in this take, so it cannot be pinned")
        return self._points[name]

    def gradient(self, point: int) -> Array:
        return np.eye(3, self.channels, 3 * point)

    def path(self, point: int, frames: Indices) -> Array:
        return self.stabilised.rest[point] + self.stabilised.offsets[frames, point]

    def off_head(self, places: Array, frames: Indices) -> Array:
        motion = self.stabilised.motion
        return np.einsum("fij,fj->fi", motion.rotations[frames], places) + motion.translations[frames]

    def on_head(self, vector: Vector, frame: int) -> Array:
        if self.flat and abs(vector[2]) > self.tolerance:
            raise MienError("this take is 2D, so a marker cannot be moved along its third axis")
        return np.array(vector, float) @ self.stabilised.motion.rotations[frame]

    def mirror(self, point: int) -> tuple[int, Array]:
        twins, across, sideways = self._sides
        twin = int(twins[point])
        if abs(sideways[point] + sideways[twin]) > _LOPSIDED * self.stabilised.size:
            return point, np.eye(3)  # it has no twin, and is not on the middle line
        return twin, np.eye(3) - 2 * np.outer(across, across)

    def reach(self, point: int, frame: int) -> float:
        frames = nearby(frame, self.rate, self.frames)
        times = (frames - frame) / self.rate
        return suited_reach(times, self.path(point, frames), _RANGE * self.stabilised.size, _SHORTEST_REACH)

    def suited(self, pin: Pin) -> Pin:
        return pin

    def prior(self, pin: Pin, points: Indices, pose: Array) -> tuple[Indices, Array]:
        return np.arange(self.channels), self._covariance

    def force(self, pin: Pin) -> float:
        return SLIDING_FORCE if pin.slides else 1.0

    def stops(self, pin: Pin, points: Indices, pose: Array) -> None:
        return None

    def rules(self, pin: Pin, frames: slice, before: Array) -> None:
        if pin.exclude:
            raise MienError(f"{pin} is on markers, which have no shapes to exclude")

    def points(self, change: Array, frames: Indices) -> Array:
        """Return the take's (frames, markers, 3) over `frames`, with the (frames, channels) change there."""
        to_take = self.stabilised.motion.rotations[frames].transpose(0, 2, 1)
        moves = change.reshape(-1, len(self.columns), 3) @ to_take
        if self.flat:
            moves[..., 2] = 0
        points = self.take.points[frames]
        points[:, self.columns] += moves
        return points

    def edited(self, points: Array, before: Array) -> Mask:
        """Return which of (..., 3) points have moved enough to be called edited."""
        return np.abs(points - before).max(-1) > _EDITED * self.stabilised.size

    def changed(self, change: Array) -> MarkerTake:
        """Return the take with a (frames, channels) change added, and the samples that it moved marked."""
        frames = np.flatnonzero(change.any(1))
        points = self.take.points.copy()
        marks = self.take.status
        points[frames] = self.points(change[frames], frames)
        marks[frames] = np.where(
            self.edited(points[frames], self.take.points[frames]), Status.EDITED, marks[frames]
        )
        return replace(self.take, points=points, marks=marks if len(frames) else self.take.marks)

    def _shape_covariance(self) -> Array:
        """Return what the take teaches, made safe to pull on in directions in which the take never moved.

        Every marker is given the same freedom, or a pull on a steady one would fling its lively neighbours.
        """
        rest = self.stabilised.rest
        learned = learn_covariance([self.stabilised])
        deviations = np.sqrt(learned.diagonal().reshape(-1, 3).mean(1)).repeat(3)
        skin = distance_kernel(rest, np.ones(len(rest)))
        apart = np.minimum(cdist(rest, rest) / (_RADIUS * self.stabilised.size), 1)
        taper = (1 - apart) ** 4 * (1 + 4 * apart)  # Wendland's, which keeps a covariance positive definite
        correlation: Array = learned / np.outer(deviations, deviations) + _SKIN * skin
        return correlation * taper.repeat(3, axis=0).repeat(3, axis=1)

    @cached_property
    def _sides(self) -> tuple[Indices, Array, Array]:
        """Each marker's best match on the other side, the axis across the face, and its place along that."""
        rest = self.stabilised.rest - self.stabilised.rest.mean(0)
        if len(rest) < _FEWEST_TO_MIRROR:
            raise MienError("there are too few markers to tell the two sides of the face apart")
        travel = np.sqrt(mean_seen(self.stabilised.offsets**2, axis=(0, 2)))
        across = face_axes(rest, travel, [self.take.names[column] for column in self.columns], self.flat)[0]
        sideways = rest @ across
        mirrored = rest - 2 * np.outer(sideways, across)
        return linear_sum_assignment(cdist(mirrored, rest, "sqeuclidean"))[1], across, sideways


def learn_face(take: MarkerTake, progress: Progress = silent) -> MarkerFace:
    progress(0.0, "Learning how the markers move together")
    return MarkerFace(take)
