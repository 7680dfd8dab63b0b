"""Pins that hold together, on markers or on shapes alike.

Pins are laid one over another, in order. Each is one solve of the paper's system inside its own reach, in
which the earlier pins are constraints too. So no pin undoes another, or changes a frame beyond its reach.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..arrays import Array, Indices
from ..errors import MienError
from .pins import Fit, Outcome, Pin, Vector
from .touch_solve import BoundedSolver, Constraints, FreeSolver
from .touch_time import Window

MAX_PINNED_FRAMES = 1200  # within one pin's reach; the solve grows with the cube of this
_SENIORITY = 4.0  # with limits, how much harder a pin holds its ground than a new one pulls


class Face(Protocol):
    """A performance as a touch-up sees it: channels that move points, with the head held still."""

    rate: float
    frames: int
    channels: int
    tolerance: float  # metres by which a pin may miss and still be said to hold

    def index(self, point: str | int) -> int: ...

    def gradient(self, point: int) -> Array:
        """(3, channels): how the point moves with each channel."""

    def path(self, point: int, frames: Indices) -> Array:
        """(frames, 3): where the performance has the point, NaN where it is missing."""

    def on_head(self, vector: Vector, frame: int) -> Array:
        """A direction in a pin's axes, in those of the still head."""

    def mirror(self, point: int) -> tuple[int, Array]:
        """The point's twin on the other side, and the (3, 3) reflection between the sides."""

    def prior(self, points: Indices) -> tuple[Indices, Array]:
        """The channels that an edit of these points may change, and their covariance.

        Its eigenvectors are the paper's shape basis, and the weak ones cost the most to change.
        """

    def room(self, frames: slice) -> tuple[Array, Array] | None:
        """How far each channel may fall and rise, both (frames, channels); None if it has no limits."""


@dataclass(frozen=True, eq=False)
class Target:
    """One point's part in a pin. On `frames` it should be `moves` (frames, 3) from its original path.

    `axes` (3, 3) projects onto the directions in which that matters.
    """

    point: int
    frames: Indices
    moves: Array
    axes: Array
    weight: float


def frame_at(face: Face, pin: Pin) -> int:
    if not -0.5 <= pin.time * face.rate < face.frames:
        raise MienError(
            f"{pin} is outside the take, which runs from 0 to {(face.frames - 1) / face.rate:g} s"
        )
    return min(round(pin.time * face.rate), face.frames - 1)


def targets_of(face: Face, pin: Pin) -> list[Target]:
    """The pin's own target, and then its twin's if it is mirrored."""
    point, frame = face.index(pin.point), frame_at(face, pin)
    ends = np.clip([frame, *(np.round(time * face.rate) for time in pin.hold or ())], 0, face.frames - 1)
    frames = np.arange(int(ends.min()), int(ends.max()) + 1)
    move, axes = face.on_head(pin.move, frame), np.eye(3)
    if pin.slide is not None and any(pin.slide):
        slide = face.on_head(pin.slide, frame)
        axes = axes - np.outer(slide, slide) / (slide @ slide)
    sides = [(point, move, axes)]
    if pin.mirror:
        twin, flip = face.mirror(point)
        both = [*sides, (twin, flip @ move, flip @ axes @ flip)]
        sides = both if twin != point else [(point, (move + flip @ move) / 2, axes)]

    targets = []
    for point, move, axes in sides:
        path = face.path(point, frames)
        moves = path[frame - frames[0]] + move - path
        seen = ~np.isnan(moves[:, 0])
        if seen.any():
            targets.append(Target(point, frames[seen], moves[seen], axes, pin.weight))
        elif not targets:
            raise MienError(f"{pin} is in a gap, where the marker is missing: fill the gaps first")
    return targets


def check_size(pinned: int, whose: str) -> None:
    if pinned > MAX_PINNED_FRAMES:
        raise MienError(f"{whose} hold {pinned} frames, and the limit is {MAX_PINNED_FRAMES}: hold fewer")


