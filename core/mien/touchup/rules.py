"""What an edit of a character may do to its weights: the rules that a retarget obeys too."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..face.analysis import ShapeRoles
from .guards import Parting, TeethGuard


@dataclass(frozen=True, eq=False)
class Room:
    """The changes that are allowed on some frames. No change at all is always one of them.

    Each channel's is between `least` and `most`, both (frames, channels), and `change @ costs.T <= spare`,
    with `costs` (rules, channels) and `spare` (frames, rules). No two channels rise that are `opposed`.
    """

    least: Array
    most: Array
    costs: Array
    spare: Array
    opposed: Mask

    def part(self, frames: Indices, channels: Indices, scale: Array) -> "Room":
        """Return the room for changes to these alone, before they are multiplied by a (frames,) `scale`."""
        bearing = self.costs[:, channels].any(1)
        block = np.ix_(frames, channels)
        return Room(
            self.least[block] / scale[:, None],
            self.most[block] / scale[:, None],
            self.costs[np.ix_(bearing, channels)],
            self.spare[np.ix_(frames, bearing)] / scale[:, None],
            self.opposed[np.ix_(channels, channels)],
        )


@dataclass(frozen=True, eq=False)
class Guards:
    """What a guarded pin obeys besides. `kept` is the (frames, shapes) part of each weight that stays."""

    opposed: Mask
    kept: Array
    lips: Parting | None
    teeth: TeethGuard | None


class Rules:
    """For an edit of (frames, shapes) `weights`, which may set only the `free` shapes.

    The `leaders` are as in `ShapeRoles`. A rule that the weights break already may stay broken, but no worse.
    """

    def __init__(
        self,
        shape_roles: ShapeRoles,
        limits: Array,
        weights: Array,
        free: Mask,
        leaders: Indices,
        guards: Guards | None,
    ) -> None:
        self.free = free
        self._leaders = leaders
        self._weights = weights
        costs, bounds = _inequalities(shape_roles)
        least = np.minimum(limits[:, 0] - weights, 0)
        most = np.maximum(limits[:, 1] - weights, 0)
        spare = np.maximum(bounds - weights @ costs.T, 0)
        self._budgets = (costs, spare)
        self._guards = guards
        self.room = Room(least, most, costs, spare, np.zeros((len(free), len(free)), bool))
        if guards:
            self.room = replace(self.room, least=np.minimum(least + guards.kept, 0), opposed=guards.opposed)
        if guards and (lips := guards.lips):
            costs = np.vstack([costs, lips.partings, -lips.partings])
            self.room = replace(
                self.room, costs=costs, spare=np.column_stack([spare, lips.most, -lips.least])
            )

    def carried(self, gradient: Array) -> Array:
        """Return how a point moves with each shape, (3, shapes), once its followers go along."""
        followers = np.flatnonzero(self._leaders >= 0)
        carried = gradient.copy()
        np.add.at(carried.T, self._leaders[followers], gradient.T[followers])
        return carried

    def enforced(self, change: Array) -> Array:
        """Cut a (frames, shapes) change of the free shapes to what is allowed, and add the followers'."""
        room = self.room
        followers = self._leaders >= 0
        change = np.clip(change, room.least, room.most)
        if self._guards:
            change = _one_of_each(change, self._guards.opposed)
        if self._guards and self._guards.lips:
            change = self._guards.lips.enforced(change, room.most)
        for costs, spare in zip(self._budgets[0], self._budgets[1].T, strict=True):
            excess = np.maximum(change @ costs - spare, 0)
            if excess.any():
                # The shapes that spend the budget give way in proportion.
                spent = np.clip(self._weights + change, 0, change - room.least) * (self.free & (costs > 0))
                change -= spent * np.minimum(excess / np.maximum(spent @ costs, 1e-30), 1)[:, None]
        change[:, followers] = change[:, self._leaders[followers]]
        change = np.clip(change, room.least, room.most)
        return self._guards.teeth.stopped(change) if self._guards and self._guards.teeth else change


def _one_of_each(change: Array, opposed: Mask) -> Array:
    """Return the change less what opposed shapes have in common, as they do between two unlike pins."""
    rising = change.max(0) > 0
    for one, other in np.argwhere(opposed & rising & rising[:, None]):
        change[:, [one, other]] -= np.maximum(np.minimum(change[:, one], change[:, other]), 0)[:, None]
    return change


def _inequalities(shape_roles: ShapeRoles) -> tuple[Array, Array]:
    """Return costs and bounds: the rig's budgets, then that the lips close no further than the jaw opens."""
    jaw = shape_roles.players("jawOpen")
    closers = shape_roles.players("mouthClose") & shape_roles.used
    closing = np.eye(len(jaw))[closers & jaw.any()] - jaw / max(jaw.sum(), 1)
    bounds = np.r_[np.ones(len(shape_roles.budgets)), np.zeros(len(closing))]
    return np.vstack([shape_roles.budgets, closing]), bounds
