"""Touching up a character's animation: pins on vertices, solved for shape weights within their sliders."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..face.analysis import analyse_rig
from ..face.roles import Role
from ..rig import Rig
from ..take import WeightTake
from .pins import Pin, Vector
from .rules import Rules

_UNUSED_DEVIATION = 0.15  # of its slider: what a shape that the animation never moves is allowed
_COUPLING = 0.5  # how far shapes that move together in the animation go together in an edit
_FOCUS = 0.8  # how strongly a shape is kept for the points that it moves most: 0 is not at all
_FAINT = 0.02  # of a point's strongest shape: weaker ones are left alone
_TOLERANCE = 0.015  # of the farthest that any shape moves any vertex


class ShapeFace:
    """An animation on a rig. The channels are the rig's shapes, and the points its vertices."""

    def __init__(self, take: WeightTake, rig: Rig) -> None:
        self.take, self.rig = take, rig
        self.rate, self.frames, self.channels = take.rate, take.frames, len(rig.names)
        self.weights = take.columns(rig.names)
        if not self.frames or not np.isfinite(self.weights).all():
            raise MienError("the animation is empty, or has weights that are not numbers")
        self._travel = np.sqrt(np.einsum("svi,svi->sv", rig.deltas, rig.deltas))
        self._roles = analyse_rig(rig)
        self._free = self._free_shapes()
        for follower in np.flatnonzero(self._roles.leaders >= 0):
            leader = self._roles.leaders[follower]
            self._travel[leader] = np.maximum(self._travel[leader], self._travel[follower])
        self._travel *= self._free[:, None]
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
        place = self.rig.neutral[point] @ flip + [2 * self._middle, 0, 0]
        distances = np.linalg.norm(self.rig.neutral - place, axis=1)
        # Closed lips and lids lie on one another: of the vertices that are as near, the twin moves as far.
        return int(np.argmin(distances + 0.1 * np.abs(self.mobility - self.mobility[point]))), flip

    def prior(self, points: Indices) -> tuple[Indices, Array]:
        """A shape is cheapest where it moves most: the corner of the mouth gets a smile, not a sneer."""
        travel = self._travel[:, points] * self._spans[:, None]
        shapes = np.flatnonzero((travel > _FAINT * travel.max(0)).any(1))
        focus = (self._travel[np.ix_(shapes, points)].max(1) / self._peaks[shapes]) ** _FOCUS
        return shapes, self._covariance[np.ix_(shapes, shapes)] * np.outer(focus, focus)

    def rules(self, pin: Pin, frames: slice, before: Array) -> Rules:
        if unknown := [name for name in pin.exclude if name not in self.rig.names]:
            raise MienError(f"{pin} excludes {listed(unknown)}, which the rig does not have")
        allowed = np.array([name not in pin.exclude for name in self.rig.names])
        leaders, weights = np.where(allowed, self._roles.leaders, -1), self.weights[frames] + before
        return Rules(self._roles, self.rig.limits, weights, self._free & allowed, leaders)

    def changed(self, change: Array) -> WeightTake:
        """The take with a (frames, shapes) change added. It gains the shapes that it needs for that."""
        moved = [name for name, column in zip(self.rig.names, change.T, strict=True) if column.any()]
        names = tuple(dict.fromkeys([*self.take.names, *moved]))
        added = WeightTake(self.rig.names, change, rate=self.rate).columns(names)
        return replace(self.take, names=names, values=self.take.columns(names) + added)

    @cached_property
    def _middle(self) -> float:
        across = self.rig.neutral[:, 0]
        return float(across.min() + across.max()) / 2

    def _free_shapes(self) -> Mask:
        """Those that a retarget would play, and any of another set that the animation does play.

        A rig that has nothing but presets is posed by them.
        """
        known = self._roles
        free = known.used | (known.having(Role.BLOCK, Role.VISEME) & self.weights.any(0))
        return next(each for each in (free, known.having(Role.PRESET), known.leaders < 0) if each.any())

    def _shape_covariance(self) -> Array:
        """Shapes go together where they both move together and overlap, so a smile brings no blink along."""
        deviations = np.sqrt(self.weights.var(0) + (_UNUSED_DEVIATION * self._spans) ** 2)
        together = _cosines(np.diff(self.weights, axis=0).T) * _cosines(self._travel)
        correlation = _COUPLING * together
        np.fill_diagonal(correlation, 1.0)
        return deviations[:, None] * correlation * deviations


def _cosines(rows: Array) -> Array:
    products = (rows @ rows.T).astype(float)
    lengths = np.sqrt(np.maximum(products.diagonal(), 1e-30))
    return products / np.outer(lengths, lengths)
