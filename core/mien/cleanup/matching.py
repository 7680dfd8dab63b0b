"""Matching a face's markers to the unnamed points of one frame."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from ..arrays import Array, Indices, Mask
from ..bilinear.shape_prior import nearness
from ..errors import MienError
from ..prepare.head_motion import fit_rigid

NO_POINT = -1
WORST_MISFIT = 0.72

_SPINS = 12
_ICP_ROUNDS = 14
_ICP_POINTS = 80
_GATE = 0.8  # of the spacing, as are the lengths below
_NEAR = 0.5
_SNUG = 0.2
_BLURS = np.geomspace(1.5, 0.3, 14)
_STIFFNESSES = (10.0, 3.0, 1.0, 0.5, 0.3)
_BROAD_REACH = 0.35
_BALANCING_ROUNDS = 15
_UNMATCHED = 0.02


@dataclass(frozen=True, eq=False)
class RigidMatch:
    """A face laid rigidly on a frame, `shape` (markers, 3). `misfit` is 0 if exact, about 0.9 by chance."""

    shape: Array
    misfit: float


def spacing_of(shape: Array) -> float:
    """Return the usual distance from a marker of (markers, 3) to the next."""
    distinct = np.unique(shape, axis=0)
    if len(distinct) < 2:
        raise MienError("the markers lie on top of one another, so they cannot be told apart")
    return float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]))


def assign(costs: Array, limit: float) -> Indices:
    """Return each marker's point in the cheapest matching of (markers, points), or NO_POINT past `limit`."""
    rows, columns = linear_sum_assignment(np.minimum(costs, limit))
    chosen = np.full(len(costs), NO_POINT)
    chosen[rows] = np.where(costs[rows, columns] < limit, columns, NO_POINT)
    return chosen


def pick(columns: Indices, chosen: Indices) -> Indices:
    """Return the `chosen` among some `columns`, as columns of the whole."""
    return np.append(columns, NO_POINT)[chosen]


def gather(points: Array, chosen: Indices) -> Array:
    """Return the `chosen` (..., markers) of `points` (..., points, 3), NaN for NO_POINT."""
    found = np.take_along_axis(points, np.maximum(chosen, 0)[..., None], axis=-2)
    return np.where(chosen[..., None] == NO_POINT, np.nan, found)


def unclaimed(points: Array, chosen: Indices) -> Mask:
    """Return the (frames, columns) points that are there, and that no marker in `chosen` has."""
    claimed = np.zeros((len(points), points.shape[1] + 1), bool)
    np.put_along_axis(claimed, chosen, True, axis=1)
    return ~np.isnan(points[..., 0]) & ~claimed[:, :NO_POINT]


def place(shape: Array, points: Array, *, anywhere: bool) -> RigidMatch:
    """Lay `shape` on (points, 3) by ICP: from the way it faces now, or from every way round too."""
    centred = shape - np.median(shape, axis=0)
    centre = np.median(points, axis=0)
    turns = [np.eye(3), *(_turns(shape, points) if anywhere else ())]
    starts = np.array([shape, *(centred @ turn.T + centre for turn in turns)])
    if anywhere:
        starts[2:] += _centre(points) - np.array([_centre(start) for start in starts[2:]])[:, None]
    tree = KDTree(points)
    spacing = min(spacing_of(shape), spacing_of(points))
    some = np.random.default_rng(0).permutation(len(shape))[:_ICP_POINTS]
    for reach in spacing * np.geomspace(2.0, 0.25, _ICP_ROUNDS):
        distances, nearest = tree.query(starts[:, some])
        weights = 1 / (1 + (distances / reach) ** 2) ** 2
        starts = fit_rigid(starts[:, some], points[nearest], weights).restore(starts)
    misses = np.sort(np.minimum(tree.query(starts)[0] / (_NEAR * spacing), 1), axis=1)
    misfits = misses[:, : len(points)].mean(1)
    return RigidMatch(starts[misfits.argmin()], float(misfits.min()))


def match(shape: Array, points: Array) -> Indices:
    """Return each marker's point, for a `shape` that lies on them but wears another expression.

    The shape is eased onto the points from where it is, and from a blurred fit that can open a jaw. The
    one that lies snugly on more points wins.
    """
    spacing = spacing_of(shape)
    gate = _GATE * spacing
    rivals = [cdist(_eased(start, points, gate), points) for start in (shape, _blurred_fit(shape, points))]
    distances = max(rivals, key=lambda distances: np.sum(distances.min(0) < _SNUG * spacing))
    return assign(distances**2, gate**2)


def _eased(shape: Array, points: Array, gate: float) -> Array:
    """Assign, bend the shape smoothly toward its points, and again, ever more freely."""
    kernel = nearness(shape, nugget=0.0)
    eased = shape
    for stiffness in _STIFFNESSES:
        chosen = assign(cdist(eased, points, "sqeuclidean"), (1.5 * gate) ** 2)
        found = np.flatnonzero(chosen != NO_POINT)
        targets = points[chosen[found]]
        doubt = stiffness * (1 + np.sum((targets - eased[found]) ** 2, axis=1) / (gate / 2) ** 2)
        pull = np.linalg.solve(kernel[np.ix_(found, found)] + np.diag(doubt), targets - shape[found])
        eased = shape + kernel[:, found] @ pull
    return eased


def _blurred_fit(shape: Array, points: Array) -> Array:
    """Bend the shape onto the points by soft assignment, sharing each marker ever more sharply."""
    spacing = spacing_of(shape)
    kernel = nearness(shape, _BROAD_REACH, nugget=0.0)
    bent = shape
    for blur in _BLURS:
        likeness = np.exp(-cdist(bent, points, "sqeuclidean") / (2 * (blur * spacing) ** 2))
        by_marker = np.ones(len(shape))
        for _ in range(_BALANCING_ROUNDS):  # Sinkhorn's, so that no point is claimed twice over
            by_point = 1 / (by_marker @ likeness + _UNMATCHED)
            by_marker = 1 / (likeness @ by_point + _UNMATCHED)
        shares = by_marker[:, None] * likeness * by_point
        matched = shares.sum(1) + 1e-9
        doubt = np.diag(_STIFFNESSES[-1] * blur**2 / matched)
        bent = shape + kernel @ np.linalg.solve(kernel + doubt, shares @ points / matched[:, None] - shape)
    return bent


def _turns(shape: Array, points: Array) -> list[Array]:
    """Return rotations that lay the flat of `shape` on that of `points`, either side up, at every spin."""
    spins = Rotation.from_rotvec(np.outer(np.arange(_SPINS) * 2 * np.pi / _SPINS, (0, 0, 1))).as_matrix()
    if not points[:, 2].any():
        return list(spins)  # turning a 2D face over would swap its left and right
    source, target = _axes(shape), _axes(points)
    return [target @ spin @ np.diag((1, side, side)) @ source.T for spin in spins for side in (1, -1)]


def _axes(points: Array) -> Array:
    """Return a rotation whose columns are the principal axes, the thinnest last."""
    axes = np.linalg.eigh(np.cov(_inliers(points).T))[1][:, ::-1]
    return axes * np.sign(np.linalg.det(axes))


def _centre(points: Array) -> Array:
    return _inliers(points).mean(0)


def _inliers(points: Array) -> Array:
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    return points[distances <= 2.5 * np.median(distances)]
