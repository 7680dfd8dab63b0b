"""Which way a mesh faces in its own coordinates. Importers leave characters Y up, or turned aside."""

import numpy as np

from ..arrays import Array
from ..rig import Rig

_Y, _Z = np.eye(3)[1:]
# A face is never quite symmetric: a heading this near an axis is that axis.
_ON_AXIS = np.cos(np.radians(20))


def standing_rotation(rig: Rig, likely_up: Array) -> Array:
    """The (3, 3) rotation that stands a rig Z up and facing -Y: `neutral @ rotation.T`.

    Up is Z or Y, whichever the face does not look along. `likely_up` decides when it looks along neither.
    """
    ahead = _ahead(rig)
    if not ahead.any():
        return np.eye(3)
    across = [axis for axis in (_Z, _Y) if abs(ahead @ axis) < np.sqrt(0.5)] or [_Z]
    up = _Y if len(across) == 2 and likely_up @ _Y > _ON_AXIS else across[0]
    for axis in (_Z, _Y):  # skin that goes with a jaw bone faces the floor as much as it does ahead
        if likely_up @ axis > _ON_AXIS and -_ON_AXIS < ahead @ axis < 0:
            up = axis
    ahead = _unit(ahead - (ahead @ up) * up)
    if np.abs(ahead).max() > _ON_AXIS:
        ahead = np.round(ahead)
    return np.array([np.cross(up, ahead), -ahead, up])


def _ahead(rig: Rig) -> Array:
    """The mean outward normal of the skin that the shapes move. Closed parts, such as teeth, cancel out."""
    corners = rig.neutral[rig.triangles].astype(float)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    shares = np.zeros(len(rig.neutral))
    for delta in rig.deltas:
        reach = np.einsum("vi,vi->v", delta, delta)
        shares += reach > 0.05 * reach.max()
    # Counting shapes, not distance, keeps one large morph of the body from outvoting the face.
    weights = shares[rig.triangles].mean(1)
    centres = corners.mean(1)
    inside_out = np.sum(normals * (centres - rig.neutral.mean(0))) < 0
    return _unit(weights @ normals) * (-1 if inside_out else 1)


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)