class TouchUp:
    """A face with pins in it. `change` is the (frames, channels) that they add to its performance."""

    def __init__(self, face: Face, pins: Iterable[Pin] = ()) -> None:
        self.face = face
        self.change = np.zeros((face.frames, face.channels))
        self.targets: list[Target] = []
        self._placed: list[tuple[Pin, list[Target]]] = []
        for pin in pins:
            self.add(pin)

    def add(self, pin: Pin) -> None:
        targets = []
        if pin.pulls:
            edit = Edit(self, pin)
            targets = edit.targets(pin.move)
            self.change[edit.frames] = edit.solve(pin.move)
        self.targets += targets
        self._placed.append((pin, targets))

    def moved(self, point: int, frames: Indices | slice) -> Array:
        """(frames, 3): how far the pins have taken a point from its original path."""
        return self.change[frames] @ self.face.gradient(point).T

    def outcomes(self) -> list[Outcome]:
        """One for each pin. A pin that misses, but would hold if it were alone, conflicts."""
        return [self._outcome(pin, targets) for pin, targets in self._placed]

    def notes(self) -> list[str]:
        return [
            f"Missed by {1000 * outcome.miss:.1f} mm: {pin} {outcome.fit.value}."
            for (pin, _), outcome in zip(self._placed, self.outcomes(), strict=True)
            if outcome.fit in (Fit.CONFLICTS, Fit.UNREACHABLE)
        ]

    def _outcome(self, pin: Pin, targets: list[Target]) -> Outcome:
        if not targets:
            return Outcome(Fit.MUTED)
        miss = self._miss(targets)
        if miss <= self.face.tolerance:
            return Outcome(Fit.HOLDS, miss)
        alone = TouchUp(self.face, [pin])
        reachable = alone._miss(alone.targets) <= self.face.tolerance
        return Outcome(Fit.CONFLICTS if reachable else Fit.UNREACHABLE, miss)

    def _miss(self, targets: list[Target]) -> float:
        misses = [(t.moves - self.moved(t.point, t.frames)) @ t.axes for t in targets]
        return float(np.linalg.norm(np.concatenate(misses), axis=1).max())


class Edit:
    """One more pin over a touch-up, set up once so that each new position of a drag is cheap.

    It leaves the touch-up as it is, and its cost depends on its reach, never on the length of the take.
    """

    def __init__(self, below: TouchUp, pin: Pin) -> None:
        self._face, self._pin = below.face, pin
        own = targets_of(self._face, pin)
        pinned = np.concatenate([target.frames for target in own])
        window = Window(pinned.min(), pinned.max(), pin.reach * self._face.rate, self._face.frames)
        self.frames = window.frames
        self._before = below.change[self.frames].copy()
        self._starts = [below.moved(target.point, target.frames) for target in own]
        room = self._face.room(self.frames)
        self._room = room and (room[0] - self._before, room[1] - self._before)

        rows = own + self._to_keep(below.targets, _SENIORITY if room else 1.0)
        steps = np.concatenate([target.frames for target in rows]) - self.frames.start
        check_size(len(steps), f"{pin} and those within its reach")
        self._wanted = np.zeros((len(steps), 3))
        self._channels, self._shape = self._face.prior(np.array([target.point for target in rows]))
        knots, knot_of_row = np.unique(steps, return_inverse=True)
        time, self._spread = window.prior(knots)
        self._solver = self._make_solver(time, rows, knots, knot_of_row, window.ease[knots])

    def targets(self, move: Vector) -> list[Target]:
        """Where the pin's points should end up: a light pin takes them only part of the way."""
        whole = targets_of(self._face, replace(self._pin, move=move))
        return [
            replace(target, moves=start + target.weight * (target.moves - start))
            for target, start in zip(whole, self._starts, strict=True)
        ]

    def solve(self, move: Vector) -> Array:
        """The whole touch-up's (frames, channels) change over `self.frames`, with this pin at `move`."""
        steps = [
            (t.moves - start) @ t.axes for t, start in zip(self.targets(move), self._starts, strict=True)
        ]
        self._wanted[: sum(map(len, steps))] = np.concatenate(steps)
        change = np.zeros_like(self._before)
        change[:, self._channels] = self._spread @ self._solver.solve(self._wanted)
        return self._before + (change if self._room is None else np.clip(change, *self._room))

    def _to_keep(self, earlier: list[Target], seniority: float) -> list[Target]:
        """The parts of earlier pins that lie in the window. They are kept wherever they are now."""
        kept = []
        for target in earlier:
            inside = (self.frames.start <= target.frames) & (target.frames < self.frames.stop)
            if inside.any():
                frames, moves = target.frames[inside], target.moves[inside]
                kept.append(Target(target.point, frames, moves, np.eye(3), seniority * target.weight))
        return kept

    def _make_solver(
        self, time: Array, rows: list[Target], knots: Indices, knot_of_row: Indices, ease: Array
    ) -> FreeSolver | BoundedSolver:
        counts = [len(target.frames) for target in rows]
        gradients = np.repeat(
            [t.axes @ self._face.gradient(t.point)[:, self._channels] for t in rows], counts, 0
        )
        weights = np.repeat([target.weight for target in rows], counts)
        constraints = Constraints(knot_of_row, gradients * ease[knot_of_row, None, None], weights)
        if self._room is None:
            return FreeSolver(time, self._shape, constraints)
        least, most = (room[np.ix_(knots, self._channels)] / ease[:, None] for room in self._room)
        return BoundedSolver(time, self._shape, constraints, least, most)
