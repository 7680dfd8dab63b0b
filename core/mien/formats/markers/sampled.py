"""A take from places that a program sampled in its own scene."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...take import MarkerTake
from ..assemble import marker_take
from ..overrides import Overrides

_FLAT = 1e-4  # of the points' spread
_FRAMES_MEASURED = 200


def sampled_take(names: Sequence[str], points: Array, rate: float, first_frame: float) -> MarkerTake:
    """Make a take of points sampled in a scene: (frames, markers, 3) metres, or (frames, markers, 2) pixels.

    Points that never leave one plane were tracked in a picture, and make a 2D take.
    """
    notes: list[str] = []
    sample = points[:: len(points) // _FRAMES_MEASURED + 1].reshape(-1, points.shape[2])
    sample = sample[np.isfinite(sample).all(1) & sample.any(1)]
    unit = "m" if points.shape[2] == 3 else "mm"
    if points.shape[2] == 3 and len(names) > 3 and len(sample) > 3:
        spreads, axes = np.linalg.svd(sample - sample.mean(0), full_matrices=False)[1:]
        if spreads[2] <= _FLAT * spreads[0]:
            notes.append("The objects stay in one plane, so they make a 2D take.")
            points = points @ _picture_axes(axes[2]).T
    return marker_take(
        names, points, Overrides(unit=unit), notes, rate=rate, unit="", first_frame=first_frame
    )


def _picture_axes(normal: Array) -> Array:
    """Return the (2, 3) axes across and up, as the plane is seen from the front, the right or above."""
    normal = normal * (np.sign(normal @ [0.1, -1, 0.01]) or 1)
    up = np.eye(3)[2 if abs(normal[2]) < 0.9 else 1]
    across = np.cross(up, normal) / np.linalg.norm(np.cross(up, normal))
    return np.array([across, np.cross(normal, across)])
