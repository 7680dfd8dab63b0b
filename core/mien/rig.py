"""A character's face as the core sees it: a mesh, and shapes that add to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import Array, Indices
from .errors import MienError, count_of

Mix = Mapping[str, float]  # weights of shapes, by their names
Place = tuple[float, float, float]


@dataclass(frozen=True)
class FaceSetup:
    """What is known of a face beyond its mesh. Places are in the rig's own space.

    `poses` has the artist's choice for an act of Face Check, such as "jaw"; an empty one means that the face
    lacks it. `declared` has the character's own expressions, under the names of VRM 1. `eye_joints` are the
    left and right eyes' pivots. `location` is the left and right eye, the left and right corner of the mouth,
    and the chin, as the artist placed them. `located` is the same as Mien found it before, and would again.
    """

    poses: Mapping[str, Mix] = field(default_factory=dict)
    declared: Mapping[str, Mix] = field(default_factory=dict)
    eye_joints: tuple[Place, ...] = ()
    location: tuple[Place, ...] = ()
    located: tuple[Place, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "FaceSetup":
        """Return the setup that has these fields, as JSON holds them."""
        mixes: dict[str, Any] = {
            name: {
                key: {shape: float(w) for shape, w in mix.items()} for key, mix in plain.get(name, {}).items()
            }
            for name in ("poses", "declared")
        }
        places: dict[str, Any] = {
            name: tuple((float(x), float(y), float(z)) for x, y, z in plain.get(name, ()))
            for name in ("eye_joints", "location", "located")
        }
        return cls(**mixes, **places)

    def moved(self, matrix: Array) -> "FaceSetup":
        """Return it with its places carried by a (4, 4) matrix."""
        places: dict[str, Any] = {
            name: tuple(tuple((matrix @ [*place, 1])[:3].tolist()) for place in getattr(self, name))
            for name in ("eye_joints", "location", "located")
        }
        return replace(self, **places)

    def __post_init__(self) -> None:
        counted = ((self.eye_joints, 2), (self.location, 5), (self.located, 5))
        if any(places and np.shape(places) != (count, 3) for places, count in counted):
            raise MienError("a face has two eye joints, and is located by five places")
        weights = [w for mix in (*self.poses.values(), *self.declared.values()) for w in mix.values()]
        if not np.isfinite([*weights, *np.ravel([*self.eye_joints, *self.location, *self.located])]).all():
            raise MienError("a face's setup has weights or places that are not numbers")


@dataclass(frozen=True, eq=False)
class Rig:
    """All of a character's meshes as one, in metres, Z up, facing -Y.

    `neutral` is (vertices, 3), `triangles` (triangles, 3) and `deltas` (shapes, vertices, 3), at weight 1.
    `ranges` is (shapes, 2): each slider's least and greatest weight, or None for 0 to 1 throughout.
    `roles` holds, by a shape's name, what the artist says that it is for, in place of what Mien would find.
    """

    neutral: Array
    triangles: Indices
    names: tuple[str, ...]
    deltas: Array
    ranges: Array | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    setup: FaceSetup = field(default_factory=FaceSetup)

    def __post_init__(self) -> None:
        if self.neutral.shape[1:] != (3,) or self.triangles.shape[1:] != (3,):
            raise MienError("a rig's neutral and triangles must each have three columns")
        if not self.names or len(set(self.names)) < len(self.names):
            raise MienError("a rig needs at least one shape, and no two of one name")
        if self.deltas.shape != (len(self.names), *self.neutral.shape):
            raise MienError(
                f"deltas of shape {self.deltas.shape} do not fit {len(self.names)} shapes "
                f"of {len(self.neutral)} vertices"
            )
        if self.triangles.size and not 0 <= self.triangles.min() <= self.triangles.max() < len(self.neutral):
            raise MienError("the rig's triangles name vertices that it does not have")
        if not (np.isfinite(self.neutral).all() and all(np.isfinite(delta).all() for delta in self.deltas)):
            raise MienError("the rig has coordinates that are not numbers")
        if self.limits.shape != (len(self.names), 2) or not np.all(self.limits[:, 0] <= self.limits[:, 1]):
            raise MienError("a rig's ranges must give each shape's least and greatest weight")

    @property
    def limits(self) -> Array:
        """(shapes, 2): the least and greatest weight of each."""
        return np.tile([0.0, 1.0], (len(self.names), 1)) if self.ranges is None else self.ranges

    def describe(self) -> str:
        return f"Rig: {count_of(len(self.names), 'shape')}, {len(self.neutral):,} vertices"

    def pose(self, weights: Array) -> Array:
        """Return the (..., vertices, 3) positions that (..., shapes) weights give."""
        return self.neutral + np.tensordot(weights, self.deltas, axes=1)

    def weights_of(self, mix: Mix) -> Array:
        """Return a mix as (shapes,) weights, without any shape that the rig lacks."""
        return np.array([mix.get(name, 0.0) for name in self.names])
