"""A character's face as the core sees it: a mesh, and shapes that add to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Array, Indices
from .errors import MienError, count_of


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
        """(..., shapes) weights to (..., vertices, 3) positions."""
        return self.neutral + np.tensordot(weights, self.deltas, axes=1)
