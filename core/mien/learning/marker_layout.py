"""Where an actor's markers sit and how they move, so that a new recording is read as the examples were."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError, about
from ..interpolation import bridge_gaps
from ..prepare.head_motion import rigid_moves, sample_frames, track_head, typical_shape
from ..prepare.orientation import face_markers
from ..solve.actor.marker_set import FEWEST_MARKERS, Registration, radius, recognise, superimpose, well_seen
from ..solve.actor.pose_library import PoseLibrary, principal_modes, unit_rows
from ..take import MarkerTake

_FRAMES_TO_LEARN_FROM = 2400
_FRAMES_TO_CALIBRATE_BY = 300
_LEAST_NOISE = 1e-3  # of the face's radius
_SAME_SESSION = 6e-3  # of the radius: where no marker is farther off than this, it is the same session
_SAME_FACE = 0.025  # of the radius


@dataclass(frozen=True, eq=False)
class MarkerLayout:
    """`rest` is (markers, 3), and `weights` (markers,) say how much each counts in holding the head still.

    Motion is (frames, 3 * markers) from `rest`. It is taken to be Gaussian, with the covariance
    `modes.T @ modes + noise**2 I`, where the rows of `modes` are orthogonal. `exemplars` (frames, modes) are
    frames of the examples, as lengths along those rows.
    """

    names: tuple[str, ...]
    rest: Array
    weights: Array
    modes: Array
    noise: float
    exemplars: Array

    @property
    def flat(self) -> bool:
        return not self.rest[:, 2].any()

    @cached_property
    def _library(self) -> PoseLibrary:
        return PoseLibrary(self.modes, self.noise, self.exemplars)

    def find_in(self, take: MarkerTake) -> Registration:
        """Find this layout in a take, or refuse it by naming how its markers differ."""
        return recognise(self.names, self.rest, take)

    def register(self, take: MarkerTake) -> Registration:
        """Recognise the markers in the take, and find how they were stuck on."""
        registration = self.find_in(take)
        motion = self.motion(_sample(take, registration, _FRAMES_TO_CALIBRATE_BY), registration.offsets)
        offsets = self._library.offsets(motion, _SAME_SESSION * radius(self.rest))
        return replace(registration, offsets=offsets.reshape(-1, 3))

    def motion(self, points: Array, offsets: Array) -> Array:
        """Return selected points of `well_seen` frames as motion with no gaps. Each frame stands alone."""
        if not len(points):
            return np.zeros((0, self.rest.size))
        rest = self.rest + offsets
        motion = (superimpose(points, rest, self.weights) - rest).reshape(len(points), -1)
        missing = np.isnan(motion)
        alike: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(missing.any(1)):
            alike.setdefault(missing[row].tobytes(), []).append(row)
        for rows in alike.values():
            motion[rows] = self._complete(motion[rows], missing[rows[0]])
        gappy = missing.any(1)
        if gappy.any():  # their pose was fitted to part of the face
            whole = motion[gappy].reshape(-1, *rest.shape) + rest
            motion[gappy] = (superimpose(whole, rest, self.weights) - rest).reshape(len(whole), -1)
        return motion

    def points(self, motion: Array) -> Array:
        """Return motion as (frames, markers, 3), with the head held still."""
        return (self.rest + motion.reshape(len(motion), -1, 3)) * np.array([1.0, 1.0, not self.flat])

    def moved(self, points: Array, registration: Registration, change: Array) -> Array:
        """Return a recording's own points with a `change` of motion added, wherever its head is."""
        points = points.copy()
        found = registration.columns >= 0
        frames = np.flatnonzero(change.any(1) & well_seen(registration.select(points)))
        if len(frames):
            for some in np.array_split(frames, 1 + len(frames) // _FRAMES_TO_LEARN_FROM):
                still = superimpose(registration.select(points[some]), self.rest, self.weights)[:, found]
                rows = np.ix_(some, registration.columns[found])
                ours, theirs = (
                    np.nan_to_num(p - np.nanmean(p, 1, keepdims=True)) for p in (still, points[rows])
                )
                to_take = np.linalg.pinv(ours, 1e-6) @ theirs
                points[rows] += change[some].reshape(len(some), -1, 3)[:, found] @ to_take
        return points

    def is_like(self, other: "MarkerLayout") -> bool:
        """Return whether the two are one marker set on one face."""
        if (self.names, self.flat) != (other.names, other.flat):
            return False
        apart = superimpose(other.rest[None], self.rest, self.weights)[0] - self.rest
        return bool(np.median(np.linalg.norm(apart, axis=1)) < _SAME_FACE * radius(self.rest))

    def expecting(self, motion: Array) -> "MarkerLayout":
        """Return a layout that also expects the (rows, 3 * markers) modes of `motion`, seen in no example."""
        poses = np.linalg.qr(self._poses.T)[0]
        motion = (motion - motion @ poses @ poses.T) * np.tile([1, 1, not self.flat], len(self.rest))
        modes = principal_modes(np.concatenate([self.modes, motion]))[0]
        exemplars = self.exemplars @ (self._library.axes @ unit_rows(modes).T)
        return replace(self, modes=modes, exemplars=exemplars.astype(np.float32))

    @cached_property
    def _poses(self) -> Array:
        """(7, 3 * markers): how small shifts, turns and changes of scale move the face, by about its size."""
        arms = self.rest - self.rest.mean(0)
        turns, shifts = np.split(rigid_moves(arms), 2)
        return np.concatenate([radius(arms) * shifts, turns, arms[None]]).reshape(7, -1)

    def _complete(self, motion: Array, missing: Mask) -> Array:
        """Return the Gaussian's mean at the `missing` coordinates, given the others and a doubtful pose."""
        modes = np.concatenate([self.modes, self._poses])
        seen = modes[:, ~missing]
        gram = seen @ seen.T + self.noise**2 * np.eye(len(seen))
        amounts = np.linalg.solve(gram, seen @ motion[:, ~missing].T).T
        return np.where(missing, amounts @ modes, motion)


def learn_layout(takes: Mapping[MarkerTake, str], *, steady: bool) -> MarkerLayout:
    """Learn the face markers of the first take, stuck on as in the longest, and moving as in them all.

    `takes` gives what a refusal calls each. A `steady` layout holds the head by its stillest markers, so that
    its motion looks right. Otherwise all count alike, whichever parts of the face the examples moved.
    """
    first = next(iter(takes))
    with about(takes[first]):
        names, shape = _face(first)
    longest = max(takes, key=lambda take: take.frames)
    with about(takes[longest]):
        points = _sample(longest, recognise(names, shape, longest), _FRAMES_TO_LEARN_FROM)
    weights = np.full(len(names), 1 / len(names))
    if steady:
        weights = track_head(superimpose(points, shape, weights), shape)[1]
    stabilised = bridge_gaps(superimpose(points, shape, weights))
    rest = np.median(np.where(np.isnan(stabilised), shape, stabilised), axis=0) * [1, 1, not longest.flat]

    def fitted(samples: Sequence[tuple[Array, Array]]) -> MarkerLayout:
        moves = [bridge_gaps(superimpose(points, place, weights)) - place for points, place in samples]
        motion = np.nan_to_num(np.concatenate(moves)).reshape(-1, rest.size)
        library = PoseLibrary.of(motion, _LEAST_NOISE * radius(rest))
        return MarkerLayout(names, rest, weights, library.modes, library.noise, library.exemplars)

    draft = fitted([(points, rest)])
    samples = []
    for take, name in takes.items():
        with about(name):
            registration = draft.register(take)
        share = 1 + _FRAMES_TO_LEARN_FROM * take.frames // sum(each.frames for each in takes)
        samples.append((_sample(take, registration, share), rest + registration.offsets))
    return fitted(samples)


def _face(take: MarkerTake) -> tuple[tuple[str, ...], Array]:
    """Return the names and the typical (markers, 3) shape of those markers that are on the face."""
    take.check_labelled()
    face = face_markers(sample_frames(take.points, _FRAMES_TO_CALIBRATE_BY))
    if not well_seen(take.points[:, face]).any():
        raise MienError(f"a model needs at least {FEWEST_MARKERS} markers that are seen together")
    shape = typical_shape(sample_frames(take.points, _FRAMES_TO_CALIBRATE_BY)[:, face])[0] * [
        1,
        1,
        not take.flat,
    ]
    if not radius(shape) > 1e-9:
        raise MienError("the markers are all in one place")
    return tuple(name for name, kept in zip(take.names, face, strict=True) if kept), shape


def _sample(take: MarkerTake, registration: Registration, most: int) -> Array:
    points = registration.select(take.points)
    return sample_frames(points[well_seen(points)], most)
