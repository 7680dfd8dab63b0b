"""Finding the face among a take's markers, and which way it looks, with no rig to compare it with."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ..arrays import Array, Mask
from ..face.names.marker_names import named_heights
from ..take import MarkerTake
from .head_motion import fit_rigid, sample_frames, typical_shape

_FRAMES = 200
_ENOUGH_FOR_A_SURFACE = 7
_LINK = 0.05  # metres: markers on a body are seldom as close together as this
_WIDE_LINK = 0.07  # a wider gap parts the face from the body, or from the back of a head-band
_GROWTH = 0.6  # the same, as a share of the usual distance between two markers of the group
_STRAY = 3.0  # times the usual distance from the middle marker
_SYMMETRIC = 0.4  # in spacings: how near their mirror images the markers of a symmetric layout lie


def upright(take: MarkerTake) -> tuple[Array, Array, float]:
    """Return `rotation`, `centre` and the face's height.

    `(points - centre) @ rotation.T` is Z up, facing -Y.

    The centre is the face's when it is first seen, and the rotation suits the head's average pose.
    """
    points = sample_frames(take.points[take.visible.any(1)], _FRAMES)
    if not len(points):
        return np.eye(3), np.zeros(3), 1.0
    fullest = np.argmax(np.sum(~np.isnan(points[..., 0]), axis=1))
    if not take.labelled or np.sum(~np.isnan(points[fullest, :, 0])) < _ENOUGH_FOR_A_SURFACE:
        points = points[fullest, None]
    face = face_markers(points)
    points = points[:, face]
    names = [name for name, kept in zip(take.names, face, strict=True) if kept]
    if np.sum(~np.isnan(points[..., 0]), axis=1).max() < _ENOUGH_FOR_A_SURFACE:
        shape = np.nanmean(points, axis=0)
        return np.eye(3), shape.mean(0), float(np.ptp(shape, axis=0).max()) or 1.0
    shape, travel = typical_shape(points)
    rotation = face_axes(shape, travel, names, take.flat)
    first = fit_rigid(shape, points).restore(shape[None])[0]
    return rotation, first.mean(0), float(np.ptp(shape @ rotation[2])) or 1.0


def face_markers(points: Array) -> Mask:
    """Return which of (frames, markers, 3) form the largest close-knit group: the face, and not a body.

    The group grows by its own measure, so a take in pixels or in the wrong unit is found whole.
    """
    seen = ~np.isnan(points[..., 0]).all(0)
    if seen.sum() < _ENOUGH_FOR_A_SURFACE:
        return seen
    apart = _distances(points[:, seen])
    groups = connected_components(apart <= _LINK, directed=False)[1]
    group = groups == np.bincount(groups).argmax()
    if group.sum() < _ENOUGH_FOR_A_SURFACE:
        group[:] = True
    size = 0
    while size < group.sum():
        size = group.sum()
        group = apart[group].min(0) <= max(_WIDE_LINK, _GROWTH * _median(apart[group][:, group]))
    middle = apart[np.argmin(np.where(group, np.median(apart[:, group], axis=1), np.inf))]
    face = seen.copy()
    face[seen] = group & (middle <= _STRAY * _median(middle[group]))
    return face


def face_axes(shape: Array, travel: Array, names: Sequence[str], flat: bool) -> Array:
    """Return the rotation that stands the (markers, 3) `shape` upright.

    `travel` is how far each marker moves.
    """
    shape = shape - shape.mean(0)
    shape = shape / (np.sqrt(np.mean(shape**2)) or 1.0)
    front, across = (np.array([0.0, 0.0, 1.0]), np.array([1.0, 0.0, 0.0])) if flat else _bulge(shape)
    across = _mirror_axis(shape, front, across)
    up = np.cross(front, across)
    up /= np.linalg.norm(up)
    up *= 1 if _evidence_for_up(shape @ np.array([across, up, front]).T, up, travel, names, flat) >= 0 else -1
    if flat:  # a picture is seen from the front, whether its rows count up or down
        across *= np.sign(across[0]) or 1
    back = np.cross(up, across)
    back *= 1 if flat or back @ front < 0 else -1
    return np.array([np.cross(back, up), back, up])


def _distances(points: Array) -> Array:
    """Return the mean distance of each pair of markers, or infinity where they are never seen together."""
    total, count = np.zeros((2, points.shape[1], points.shape[1]))
    for frame in points:
        apart = cdist(frame, frame)
        total += np.nan_to_num(apart)
        count += ~np.isnan(apart)
    return np.where(count > 0, total / np.maximum(count, 1), np.inf)


def _median(distances: Array) -> float:
    return float(np.median(distances[np.isfinite(distances)]))


def _bulge(shape: Array) -> tuple[Array, Array]:
    """Return the way that the face bulges, and the axis along which it curves most: from ear to ear."""
    axes = np.linalg.svd(shape, full_matrices=False)[2]
    u, v, depth = (shape @ axes.T).T
    terms = np.column_stack([u * u, 2 * u * v, v * v, u, v, np.ones_like(u)])
    a, b, c = np.linalg.lstsq(terms, depth, rcond=None)[0][:3]
    curvatures, directions = np.linalg.eigh([[a, b], [b, c]])
    most = np.argmax(np.abs(curvatures))
    return axes[2] * (-np.sign(curvatures[most]) or 1), directions[:, most] @ axes[:2]


def _mirror_axis(shape: Array, front: Array, guess: Array) -> Array:
    """Return the normal of the layout's plane of symmetry, or `guess` where it has none."""
    spacing = np.median(np.sort(cdist(shape, shape), axis=1)[:, 1])
    best = guess
    least = _SYMMETRIC * spacing
    for angle in np.arange(8) * np.pi / 8:
        normal = np.cos(angle) * guess + np.sin(angle) * np.cross(front, guess)
        middle = np.zeros(3)
        for _ in range(5):
            apart = cdist(shape - 2 * np.outer((shape - middle) @ normal, normal), shape)
            twins = shape[apart.argmin(1)]
            middle = (shape + twins).mean(0) / 2
            normal = np.linalg.svd(shape - twins, full_matrices=False)[2][0]
        if (miss := apart.min(1).mean()) < least and abs(normal @ front) < 0.7:
            best = normal
            least = miss
    return best.copy()


