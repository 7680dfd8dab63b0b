"""Pins that hold together, on markers or on shapes alike.

Pins are laid one over another, in order. Each is one solve of the paper's system inside its own reach, in
which the earlier pins are constraints too. So no pin undoes another, or changes a frame beyond its reach.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices
from .pins import Pin, PinFit, PinOutcome, Vector
from .solvers import BoundedSolver, Constraints, FreeSolver
from .targets import Pinnable, Target, check_size, frame_at, targets_of, window_of

_SENIORITY = 4.0  # with limits, how much harder a pin holds its ground than a new one pulls
_NEAREST = 16  # the power of a soft maximum, so that a drag passes smoothly from one stop to the next


class TouchUp:
    """A face with pins in it. `change` is the (frames, channels) that they add to its performance.

    `shares` has, for each pin, the (channels,) that it added at its own moment.
    """

    def __init__(self, face: Pinnable, pins: Iterable[Pin] = ()) -> None:
        self.face = face
        self.change = np.zeros((face.frames, face.channels))
        self.targets: list[Target] = []
        self.shares: list[Array] = []
        self._placed: list[tuple[Pin, list[Target]]] = []
        for pin in pins:
            self.add(pin)

    def add(self, pin: Pin) -> None:
        targets = []
        share = np.zeros(self.face.channels)
        if pin.pulls:
            edit = PinLayer(self, pin)
            moment = frame_at(self.face, pin)
            share -= self.change[moment]
            targets = edit.targets(pin.move)
            self.change[edit.frames] = edit.solve(pin.move)
            share += self.change[moment]
        self.shares.append(share)
        self.targets += targets
        self._placed.append((pin, targets))

    def resume(self, pin: Pin) -> None:
        """Count a pin as laid, whose share `change` has already. A light one has got as far as it wanted."""
        targets = targets_of(self.face, pin) if pin.pulls else []
        if pin.weight < 1:
            targets = [replace(each, moves=self.moved(each.point, each.frames)) for each in targets]
        self.shares.append(np.zeros(self.face.channels))
        self.targets += targets
        self._placed.append((pin, targets))

    def moved(self, point: int, frames: Indices | slice) -> Array:
        """Return how far the pins have taken a point from its original path, shape (frames, 3)."""
        return self.change[frames] @ self.face.gradient(point).T

    def outcomes(self) -> list[PinOutcome]:
        """Return each pin's outcome. A pin that misses, but would hold if it were alone, conflicts."""
        return [self._outcome(pin, targets) for pin, targets in self._placed]

    def notes(self) -> list[str]:
        return [
            f"Missed by {1000 * outcome.miss:.1f} mm: {pin} {outcome.fit.value}."
            for (pin, _), outcome in zip(self._placed, self.outcomes(), strict=True)
            if outcome.fit in (PinFit.CONFLICTS, PinFit.UNREACHABLE)
        ]

    def _outcome(self, pin: Pin, targets: list[Target]) -> PinOutcome:
        if not targets:
            return PinOutcome(PinFit.MUTED)
        miss = self._miss(targets)
        if miss <= self.face.tolerance:
            return PinOutcome(PinFit.HOLDS, miss)
        alone = TouchUp(self.face, [pin])
        reachable = alone._miss(alone.targets) <= self.face.tolerance
        return PinOutcome(PinFit.CONFLICTS if reachable else PinFit.UNREACHABLE, miss)

    def _miss(self, targets: list[Target]) -> float:
        misses = [(t.moves - self.moved(t.point, t.frames)) @ t.axes for t in targets]
        return float(np.linalg.norm(np.concatenate(misses), axis=1).max())


