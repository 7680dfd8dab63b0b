"""The outer skin of a character's face: the only place where a marker could be stuck."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ...arrays import Array, Indices, Mask, lengths
from ...errors import MienError
from ...rig import Rig
from ..analysis import analyse_rig
from ..names.patterns import named_like
from ..names.vocabulary import BLINK_SHAPES, GAZE, GAZE_SHAPES
from .raster import crossings
from .shape_statistics import activity, shape_statistics
from .surface import cell_keys

# Shares of a shape's greatest move.
_MOVED = 0.15
_BARELY = 0.3
_MOSTLY = 0.5
_CLEARLY_MORE = 1.25  # than the skin: on a jaw bone, teeth go a little further than the chin
# Shares of the size of the region that moves.
_REACH = 1.3  # how far from its middle skin is kept: a rig of visemes moves only the mouth
_CELL = 1 / 90  # one vertex is kept in each
_PIXELS = 144
_SLACK = 1.0  # in pixels: how far behind the depth map a point may lie and still count as seen
_VIEWS = ((0, 0), (0, 45), (0, -45), (35, 0), (-35, 0))  # pitch and yaw in degrees, from straight ahead


@dataclass(frozen=True, eq=False)
class Skin:
    """`vertices` of the rig, their (vertices, 3) `points` and `normals`, and (shapes, vertices, 3) `deltas`.

    `areas` is the surface that each stands for, and `peaks` each shape's greatest move on it. `facial` is
    false for shapes that are left alone, and for those of the gaze and of what is inside the mouth. `size`
    spans what moves.
    """

    vertices: Indices
    points: Array
    normals: Array
    areas: Array
    deltas: Array
    peaks: Array
    facial: Mask
    size: float
    tree: KDTree


def find_skin(rig: Rig) -> Skin:
    """Find the skin: what can be seen where most shapes move, less eyes, teeth and lashes."""
    measured = shape_statistics(rig)
    shape_roles = analyse_rig(rig)
    areas = measured.areas
    anywhere = measured.peaks
    parts = measured.parts
    if not measured.live.any():
        raise MienError("the character has no surface that its shapes move")
    facial = shape_roles.used.copy()
    if not facial.any():
        raise MienError("none of the character's shapes is a building block or a viseme")
    moves = np.zeros(rig.deltas.shape[:2], np.float16)
    for shape in np.flatnonzero(facial):
        moves[shape] = lengths(rig.deltas[shape]) / anywhere[shape]
    moving = activity(rig, facial)[1] > _MOVED
    least = rig.neutral[moving].min(0)
    most = rig.neutral[moving].max(0)
    size = float(np.max(most - least)) or 1.0
    near = (np.linalg.norm(rig.neutral - (least + most) / 2, axis=1) < _REACH * size) & (areas > 0)

    # Hair and glasses, which no shape moves, must not hide the face.
    shown = _in_sight(rig, near & moving, moving, views=1)
    main = parts == np.bincount(parts, shown * areas * np.sqrt(moves.sum(0, np.float32))).argmax()
    on_main = np.array([each[main].max() for each in moves], np.float32)
    eyes, gaze = _eyeballs(rig, parts, shown & ~main, moves, on_main)
    gaze |= named_like(GAZE, rig.names) | shape_roles.players(*GAZE_SHAPES)
    outer = main | (_moving_alone(parts, moves[~gaze & (on_main < _BARELY)], shown, areas) & ~eyes)
    shown = _in_sight(rig, near & outer, near & (outer | eyes), views=2)
    kept, areas = _thin_out(rig.neutral, np.flatnonzero(shown), areas, _CELL * size)

    points = rig.neutral[kept].astype(float)
    deltas = rig.deltas.take(kept, 1).astype(np.float32, copy=False)
    peaks = lengths(deltas).max(1, initial=0).astype(float)
    asked = np.sum(facial & ~gaze)
    facial &= ~gaze & (peaks > _BARELY * anywhere)
    if facial.sum() <= asked / 3:
        raise MienError(
            "few of the character's shapes move skin that is seen from the front: it must face -Y"
        )
    return Skin(kept, points, _normals(rig, kept), areas, deltas, peaks, facial, size, KDTree(points))


def _normals(rig: Rig, kept: Indices) -> Array:
    a, b, c = rig.neutral[rig.triangles.T].astype(float)
    corners = np.repeat(np.cross(b - a, c - a), 3, axis=0)
    sums = np.column_stack([np.bincount(rig.triangles.ravel(), axis)[kept] for axis in corners.T])
    return sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-300)


def _in_sight(rig: Rig, asked: Mask, blocking: Mask, views: int) -> Mask:
    shown = np.zeros(len(asked), bool)
    if asked.any():
        triangles = rig.triangles[blocking[rig.triangles].any(1)]
        shown[asked] = count_views(rig.neutral[asked], rig.neutral, triangles) >= views
    return shown


def _eyeballs(rig: Rig, parts: Indices, shown: Mask, moves: Array, on_main: Array) -> tuple[Mask, Mask]:
    """Return the vertices of parts that can look both left and right, and the shapes that turn those parts.

    Teeth go left and right too, but the skin goes with them. So may lashes, but they go with a blink.
    """
    loose = np.flatnonzero(shown)
    numbers, which, counts = np.unique(parts[loose], return_inverse=True, return_counts=True)
    mean = csr_array((1 / counts[which], (which, np.arange(len(loose)))), (len(numbers), len(loose)))
    moved = mean @ moves[:, loose].T.astype(np.float32)
    across, up = (mean @ rig.deltas[:, loose, axis].T for axis in (0, 2))
    looks = (moved > np.maximum(_CLEARLY_MORE * on_main, _MOSTLY)) & (np.abs(across) > 2 * np.abs(up))
    reach = (across * looks)[..., None] * rig.limits
    eyes = (reach.min((1, 2)) < 0) & (reach.max((1, 2)) > 0)
    eyes &= ~np.any(moved[:, analyse_rig(rig).players(*BLINK_SHAPES)] > _BARELY, axis=1)
    return np.isin(parts, numbers[eyes]), (moved[eyes] > _MOSTLY).any(0)


def _moving_alone(parts: Indices, alone: Array, shown: Mask, areas: Array) -> Mask:
    """Return the vertices of parts, such as a cartoon's brows, that shapes move `alone`, without the skin.

    So has a tongue, but too little of it shows.
    """
    on_show = np.bincount(parts, areas * shown) > _MOVED * np.bincount(parts, areas)
    return np.isin(parts, parts[shown & (alone > _MOSTLY).any(0)]) & on_show[parts]


def _thin_out(neutral: Array, kept: Indices, areas: Array, cell: float) -> tuple[Indices, Array]:
    """Return one of the `kept` vertices in each cell, with the area of them all."""
    _, first, same = np.unique(cell_keys(neutral[kept], cell), return_index=True, return_inverse=True)
    return kept[first], np.bincount(same, areas[kept]).astype(float)


def count_views(points: Array, vertices: Array, triangles: Indices) -> Indices:
    """Count, for each point, from how many of five directions around the front it is in sight."""
    views = np.zeros(len(points), int)
    for turn in Rotation.from_euler("xz", _VIEWS, degrees=True).as_matrix():
        seen = turn.T @ points.T
        corner = seen.min(1, keepdims=True)
        pixel = np.ptp(seen[::2], axis=1).max() / (_PIXELS - 2) or 1.0
        places = ((turn.T @ vertices.T - corner) / pixel).astype(np.float32)
        depths = _depth_map(places.take(triangles.T, 1).T)
        x, depth, z = (seen - corner) / pixel
        column, row = x.astype(int), z.astype(int)
        # The furthest of the four pixels around a point, so that a slope does not hide itself.
        around = np.max([depths[column + i, row + j] for i in (0, 1) for j in (0, 1)], axis=0)
        views += depth <= around + _SLACK
    return views


def _depth_map(corners: Array) -> Array:
    """Return the least Y at each whole X and Z, of (triangles, 3, 3) corners.

    Infinite where there is none.
    """
    pixels, owners, weights = crossings(corners[..., ::2], _PIXELS)
    depths = np.full(_PIXELS**2, np.inf)
    met = (weights * corners[..., 1].take(owners, 0)) @ np.ones(3)
    np.minimum.at(depths, _PIXELS * pixels[:, 0] + pixels[:, 1], met)
    return depths.reshape(_PIXELS, _PIXELS)
