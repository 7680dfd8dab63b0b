"""The usual way from markers to weights, as a baseline."""

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import lsq_linear
from scipy.spatial import KDTree

from mien import MarkerTake, Rig
from mien.arrays import Array, Mask
from mien.interpolation import bridge_gaps
from mien.prepare.head_motion import track_head
from mien.prepare.orientation import upright

STRIDE = 10  # it solves one frame in so many
_RIDGE = 2e-3


def plain_solve(take: MarkerTake, rig: Rig, skin: Mask) -> Array:
    """Solve some frames by a rigid fit, closest points from the right orientation, and least squares."""
    points = bridge_gaps(take.points)
    still = track_head(points, points[0])[0].remove(points) @ upright(take)[0].T
    moving = np.flatnonzero(skin & (np.abs(rig.deltas).max((0, 2)) > 1e-3))
    tree = KDTree(rig.neutral[moving])
    rest = still[0] - still[0].mean(0)
    front = rig.neutral[moving].mean(0) * [1, 0, 1] + [0, rig.neutral[moving, 1].min() - rest[:, 1].min(), 0]
    placed = rest + front
    turn = np.eye(3)
    for _ in range(30):
        bound = moving[tree.query(placed)[1]]
        centre = rig.neutral[bound].mean(0)
        turn = orthogonal_procrustes(rest, rig.neutral[bound] - centre)[0]
        placed = rest @ turn + centre
    basis = np.vstack([rig.deltas[:, bound].reshape(len(rig.names), -1).T, _RIDGE * np.eye(len(rig.names))])
    moves = ((still[::STRIDE] - still[0]) @ turn).reshape(-1, 3 * len(bound))
    return np.array(
        [lsq_linear(basis, np.pad(move, (0, len(rig.names))), (0, 1), "bvls").x for move in moves]
    )
