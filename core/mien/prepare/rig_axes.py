"""Which way a mesh faces in its own coordinates. Importers leave characters Y up, or turned aside."""

import numpy as np

from ..arrays import Array, lengths
from ..face.geometry.raster import FrontWindow, rasterise
from ..rig import Rig

_Y, _Z = np.eye(3)[1:]
# A face is never quite symmetric: a heading this near an axis is that axis.
_ON_AXIS = np.cos(np.radians(20))
_PIXELS = 32


def standing_rotation(rig: Rig, likely_up: Array) -> Array:
    """Return the (3, 3) rotation that stands a rig Z up and facing -Y: `neutral @ rotation.T`.

    Up is Z or Y, whichever the face does not look along. `likely_up` decides when it looks along neither.
    A face that the artist has located stands as those places say.
    """
    if rig.setup.location:
        return _from_location(np.array(rig.setup.location))
    weights = _moved_triangles(rig)
    ahead = _outwards(rig, weights)
    if not ahead.any():
        return np.eye(3)
    across = [axis for axis in (_Z, _Y) if abs(_unit(ahead) @ axis) < np.sqrt(0.5)] or [_Z]
    up = _Y if len(across) == 2 and likely_up @ _Y > _ON_AXIS else across[0]
    for axis in (_Z, _Y):  # skin that goes with a jaw bone faces the floor as much as it does ahead
        if likely_up @ axis > _ON_AXIS and -_ON_AXIS < _unit(ahead) @ axis < 0:
            up = axis
    level = ahead - (ahead @ up) * up
    rotation = _rotation(_snapped(level), up)
    if rig.setup.located:
        votes = float(rotation[0] @ np.subtract(rig.setup.located[0], rig.setup.located[1]))
    else:
        votes = float(np.linalg.norm(level)) + _other_votes(rig, weights, rotation)
    if votes < 0:
        return _rotation(-_snapped(level), up)
    return rotation


def _from_location(places: Array) -> Array:
    across = _snapped(places[0] - places[1])
    up = places[:2].mean(0) - places[2:4].mean(0)
    up = _unit(up - (up @ across) * across)
    # A snout puts the mouth far ahead of the eyes, so up is the axis that is nearest.
    up = np.sign(up) * (np.abs(up) == np.abs(up).max()) if np.abs(across).max() == 1 else up
    return _rotation(np.cross(across, up), up)


def _rotation(ahead: Array, up: Array) -> Array:
    return np.array([np.cross(up, ahead), -ahead, up])


def _snapped(direction: Array) -> Array:
    direction = _unit(direction)
    return np.round(direction) if np.abs(direction).max() > _ON_AXIS else direction


def _moved_triangles(rig: Rig) -> Array:
    """Return how many shapes move each. Counting them keeps one large morph from outvoting the face."""
    shares = np.zeros(len(rig.neutral))
    for delta in rig.deltas:
        reach = np.einsum("vi,vi->v", delta, delta)
        shares += reach > 0.05 * reach.max()
    return shares[rig.triangles].mean(1)


def _outwards(rig: Rig, weights: Array) -> Array:
    """Return the mean outward normal of the skin that moves. Closed parts, such as teeth, shorten it."""
    corners = rig.neutral[rig.triangles].astype(float)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    inside_out = np.sum(normals * (corners.mean(1) - rig.neutral.mean(0))) < 0
    return weights @ normals / (weights @ lengths(normals) or 1.0) * (-1 if inside_out else 1)


def _other_votes(rig: Rig, weights: Array, rotation: Array) -> float:
    """Return how surely the rig, so turned, faces -Y: from -2, surely not, to 2.

    A face is in sight from the front, and at the front of its body. Lids alone have normals every way.
    """
    points = rig.neutral @ rotation.T.astype(np.float32)
    moved = np.bincount(rig.triangles.ravel(), np.repeat(weights, 3), len(points)) > 0
    low = points[moved].min(0)
    high = points[moved].max(0)
    window = FrontWindow((low + high)[::2] / 2, float((high - low)[::2].max()) or 1.0, _PIXELS)
    front, back = (
        rasterise(points * np.array([1, way, 1], np.float32), rig.triangles, window).shows(moved).sum()
        for way in (1, -1)
    )
    depths = points[:, 1]
    forward = depths.min() + depths.max() - 2 * (weights @ depths[rig.triangles[:, 0]]) / weights.sum()
    return float((front - back) / max(front + back, 1) + forward / (np.ptp(depths) or 1.0))


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)
