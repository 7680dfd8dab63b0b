"""Which points of a mesh can be seen from outside it, by small depth maps."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, Indices
from .surface import crossings

_PIXELS = 144
_SLACK = 1.0  # in pixels: how far behind the depth map a point may lie and still count as seen
_VIEWS = ((0, 0), (0, 45), (0, -45), (35, 0), (-35, 0))  # pitch and yaw in degrees, from straight ahead


def count_views(points: Array, vertices: Array, triangles: Indices) -> Indices:
    """(points,): from how many of five directions around the front the mesh leaves each point in sight."""
    views = np.zeros(len(points), int)
    for turn in Rotation.from_euler("xz", _VIEWS, degrees=True).as_matrix():
        seen = points @ turn
        corner, pixel = seen.min(0), np.ptp(seen[:, ::2], axis=0).max() / (_PIXELS - 2) or 1.0
        depths = _depth_map(((vertices @ turn - corner) / pixel).astype(np.float32)[triangles])
        x, depth, z = ((seen - corner) / pixel).T
        column, row = x.astype(int), z.astype(int)
        # The furthest of the four pixels around a point, so that a slope does not hide itself.
        around = np.max([depths[column + i, row + j] for i in (0, 1) for j in (0, 1)], axis=0)
        views += depth <= around + _SLACK
    return views


def _depth_map(corners: Array) -> Array:
    """The least Y at each whole X and Z, of (triangles, 3, 3) corners. Infinite where there is none."""
    pixels, owners, weights = crossings(corners[..., ::2], _PIXELS)
    depths = np.full(_PIXELS**2, np.inf)
    np.minimum.at(depths, pixels @ [_PIXELS, 1], np.sum(weights * corners[owners, :, 1], axis=1))
    return depths.reshape(_PIXELS, _PIXELS)
