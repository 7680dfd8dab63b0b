"""What a grid of rays meets of a mesh, looking along +Y. It needs no SciPy."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Indices, Mask

_SIDES = np.array([1, 2, 4, 8], np.uint8)  # a bit for each side of a window


@dataclass(frozen=True, eq=False)
class FrontWindow:
    """A square about `centre` (X, Z), `width` metres wide, of `side` pixels each way.

    Its rows run from chin to brow, and its columns along +X.
    """

    centre: Array
    width: float
    side: int

    @property
    def pixel(self) -> float:
        return self.width / self.side

    @property
    def steps(self) -> Array:
        """(side,): how far each row, or each column, lies from the centre."""
        return (np.arange(self.side) + 0.5 - self.side / 2) * self.pixel

    def flatten(self, points: Array) -> Array:
        """Return the column and the row, (..., 2), of (..., 3) points."""
        return (points[..., ::2] - self.centre) / self.pixel + self.side / 2 - 0.5

    def showing(self, points: Array, triangles: Indices) -> Mask:
        """Return which of the triangles may reach into it."""
        offsets = np.array([points[:, 0], points[:, 2]]) - self.centre[:, None]
        outside = np.vstack([offsets > self.width / 2, offsets < -self.width / 2])
        a, b, c = np.sum(outside * _SIDES[:, None], 0, np.uint8).take(triangles.T)
        return (a & b & c) == 0


@dataclass(frozen=True, eq=False)
class Raster:
    """For each pixel: its `depths`, infinite where nothing is met, and the triangle that is met there.

    `corners` (side, side, 3) are that triangle's vertices, and `weights` their shares of the point.
    """

    depths: Array
    corners: Indices
    weights: Array

    @property
    def met(self) -> Mask:
        return np.isfinite(self.depths)

    def sample(self, values: Array) -> Array:
        """Return (vertices, ...) values at each pixel, and zero where nothing is met."""
        return np.einsum("rck,rck...->rc...", self.weights, values[self.corners])

    def shows(self, vertices: Mask) -> Mask:
        """Return the pixels whose triangle is made of these vertices."""
        return self.met & vertices[self.corners].all(2)


def rasterise(points: Array, triangles: Indices, window: FrontWindow) -> Raster:
    """Return what is seen of the mesh through the window."""
    side = window.side
    triangles = triangles[window.showing(points, triangles)]
    pixels, corners, weights, met = first_crossings(
        window.flatten(points).take(triangles, 0), points[:, 1], triangles, side
    )
    raster = Raster(np.full((side, side), np.inf), np.zeros((side, side, 3), int), np.zeros((side, side, 3)))
    at = np.divmod(pixels, side)
    raster.depths[at] = met
    raster.corners[at] = corners
    raster.weights[at] = weights
    return raster


def first_crossings(
    flat: Array, depths: Array, triangles: Indices, side: int
) -> tuple[Indices, Indices, Array, Array]:
    """Return the rays that meet the `flat` (triangles, 3, 2), and the nearest corners, weights and depth."""
    rays, owners, weights = crossings(flat, side)
    corners = triangles.take(owners, 0)
    numbers = rays[:, 0] + side * rays[:, 1]
    met = (weights * depths[corners]) @ np.ones(3)
    order = np.lexsort((met, numbers))
    first = order[np.diff(numbers[order], prepend=-1) > 0]
    return numbers[first], corners[first], weights[first], met[first]


def crossings(triangles: Array, side: int) -> tuple[Indices, Indices, Array]:
    """Return each point of whole numbers below `side` that lies in one of the flat (triangles, 3, 2).

    These are the points (n, 2), the triangle of each (n,), and the weights (n, 3) of its corners there.
    """
    # As (2, 3, triangles), since NumPy is slow along a short last axis.
    corners = np.ascontiguousarray(triangles.T)
    low = np.ceil(corners.min(1)).clip(0, side).astype(np.int32)
    spans = (np.floor(corners.max(1)).clip(-1, side - 1).astype(np.int32) - low + 1).clip(0)
    counts = spans[0] * spans[1]
    owners = np.repeat(np.arange(len(triangles)), counts)
    within = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    points = low.take(owners, 1) + np.divmod(within.astype(np.int32), spans[1][owners])
    x, y = corners.take(owners, 2) - points[:, None].astype(corners.dtype)
    areas = np.array([x[i - 2] * y[i - 1] - x[i - 1] * y[i - 2] for i in range(3)])
    total = areas.sum(0)
    inside = np.flatnonzero(((areas.min(0) >= 0) | (areas.max(0) <= 0)) & (total != 0))
    return points.take(inside, 1).T, owners[inside], (areas.take(inside, 1) / total[inside]).T
