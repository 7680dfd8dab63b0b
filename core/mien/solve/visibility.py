"""Which points of a mesh can be seen from outside it, by small depth maps."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, Indices

_PIXELS = 144
_SLACK = 1.0  # in pixels: how far behind the depth map a point may lie and still count as seen
# Pitch and yaw in degrees, from straight ahead.
_VIEWS = ((0, 0), (0, 45), (0, -45), (35, 0), (-35, 0))


def count_views(points: Array, vertices: Array, triangles: Indices) -> Indices:
    """(points,): from how many of five directions around the front the mesh leaves each point in sight."""
    views = np.zeros(len(points), int)
    for turn in Rotation.from_euler("xz", _VIEWS, degrees=True).as_matrix():
        seen = points @ turn
        corner, pixel = seen.min(0), np.ptp(seen[:, ::2], axis=0).max() / (_PIXELS - 2) or 1.0
        depths = depth_map(((vertices @ turn - corner) / pixel)[triangles], _PIXELS)
        x, depth, z = ((seen - corner) / pixel).T
        column, row = x.astype(int), z.astype(int)
        # The furthest of the four pixels around a point, so that a slope does not hide itself.
        around = np.max([depths[row + i, column + j] for i in (0, 1) for j in (0, 1)], axis=0)
        views += depth <= around + _SLACK
    return views


def depth_map(corners: Array, pixels: int) -> Array:
    """The least Y at each whole (Z, X) below `pixels`, of (triangles, 3, 3) corners. Infinite where empty."""
    a, b, c = corners.transpose(1, 0, 2)
    first = np.clip(np.ceil(np.minimum(np.minimum(a, b), c)[:, ::2]), 0, pixels).astype(int)
    after = np.clip(np.floor(np.maximum(np.maximum(a, b), c)[:, ::2]) + 1, 0, pixels).astype(int)
    width, height = (after - first).T
    b, c = b - a, c - a
    area = b[:, 0] * c[:, 2] - b[:, 2] * c[:, 0]
    counts = width * height * (np.abs(area) > 1e-9)
    owner = np.repeat(np.arange(len(corners)), counts)
    row, column = np.divmod(np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner], width[owner])
    column, row = column + first[owner, 0], row + first[owner, 1]
    a, b, c, area = a[owner], b[owner], c[owner], area[owner]
    x, z = column - a[:, 0], row - a[:, 2]
    u, v = (x * c[:, 2] - z * c[:, 0]) / area, (z * b[:, 0] - x * b[:, 2]) / area
    inside = (u >= -1e-6) & (v >= -1e-6) & (u + v <= 1 + 1e-6)
    depths = np.full(pixels * pixels, np.inf)
    np.minimum.at(depths, (row * pixels + column)[inside], (a[:, 1] + u * b[:, 1] + v * c[:, 1])[inside])
    return depths.reshape(pixels, pixels)
