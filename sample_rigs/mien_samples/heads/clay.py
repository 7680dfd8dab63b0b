"""A head's form, as lumps of clay that melt into each other: a signed distance function."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mien.arrays import Array

Triple = tuple[float, float, float]
_FAR = 220.0
_STEPS = 48


@dataclass(frozen=True)
class Lump:
    """An ellipsoid and its mirror image, blended in over `melt`, or scooped out if `hollow`."""

    centre: Triple
    radii: Triple
    melt: float = 1.0
    hollow: bool = False

    def distance(self, points: Array) -> Array:
        scaled = (points - self.centre) / self.radii
        reach = np.linalg.norm(scaled, axis=-1)
        return reach * (reach - 1) / (np.linalg.norm(scaled / self.radii, axis=-1) + 1e-12)


@dataclass(frozen=True)
class Clay:
    lumps: tuple[Lump, ...]

    def distance(self, points: Array) -> Array:
        """Return roughly how far (..., 3) points are from the surface, negative inside."""
        distance = self.lumps[0].distance(points)
        for lump in self.lumps[1:]:
            own = lump.distance(points)
            if lump.centre[0]:
                own = _smooth_min(own, lump.distance(points * (-1, 1, 1)), lump.melt)
            sign = -1 if lump.hollow else 1
            distance = sign * _smooth_min(sign * distance, own, lump.melt)
        return distance

    def normals(self, points: Array) -> Array:
        slope = np.stack([self.distance(points + h) - self.distance(points - h) for h in np.eye(3)], axis=-1)
        return slope / np.linalg.norm(slope, axis=-1, keepdims=True)

    def front(self, x: ArrayLike, z: ArrayLike) -> Array:
        """Return the surface as seen from the front, at these coordinates, shape (..., 3)."""
        starts = np.stack(np.broadcast_arrays(x, -_FAR, z), axis=-1)
        return self._march(starts, np.array([0.0, 1.0, 0.0]))

    def around(self, directions: Array) -> Array:
        """Return the surface along these unit vectors from the origin, shape (..., 3)."""
        return self._march(_FAR * directions, -directions)

    def _march(self, points: Array, heading: Array) -> Array:
        for _ in range(_STEPS):
            points = points + 0.8 * self.distance(points)[..., None] * heading
        return points


def _smooth_min(a: Array, b: Array, melt: float) -> Array:
    overlap = np.clip(1 - np.abs(a - b) / (1.5 * melt), 0, None)
    return np.minimum(a, b) - melt * overlap**3 / 4
