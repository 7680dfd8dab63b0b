"""Small coloured meshes, and the few ways in which they are made and combined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mien.arrays import Array, Indices

MIRROR = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` is (vertices, 3), and `triangles` (triangles, 3) with the name of a colour for each."""

    points: Array
    triangles: Indices
    colours: NDArray[np.str_]

    def flipped(self) -> "Mesh":
        return replace(self, triangles=self.triangles[:, ::-1])

    def with_mirror_image(self) -> "Mesh":
        return join([self, replace(self.flipped(), points=self.points * MIRROR)])

    def welded(self) -> "Mesh":
        """Return the mesh with coincident points merged, and without the triangles that this collapses."""
        keys = np.round(self.points * 1e3).astype(int)
        _, first, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        order = np.argsort(first)
        triangles = np.argsort(order)[merged.ravel()][self.triangles]
        whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        return Mesh(self.points[first[order]], triangles[whole], self.colours[whole])


def join(meshes: Sequence[Mesh]) -> Mesh:
    starts = np.cumsum([0] + [len(mesh.points) for mesh in meshes[:-1]])
    return Mesh(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)]),
        np.concatenate([mesh.colours for mesh in meshes]),
    )


def loft(rings: Array, colours: str | Sequence[str], closed: bool = True) -> Mesh:
    """Return a surface through (rings, points, 3), with one colour, or one for each band between two rings.

    It faces a viewer who sees the rings run anticlockwise and grow.
    """
    index = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
    if closed:
        index = np.column_stack([index, index[:, 0]])
    a = index[:-1, :-1]
    b = index[1:, :-1]
    c = index[1:, 1:]
    d = index[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    bands = np.broadcast_to(np.array(colours), len(rings) - 1)
    return Mesh(rings.reshape(-1, 3), triangles, np.repeat(bands, 2 * a.shape[1]))


def circle(count: int) -> tuple[Array, Array]:
    angles = np.arange(count) * 2 * np.pi / count
    return np.cos(angles), np.sin(angles)


def ball(
    centre: ArrayLike,
    radii: ArrayLike,
    colours: str | Sequence[str],
    degrees: ArrayLike = range(0, 181, 20),
    sides: int = 12,
) -> Mesh:
    """Return an ellipsoid with its pole to the front, and a ring at each of `degrees` from that pole."""
    polar = np.radians(degrees)[:, None]
    cos, sin = circle(sides)
    rings = np.stack(np.broadcast_arrays(np.sin(polar) * cos, -np.cos(polar), np.sin(polar) * sin), axis=-1)
    return loft(rings * radii + centre, colours).welded()


def tube(
    path: Array, facing: ArrayLike, widths: ArrayLike, depths: ArrayLike, colour: str, sides: int = 8
) -> Mesh:
    """Build a capped tube along (points, 3), with half-axes `depths` toward `facing` and `widths` across."""
    along = np.gradient(path, axis=0)
    across = unit(np.cross(along, np.broadcast_to(facing, path.shape)))
    outward = unit(np.cross(across, along))
    cos, sin = circle(sides)
    rings = (
        path[:, None]
        + (across * np.reshape(widths, (-1, 1)))[:, None] * cos[:, None]
        + (outward * np.reshape(depths, (-1, 1)))[:, None] * sin[:, None]
    )
    first, last = np.repeat(path[[0, -1], None, None], sides, axis=2)
    return loft(np.concatenate([first, rings, last]), colour).welded()


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def arc(controls: ArrayLike, count: int) -> Array:
    """Return the quadratic Bezier curve of a start, a pull and an end, shape (count, axes)."""
    start, pull, end = np.asarray(controls, float)
    share = np.linspace(0, 1, count)[:, None]
    return (1 - share) ** 2 * start + 2 * share * (1 - share) * pull + share**2 * end
