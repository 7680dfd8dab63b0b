"""Where the face is on a character, and what a grid of rays meets of it."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...arrays import Array, Indices, Mask
from ...rig import Rig
from .raster import Raster, first_crossings

_FACE_REACH = 3.5  # how many times further out than the face's shapes, on average, another of them may lie
_UPWARD_REACH = 25.0
_OVERHEAD = 0.4  # of a shape's squared distance, which must be height for it to lie over the others
_FEW = 3


def vertex_areas(rig: Rig) -> Array:
    """Return a third of the area of each triangle that the vertex is a corner of, shape (vertices,)."""
    a, b, c = rig.neutral[rig.triangles.T].astype(float)
    thirds = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    return np.bincount(rig.triangles.ravel(), np.repeat(thirds, 3), len(rig.neutral)).astype(float)


def loose_parts(rig: Rig, weld: float) -> Indices:
    """Number each vertex by its connected piece. Open edges that touch, as at a split seam, are one."""
    count = len(rig.neutral)
    starts = rig.triangles.ravel()
    ends = np.roll(rig.triangles, 1, axis=1).ravel()
    edges = csr_array((np.ones(len(starts), np.int32), (starts, ends)), (count, count))
    rim = np.unique(((edges + edges.T) == 1).indices)
    _, first, same = np.unique(cell_keys(rig.neutral[rim], weld), return_index=True, return_inverse=True)
    seams = csr_array((np.ones(len(rim), np.int32), (rim, rim[first[same]])), (count, count))
    return connected_components(edges + seams, directed=False)[1]


def cell_keys(points: Array, cell: float) -> Indices:
    """Return one number for each cell of a grid some two million cells a side."""
    return np.round(points / cell).astype(np.int64) @ (1 << np.array([0, 21, 42], np.int64))


def motion_share(moves: Array, areas: Array) -> Array:
    """Return where a shape acts, from how far it `moves` each vertex, shape (vertices,). It sums to 1, or 0.

    The fourth power keeps the faint drift of a scanned shape, which covers the whole head, from counting.
    """
    share = np.square(np.square(moves / max(moves.max(), 1e-30))) * areas
    return share / max(share.sum(), 1e-300)


def facial_shapes(centres: Array, spreads: Array, named: Mask) -> Mask:
    """Return which shapes are the face's: the tightest quarter of them, grown until the next lies far off.

    `spreads` are mean squared distances from the (shapes, 3) `centres`. If enough shapes are `named` as a
    face's are, the quarter is of those. No body lies over a mouth, so the face may reach further that way:
    an anime head's eyes are many mouths above it.
    """

    def squared_reach(centre: Array) -> Array:
        return spreads + np.sum((centres - centre) ** 2, axis=1)

    seeds = named if np.count_nonzero(named) >= _FEW else np.ones_like(named)
    quarter = np.count_nonzero(seeds) // 4
    reach = min(map(squared_reach, centres[seeds]), key=lambda reach: np.sort(reach[seeds])[quarter])
    facial = seeds & (reach <= np.sort(reach[seeds])[quarter])
    while True:
        middle = centres[facial].mean(0)
        reach = squared_reach(middle)
        rise = np.maximum(centres[:, 2] - middle[2], 0)
        # A few shapes may all be one eye's, so they say less of how far the face goes.
        leeway = _FACE_REACH * (1 + _FEW / np.count_nonzero(facial))
        leeways = np.where(rise**2 > _OVERHEAD * reach, max(leeway, _UPWARD_REACH), leeway)
        near = reach <= leeways**2 * reach[facial].mean()
        if not np.any(near & ~facial):
            return facial
        facial |= near


def first_hits(places: Array, depths: Array, triangles: Indices, side: int) -> csr_array:
    """Return what each ray of a grid meets first, in rows from below, shape (side * side, vertices).

    The vertices' `places` (vertices, 2) run from 0 to 1 across the grid.
    """
    return cast_rays(places[triangles] * side - 0.5, depths, triangles, side)[0]


def cast_rays(flat: Array, depths: Array, triangles: Indices, side: int) -> tuple[csr_array, Array]:
    """Do as `first_hits` for `flat` (triangles, 3, 2) corners in rays.

    Also return each hit's depth, or infinity.
    """
    rays, corners, weights, met = first_crossings(flat, depths, triangles, side)
    nearest = np.full(side**2, np.inf)
    nearest[rays] = met
    entries = weights.ravel(), (np.repeat(rays, 3), corners.ravel())
    return csr_array(entries, shape=(side**2, len(depths))), nearest


def raster_blend(raster: Raster, vertices: int) -> csr_array:
    """Return (pixels, vertices), which samples many values faster than the raster does."""
    starts = np.arange(0, raster.corners.size + 1, 3)
    return csr_array((raster.weights.ravel(), raster.corners.ravel(), starts), (len(starts) - 1, vertices))
