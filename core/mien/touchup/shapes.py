"""Touching up a character's animation: pins on vertices, solved for shape weights within their sliders."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..face.analysis import analyse_rig
from ..face.gestures import Gestures
from ..face.roles import Role
from ..rig import Rig
from ..take import WeightTake
from . import guards
from .pins import LONGEST_SUITED_REACH, SLIDING_FORCE, Pin, Vector
from .reach import nearby, suited_reach
from .rig_study import RigStudy, cosines, study_of
from .rules import Guards, Rules
from .targets import frame_at

_UNUSED_DEVIATION = 0.15  # of its slider: what a shape that the animation never moves is allowed
_COUPLING = 0.5  # how far shapes that move together in the animation go together in an edit
_FOCUS = 0.8  # how strongly a shape is kept for the points that it moves most: 0 is not at all
_FAINT = 0.02  # of a point's strongest shape: weaker ones are left alone
_ONE_SOUND = 0.125  # seconds of reach
_GESTURE_FORCE = 0.5  # gestures are cheap, so less force goes as far
_BEYOND = 1.15
_FEWEST_FRAMES = 2  # of reach
_TOLERANCE = 0.015  # of the farthest that any shape moves any vertex


class ShapeFace:
    """An animation on a rig. The channels are the rig's shapes, and the points its vertices.

    `gestures`, over ARKit's channels, are what the face is expected to do, if not what people do.
    """

    def __init__(self, take: WeightTake, rig: Rig, gestures: Gestures | None = None) -> None:
        self.take = take
        self.rig = rig
        self._gestures = gestures
        self._twins: dict[int, int] = {}
        self.rate = take.rate
        self.frames = take.frames
        self.channels = len(rig.names)
        self.weights = take.columns(rig.names)
        if not self.frames or not np.isfinite(self.weights).all():
            raise MienError("the animation is empty, or has weights that are not numbers")
        self._roles = analyse_rig(rig)
        self._free = self._free_shapes()
        self._travel = self._study.travel * self._free[:, None]
        self._peaks = self._travel.max(1)
        self._spans = np.ptp(rig.limits, axis=1)
        self.tolerance = _TOLERANCE * float(self._peaks.max())
        self._covariance = self._shape_covariance()

    @cached_property
    def mobility(self) -> Array:
        """(vertices,): the farthest that any one slider can take each."""
        return (self._travel * self._spans[:, None]).max(0)

    def index(self, point: str | int) -> int:
        count = len(self.rig.neutral)
        if not str(point).isdecimal() or int(point) >= count:
            raise MienError(f"the rig has no vertex {point}: they are numbered from 0 to {count - 1}")
        return int(point)

    def gradient(self, point: int) -> Array:
        return self.rig.deltas[:, point].T.astype(float)

    def path(self, point: int, frames: Indices) -> Array:
        return self.rig.neutral[point] + self.weights[frames] @ self.rig.deltas[:, point]

    def off_head(self, places: Array, frames: Indices) -> Array:
        return places

    def on_head(self, vector: Vector, frame: int) -> Array:
        return np.array(vector, float)

    def mirror(self, point: int) -> tuple[int, Array]:
        flip = np.diag([-1.0, 1.0, 1.0])
        if point not in self._twins:
            place = self.rig.neutral[point] @ flip + [2 * self._middle, 0, 0]
            distances = np.linalg.norm(self.rig.neutral - place, axis=1)
            # Closed lips and lids lie on one another: of vertices that are as near, the twin moves as far.
            unlike = np.abs(self.mobility - self.mobility[point])
            self._twins[point] = int(np.argmin(distances + 0.1 * unlike))
        return self._twins[point], flip

    def reach(self, point: int, frame: int) -> float:
        """Return what suits the point's motion. In speech, the lips' gap gets a sound, and a smile words."""
        study = self._study
        frames = nearby(frame, self.rate, self.frames)
        path = self.path(point, frames)
        shortest = _FEWEST_FRAMES / self.rate
        reach = suited_reach((frames - frame) / self.rate, path, self.mobility[point], shortest)
        if study.is_on_the_gap(point):
            spoken = guards.has_syllables(self.weights[frames] @ study.partings, self.rate)
            return min(reach, max(_ONE_SOUND, shortest)) if spoken else reach
        of_the_mouth = self._roles.regions[self._travel[:, point].argmax()] == "mouth"
        return LONGEST_SUITED_REACH if study.lips and of_the_mouth else reach

    def is_iris(self, point: int) -> bool:
        return self._study.is_iris(point)

    def suited(self, pin: Pin) -> Pin:
        """Return a pin on an iris as one that leaves depth to the eyeball, and has no need of a mirror."""
        if pin.local or not self._study.is_iris(self.index(pin.point)):
            return pin
        return replace(pin, mirror=False, slide=pin.slide if pin.slides else (0.0, 1.0, 0.0))

    def prior(self, pin: Pin, points: Indices, pose: Array) -> tuple[Indices, Array]:
        """Return the sum of what this animation does, and of what faces do unless the pin is local.

        Each is cheapest where it moves most: the corner of the mouth gets a smile, not a sneer.
        """
        focus = self._focus(points) ** _FOCUS
        covariance = self._covariance * np.outer(focus, focus)
        if not pin.local:
            point = self.index(pin.point)
            # Whatever the face is doing can be undone, or taken further, by itself.
            doing = (self.weights[frame_at(self, pin)] + pose) * self._focus(np.array([point])) ** 2
            covariance = self._study.with_gestures(covariance + np.diag(doing**2), self._own_gestures, point)
        shapes = np.flatnonzero(covariance.diagonal() * self._free > 0)
        return shapes, covariance[np.ix_(shapes, shapes)]

    def force(self, pin: Pin) -> float:
        return (SLIDING_FORCE if pin.slides else 1.0) * (1.0 if pin.local else _GESTURE_FORCE)

    def stops(self, pin: Pin, points: Indices, pose: Array) -> Array | None:
        """Return a little beyond where the gestures end. Further out, a pull would only pile up shapes."""
        known = self._study.gestures.poses[:, self._travel[:, points[0]].argmax()].any()
        if pin.local or not known or (pin.hold and not pin.keep_offset):
            return None
        weights = self.weights[frame_at(self, pin)] + pose
        ends = self._study.ends(weights, self.rig.limits, self._free)
        return _BEYOND * np.tensordot(ends, self.rig.deltas[:, points], 1).swapaxes(0, 1)

    def rules(self, pin: Pin, frames: slice, before: Array) -> Rules:
        if unknown := [name for name in pin.exclude if name not in self.rig.names]:
            raise MienError(f"{pin} excludes {listed(unknown)}, which the rig does not have")
        allowed = np.array([name not in pin.exclude for name in self.rig.names])
        leaders = np.where(allowed, self._roles.leaders, -1)
        weights = self.weights[frames] + before
        free = self._free & allowed
        kept = self._guards(pin, frames, weights, free) if pin.guarded else None
        return Rules(self._roles, self.rig.limits, weights, free, leaders, kept)

    def changed(self, change: Array) -> WeightTake:
        """Return the take with a (frames, shapes) change added.

        It gains the shapes that it needs for that.
        """
        moved = [name for name, column in zip(self.rig.names, change.T, strict=True) if column.any()]
        names = tuple(dict.fromkeys([*self.take.names, *moved]))
        added = WeightTake(self.rig.names, change, rate=self.rate).columns(names)
        return replace(self.take, names=names, values=self.take.columns(names) + added)

    @cached_property
    def _study(self) -> RigStudy:
        return study_of(self.rig) if self._gestures is None else RigStudy(self.rig, self._gestures)

    @cached_property
    def _own_gestures(self) -> Gestures:
        return self._study.gestures.blended(self.weights, self.rate, self._roles.regions)

    def _focus(self, points: Indices) -> Array:
        """Return (shapes,): the most of its greatest move that each gives any of these points."""
        travel = self._travel[:, points] * self._spans[:, None]
        felt = (travel > _FAINT * travel.max(0)).any(1)
        return felt * self._travel[:, points].max(1) / np.maximum(self._peaks, 1e-30)

    def _guards(self, pin: Pin, frames: slice, weights: Array, free: Mask) -> Guards:
        """Return the guards for an edit of these (frames, shapes) weights."""
        study = self._study
        margin = round(2 * guards.SYLLABLE * self.rate)
        start = max(frames.start - margin, 0)
        around = self.weights[start : frames.stop + margin]
        own = slice(frames.start - start, frames.stop - start)
        kept = np.zeros_like(weights)
        lips = None
        if study.lips:
            on_the_gap = study.is_on_the_gap(self.index(pin.point))
            spoken = None if on_the_gap else guards.speaking(around @ study.lips.partings, self.rate)[own]
            room = guards.lip_room((weights - self._roles.rest) @ study.lips.partings, spoken)
            lips = guards.Parting(study.partings, *room, study.ease, study.closers & free)
            if not on_the_gap:
                kept[:, study.puckers] = guards.passing(around[:, study.puckers], self.rate)[own]
        teeth = guards.TeethGuard(study.teeth, weights) if study.teeth else None
        return Guards(study.gestures.opposed, kept, lips, teeth)

    @cached_property
    def _middle(self) -> float:
        across = self.rig.neutral[:, 0]
        return float(across.min() + across.max()) / 2

    def _free_shapes(self) -> Mask:
        """Return the shapes that a retarget would play, and any of another set that the animation plays.

        A rig that has nothing but presets is posed by them.
        """
        known = self._roles
        free = known.used | (known.having(Role.BLOCK, Role.VISEME) & self.weights.any(0))
        return next(each for each in (free, known.having(Role.PRESET), known.leaders < 0) if each.any())

    def _shape_covariance(self) -> Array:
        """Return the shapes' covariance.

        They go together where they both move together and overlap, so a smile brings no blink along.
        """
        deviations = np.sqrt(self.weights.var(0) + (_UNUSED_DEVIATION * self._spans) ** 2)
        together = cosines(np.diff(self.weights, axis=0).T) * self._study.overlaps
        correlation = _COUPLING * together
        np.fill_diagonal(correlation, 1.0)
        return deviations[:, None] * correlation * deviations
