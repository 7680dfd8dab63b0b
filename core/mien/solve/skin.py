"""The outer skin of a character's face: the only place where a marker could be stuck."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, Indices, Mask
from ..errors import MienError
from ..rig import Rig
from .visibility import count_views

_MOVED = 0.15  # of a shape's greatest move: less counts as still
_BEYOND_THE_FACE = 3.5  # times the usual distance of a shape from the middle of the face
_REACH = 1.1  # of the moving region's size: how far from its middle the skin is kept
_CELLS = 110  # across the moving region; one vertex is kept in each
_GAZE = re.compile(r"eye.*look|look.?(up|down|in|out|left|right)|gaze", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Skin:
    """`vertices` of the rig, their (vertices, 3) `points` and `normals` and (shapes, vertices, 3) `deltas`.

    `areas` is the surface that each stands for, and `moving` says which of them the face's shapes move.
    `peaks` is each shape's greatest move anywhere, and `facial` is false for shapes of the body and the gaze.
    """

    vertices: Indices
    points: Array
    normals: Array
    areas: Array
    deltas: Array
    moving: Mask
    peaks: Array
    facial: Mask


def find_skin(rig: Rig) -> Skin:
    """The face is where most shapes move. Its skin is what can be seen there, less eyes, teeth and lashes."""
    moves = np.sqrt(np.einsum("kvi,kvi->kv", rig.deltas, rig.deltas, dtype=np.float32, casting="same_kind"))
    peaks = moves.max(1, initial=0)
    if not peaks.any() or not len(rig.triangles):
        raise MienError("the character has no surface that its shapes move")
    moves /= np.maximum(peaks, 1e-30)[:, None]
    normals, areas = _normals_and_areas(rig)
    facial = _on_the_face(rig.neutral, moves, areas) & (peaks > 0)
    moving = (moves[facial] > _MOVED).any(0)
    least, most = rig.neutral[moving].min(0), rig.neutral[moving].max(0)
    size = float(np.max(most - least)) or 1.0
    near = np.linalg.norm(rig.neutral - (least + most) / 2, axis=1) < _REACH * size

    parts = _loose_parts(rig, 1e-5 * size)
    shown = _in_sight(rig, near & moving, near, 1)
    main = np.bincount(parts, shown * areas * np.sqrt(moves[facial].sum(0))).argmax()
    eyes, gaze = _eyeballs(rig, parts, main, moves * facial[:, None], shown)
    gaze |= [bool(_GAZE.search(name)) for name in rig.names]
    outer = (parts == main) | (_moving_alone(parts, main, moves[facial & ~gaze], shown) & ~eyes)
    kept = np.flatnonzero(_in_sight(rig, near & outer & (areas > 0), near & (outer | eyes), 2))
    if not moving[kept].any():
        raise MienError("none of the character's shapes moves skin that is seen from the front (-Y)")
    kept, areas = _thin_out(rig.neutral, kept, areas, size / _CELLS)
    points, deltas = rig.neutral[kept].astype(float), rig.deltas[:, kept].astype(np.float32)
    return Skin(kept, points, normals[kept], areas, deltas, moving[kept], peaks, facial & ~gaze)


def _normals_and_areas(rig: Rig) -> tuple[Array, Array]:
    a, b, c = rig.neutral[rig.triangles.T].astype(float)
    crossed = np.cross(b - a, c - a)
    columns = (*crossed.T, np.linalg.norm(crossed, axis=1) / 6)
    sums = np.column_stack(
        [np.bincount(rig.triangles.ravel(), np.repeat(column, 3), len(rig.neutral)) for column in columns]
    )
    return sums[:, :3] / (np.linalg.norm(sums[:, :3], axis=1, keepdims=True) + 1e-300), sums[:, 3]


def _on_the_face(neutral: Array, moves: Array, areas: Array) -> Mask:
    """(shapes,): false for those that act far from the rest, or all over a body."""
    mass = moves**2 * (areas / areas.max()).astype(np.float32)
    mass /= mass.sum(1, keepdims=True) + 1e-30
    middle = np.median((mass @ neutral.astype(np.float32))[mass.any(1)], axis=0)
    away = np.sqrt(mass @ np.sum((neutral - middle) ** 2, axis=1, dtype=np.float32))
    return away <= _BEYOND_THE_FACE * np.median(away[mass.any(1)])


def _loose_parts(rig: Rig, weld: float) -> Indices:
    """(vertices,): a number for each connected piece. Open edges that touch, as at a split seam, are one."""
    count = len(rig.neutral)
    starts, ends = rig.triangles.ravel(), np.roll(rig.triangles, 1, axis=1).ravel()
    edges = csr_array((np.ones(len(starts), np.int8), (starts, ends)), (count, count))
    rim = np.unique(((edges + edges.T) == 1).indices)
    _, first, same = np.unique(_cell_keys(rig.neutral[rim], weld), return_index=True, return_inverse=True)
    seams = csr_array((np.ones(len(rim), np.int8), (rim, rim[first[same]])), (count, count))
    return connected_components(edges + seams, directed=False)[1]


def _cell_keys(points: Array, cell: float) -> Indices:
    """One number for each cell of a grid; the multipliers are primes that scatter them."""
    return np.round(points / cell).astype(np.int64) @ np.array([1, 2_097_169, 4_398_046_511_119])


def _in_sight(rig: Rig, asked: Mask, blocking: Mask, views: int) -> Mask:
    shown = np.zeros(len(asked), bool)
    if asked.any():
        triangles = rig.triangles[blocking[rig.triangles].any(1)]
        shown[asked] = count_views(rig.neutral[asked], rig.neutral, triangles) >= views
    return shown


def _eyeballs(rig: Rig, parts: Indices, main: np.integer, moves: Array, shown: Mask) -> tuple[Mask, Mask]:
    """The vertices of the parts that can look left and right, and the shapes that turn those parts.

    Teeth go left and right too, but the skin goes with them.
    """
    eyes, gaze = np.zeros(len(parts), bool), np.zeros(len(moves), bool)
    on_skin = moves[:, parts == main].max(1)
    for part in np.setdiff1d(parts[shown], main):
        front = shown & (parts == part)
        own = moves[:, front].mean(1) > np.maximum(on_skin, 0.5)
        shift = rig.deltas[:, front].mean(1)
        sideways = own & (np.abs(shift[:, 0]) > 2 * np.abs(shift[:, 2]))
        reach = shift[sideways, :1] * rig.limits[sideways]
        if reach.min(initial=0) < 0 < reach.max(initial=0):
            eyes |= parts == part
            gaze |= moves[:, front].mean(1) > 0.4
    return eyes, gaze


def _moving_alone(parts: Indices, main: np.integer, moves: Array, shown: Mask) -> Mask:
    """The vertices of parts with a shape that the skin barely follows, such as a cartoon's brows and lids."""
    alone = moves[moves[:, parts == main].max(1, initial=0) < 0.3]
    return np.isin(parts, parts[shown & (alone > 0.5).any(0)])


def _thin_out(neutral: Array, kept: Indices, areas: Array, cell: float) -> tuple[Indices, Array]:
    """One of the `kept` vertices in each cell, with the area of them all."""
    _, first, same = np.unique(_cell_keys(neutral[kept], cell), return_index=True, return_inverse=True)
    return kept[first], np.bincount(same, areas[kept])