def _evidence_for_up(face: Array, up: Array, travel: Array, names: Sequence[str], flat: bool) -> float:
    """Return a score above zero if `up` points to the brow. `face` is (across, height, forward)."""
    across, height, _ = face.T
    named = _correlation(height, named_heights(names))
    taper = _correlation(height, np.abs(across))  # a face narrows towards the chin
    lively = -_correlation(height, travel)  # and its lower half mostly moves more
    gravity = up[1] + up[2]  # most captures have Y or Z up
    return 4 * named + 2 * taper + 0.6 * lively + (0 if flat else 3 * _relief(*face.T) + 0.3 * gravity)


def _relief(across: Array, height: Array, forward: Array) -> float:
    """Return how much the face stands out below the tip of its nose and is hollow above it, from -1 to 1."""
    dome = np.column_stack([across**2, height**2, across, height, np.ones_like(height)])
    proud = forward - dome @ np.linalg.lstsq(dome, forward, rcond=None)[0]
    tip = np.argmax(forward + 0.3 * proud - 0.15 * height**2)
    proud *= np.exp(-((across - across[tip]) ** 2 + (height - height[tip]) ** 2) / 3)
    return float(-proud @ np.tanh(3 * (height - height[tip])) / (np.abs(np.delete(proud, tip)).sum() + 1e-9))


def _correlation(a: Array, b: Array) -> float:
    a, b = a - a.mean(), b - b.mean()
    return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-12))
