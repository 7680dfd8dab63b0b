"""Solving a take with its actor's fit. A frame's weights depend on the frames within `REACH` of it alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ... import moments
from ...arrays import Array, Indices, Mask, lengths
from ...errors import MienError
from ...prepare.head_motion import nearest_rotations
from ...progress import Progress, silent
from ...rotations import rotation_vectors
from ...take import MarkerTake, WeightTake
from ..actor.actor import MarkerActor
from ..actor.excerpt import LONGEST_BLINK
from ..actor.gap_filling import REACH as FILL_REACH
from ..actor.marker_model import TakeReader
from ..fit.fit import Fit

REACH = LONGEST_BLINK + FILL_REACH  # seconds

_MOST_LAG = 0.05  # seconds: the reach of the smoothing at its strongest
_MOST_BLINK_SMOOTHING = 0.5  # any more, and the lids would not shut
_FRAMES_AT_ONCE = 2048
_NECK_REACH = np.radians([60, 50, 75])  # a nod, a tilt and a turn
_NEAR_REST = np.radians(20)


@dataclass(frozen=True, eq=False)
class TakeSolver:
    """One take's frames to weights. `smoothing` runs from 0 to 1. Without `fill`, gaps are bridged."""

    actor: MarkerActor
    fit: Fit
    reader: TakeReader
    smoothing: float
    fill: bool

    @classmethod
    def of(
        cls, take: MarkerTake, actor: MarkerActor, fit: Fit, smoothing: float = 0.5, fill: bool = True
    ) -> "TakeSolver":
        check_smoothing(smoothing)
        return cls(actor, fit, actor.markers.reader(take, fit.used), smoothing, fill)

    def window(self, points: Array, times: Array, rate: float) -> tuple[Array, Array, Array]:
        """Solve usable frames for (frames, shapes) weights, (frames, bound markers) misses and head turns."""
        still, turns = self.reader.read(points, times, self.fill)
        problem = self.fit.problem
        finishing = self.fit.finishing
        smoothing = np.where(finishing.blinks, min(self.smoothing, _MOST_BLINK_SMOOTHING), self.smoothing)
        used = still.compress(self.fit.used, 1)
        values = problem.solve_smoothly(used, _lag(smoothing, rate))
        # Now that the face's own motion is known, all markers tell the head's.
        turns = turns @ problem.head_turns(used, values)
        misses = lengths(problem.misses(used, values))
        values = np.clip(finishing.apply(values, rate), *problem.limits.T)
        return self.fit.player.play(values), misses, turns

    def solve(self, take: MarkerTake, progress: Progress = silent) -> tuple[WeightTake, Array]:
        """Solve the take, a stretch at a time. Also return how far the face stays from each bound marker.

        The misses are (frames, bound markers), in metres on a face of standard size, and NaN where unseen.
        """
        usable = self.reader.usable(take)
        frames = np.flatnonzero(usable)
        values = np.empty((take.frames, len(self.fit.names)))
        turns = np.empty((take.frames, 4))
        misses = np.full((take.frames, self.fit.used.sum()), np.nan, np.float16)
        for rows, own in self._windows(take, frames):
            progress(rows[0] / take.frames, "Solving the weights")
            weights, missed, rotations = self.window(take.points[rows], rows / take.rate, take.rate)
            values[rows[own]] = weights[own]
            turns[rows[own]] = self._head_turns(rotations[own])
            misses[rows[own]] = missed[own]
        # Keep to one sign from frame to frame, so that an actor who turns right round causes no flip.
        flips = np.sum(turns[frames[1:]] * turns[frames[:-1]], axis=1) < 0
        turns[frames[1:]] *= np.cumprod(np.where(flips, -1, 1))[:, None]
        for each in (values, turns):
            _bridge(each, usable)
        head = _rotation_vectors(turns, float(_lag(np.array(self.smoothing), take.rate)))
        misses[~self.reader.registration.seen(take)[:, self.fit.used]] = np.nan
        notes = self._notes(take, usable)
        return WeightTake(self.fit.names, values, {"head": head}, rate=take.rate, notes=notes), misses

    def _windows(self, take: MarkerTake, frames: Indices) -> Iterator[tuple[Indices, slice]]:
        """Yield stretches of the frames with a margin, and the part of each that is not margin."""
        margin = int(np.ceil(REACH * take.rate)) + 1
        seen = None if self.fill else self.reader.registration.seen(take)[frames]
        for start in range(0, len(frames), _FRAMES_AT_ONCE):
            first = max(start - margin, 0)
            last = min(start + _FRAMES_AT_ONCE + margin, len(frames)) - 1
            if seen is not None:  # a straight line needs both ends of its gap
                first = first - seen[first::-1].argmax(0).max()
                last = last + seen[last:].argmax(0).max()
            yield frames[first : last + 1], slice(start - first, start - first + _FRAMES_AT_ONCE)

    def _head_turns(self, rotations: Array) -> Array:
        """Return (frames, 4) quaternions about the character's own axes, from the head's pose at rest.

        A take that was shot facing elsewhere, or in other axes, turns from its own average pose.
        """
        facing = self._mean_facing() if self._faces_elsewhere() else self.actor.rest.facing
        return self._turned_from(facing, rotations).as_quat()

    def _faces_elsewhere(self) -> bool:
        """Return whether the head is never near its pose at rest, and on average beyond a neck's reach."""
        facing = self.actor.rest.facing
        nearest = self._turned_from(facing, self.reader.turns).magnitude().min()
        usual = self._turned_from(facing, self._mean_facing()).as_rotvec()
        return bool(nearest > _NEAR_REST and np.linalg.norm(usual / _NECK_REACH) > 1)

    def _mean_facing(self) -> Array:
        return nearest_rotations(self.reader.turns.mean(0, keepdims=True))[0]

    def _turned_from(self, facing: Array, rotations: Array) -> Rotation:
        axes = self.fit.to_take / np.linalg.norm(self.fit.to_take[0])
        return Rotation.from_matrix(axes @ facing.T @ rotations @ axes.T)

    def _notes(self, take: MarkerTake, usable: Mask) -> tuple[str, ...]:
        registration = self.reader.registration
        notes = []
        if registration.offsets.any() and self.reader.shows_another_face():
            notes.append(
                "This take looks like another person than its actor, so their rest and range may not suit it."
            )
        elif registration.offsets.any():
            size = 1e3 * np.linalg.norm(registration.offsets, axis=1).mean()
            notes.append(
                f"The markers sit about {size:.1f} mm from where the actor had them, which was allowed for."
            )
        if self._faces_elsewhere():
            notes.append("The actor faces another way than at rest, so that is taken for straight ahead.")
        seen = registration.seen(take)[:, registration.columns >= 0]
        if not seen.all():
            how = "Filled" if self.fill else "Bridged"
            notes.append(
                f"{how} gaps in {np.sum(~seen.all(0))} markers: {np.mean(~seen):.1%} of the samples."
            )
        if not usable.all():
            where = moments.spans(np.flatnonzero(~usable).tolist(), take.rate)
            notes.append(
                f"{np.sum(~usable)} frames show too few markers ({where}): the face glides through them."
            )
        return (*registration.notes, *notes)


def check_smoothing(smoothing: float) -> None:
    if not 0 <= smoothing <= 1:
        raise MienError(f"smoothing must be from 0 to 1, not {smoothing:g}")


def _lag(smoothing: Array, rate: float) -> Array:
    """Return the reach of the smoothing, in frames."""
    return _MOST_LAG * smoothing**2 * rate


def _bridge(values: Array, known: Mask) -> None:
    """Draw straight lines through the frames that are not `known`, in place."""
    gaps, frames = np.flatnonzero(~known), np.flatnonzero(known)
    if len(gaps):
        for column in values.reshape(len(values), -1).T:
            column[gaps] = np.interp(gaps, frames, column[frames])


def _rotation_vectors(quaternions: Array, lag: float) -> Array:
    quaternions = quaternions * np.sign(quaternions[np.abs(quaternions[:, 3]).argmax(), 3])
    if lag > 0.1:
        quaternions = gaussian_filter1d(quaternions, 2 * lag, axis=0, mode="nearest")
    return rotation_vectors(quaternions[:, :3], quaternions[:, 3], shortest=False)