class PinLayer:
    """One more pin over a touch-up, set up once so that each new position of a drag is cheap.

    It leaves the touch-up as it is, and its cost depends on its reach, never on the length of the take.
    """

    def __init__(self, below: TouchUp, pin: Pin) -> None:
        self._face = below.face
        self._pin = below.face.suited(pin)
        own = targets_of(self._face, pin)
        window = window_of(self._face, pin, own)
        self.frames = window.frames
        self._before = below.change[self.frames].copy()
        self._starts = [below.moved(target.point, target.frames) for target in own]
        self._rules = self._face.rules(pin, self.frames, self._before)

        force = self._face.force(pin)
        rows = [replace(target, weight=force * target.weight) for target in own]
        rows += self._to_keep(below.targets, _SENIORITY if self._rules else 1.0)
        steps = np.concatenate([target.frames for target in rows]) - self.frames.start
        check_size(len(steps), f"{pin} and those within its reach")
        self._wanted = np.zeros((len(steps), 3))
        points = np.array([target.point for target in rows])
        pose = below.change[frame_at(self._face, pin)]
        self._channels, self._shape = self._face.prior(pin, points, pose)
        self._stops = self._face.stops(pin, points[: len(own)], pose)
        if self._rules:
            free = self._rules.free[self._channels]
            self._channels = self._channels[free]
            self._shape = self._shape[np.ix_(free, free)]
        knots, knot_of_row = np.unique(steps, return_inverse=True)
        time, self._spread = window.prior(knots)
        self._solver = self._make_solver(time, rows, knots, knot_of_row, window.ease[knots])

    def targets(self, move: Vector) -> list[Target]:
        """Return where the pin's points should end up: a light pin takes them only part of the way."""
        whole = targets_of(self._face, replace(self._pin, move=move))
        return [
            replace(target, moves=start + target.weight * (target.moves - start))
            for target, start in zip(whole, self._starts, strict=True)
        ]

    def solve(self, move: Vector, *, quick: bool = False) -> Array:
        """Return the whole touch-up's (frames, channels) change over `self.frames`, with this pin at `move`.

        A `quick` solve is for a drag in progress: it takes a bounded time, and catches up over the next few.
        """
        steps = [
            (t.moves - start) @ t.axes for t, start in zip(self.targets(move), self._starts, strict=True)
        ]
        if self._stops is not None:
            steps = [_within(step, stops) for step, stops in zip(steps, self._stops, strict=True)]
        self._wanted[: sum(map(len, steps))] = np.concatenate(steps)
        change = np.zeros_like(self._before)
        change[:, self._channels] = self._spread @ self._solver.solve(self._wanted, quick)
        return self._before + (self._rules.enforced(change) if self._rules else change)

    def _to_keep(self, earlier: list[Target], seniority: float) -> list[Target]:
        """Return the parts of earlier pins that lie in the window. They are kept wherever they are now."""
        kept = []
        for target in earlier:
            inside = (self.frames.start <= target.frames) & (target.frames < self.frames.stop)
            if inside.any():
                frames = target.frames[inside]
                moves = target.moves[inside]
                kept.append(Target(target.point, frames, moves, np.eye(3), seniority * target.weight))
        return kept

    def _make_solver(
        self, time: Array, rows: list[Target], knots: Indices, knot_of_row: Indices, ease: Array
    ) -> FreeSolver | BoundedSolver:
        counts = [len(target.frames) for target in rows]
        moves = [target.axes @ self._face.gradient(target.point) for target in rows]
        moves = list(map(self._rules.carried, moves)) if self._rules else moves
        gradients = np.repeat([each[:, self._channels] for each in moves], counts, 0)
        weights = np.repeat([target.weight for target in rows], counts)
        constraints = Constraints(knot_of_row, gradients * ease[knot_of_row, None, None], weights)
        if self._rules is None:
            return FreeSolver(time, self._shape, constraints)
        return BoundedSolver(
            time, self._shape, constraints, self._rules.room.part(knots, self._channels, ease)
        )


def _within(steps: Array, stops: Array) -> Array:
    """Return the (frames, 3) steps, each no longer than the farthest of the (stops, 3) goes its way.

    One that is cut because it strays from every way that the face can go keeps its part along the nearest.
    """
    reaches = np.maximum(steps @ stops.T, 1e-30)
    farthest = reaches.max(1, keepdims=True)
    kept = np.minimum(farthest / np.maximum(np.sum(steps**2, axis=1, keepdims=True), 1e-30), 1)
    says = (reaches / farthest) ** _NEAREST
    stop = says @ stops / says.sum(1, keepdims=True)
    along = np.sum(steps * stop, axis=1, keepdims=True) / np.sum(stop**2 + 1e-30, axis=1, keepdims=True)
    return kept * steps + np.maximum(np.minimum(along, 1) - kept * along, 0) * stop
