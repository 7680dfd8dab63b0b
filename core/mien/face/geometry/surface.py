"""Where the face is on a character, and what a grid of rays meets of it."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...arrays import Array, Indices, Mask
from ...rig import Rig

_FACE_REACH = 3.5  # how many times further out than the face's shapes, on average, another of them may lie
_UPWARD_REACH = 12.0
_OVERHEAD = 0.4  # of a shape's squared distance, which must be height for it to lie over the others
_FEW = 3


def vertex_areas(rig: Rig) -> Array:
    """(vertices,): a third of the area of each triangle that the vertex is a corner of."""
    a, b, c = rig.neutral[rig.triangles.T].astype(float)
    thirds = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    return np.bincount(rig.triangles.ravel(), np.repeat(thirds, 3), len(rig.neutral)).astype(float)


def loose_parts(rig: Rig, weld: float) -> Indices:
    """(vertices,): a number for each connected piece. Open edges that touch, as at a split seam, are one."""
    count = len(rig.neutral)
    starts, ends = rig.triangles.ravel(), np.roll(rig.triangles, 1, axis=1).ravel()
    edges = csr_array((np.ones(len(starts), np.int32), (starts, ends)), (count, count))
    rim = np.unique(((edges + edges.T) == 1).indices)
    _, first, same = np.unique(cell_keys(rig.neutral[rim], weld), return_index=True, return_inverse=True)
    seams = csr_array((np.ones(len(rim), np.int32), (rim, rim[first[same]])), (count, count))
    return connected_components(edges + seams, directed=False)[1]


def cell_keys(points: Array, cell: float) -> Indices:
    """One number for each cell of a grid some two million cells a side."""
    return np.round(points / cell).astype(np.int64) @ (1 << np.array([0, 21, 42], np.int64))


def motion_share(moves: Array, areas: Array) -> Array:
    """(vertices,): where a shape acts, from how far it `moves` each vertex. It sums to 1, or 0.

    The fourth power keeps the faint drift of a scanned shape, which covers the whole head, from counting.
    """
    share = np.square(np.square(moves / max(moves.max(), 1e-30))) * areas
    return share / max(share.sum(), 1e-300)


def facial_shapes(centres: Array, spreads: Array, named: Mask) -> Mask:
    """Which shapes are the face's: the tightest quarter of them, grown until the next lies far off.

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
        reach, rise = squared_reach(middle), np.maximum(centres[:, 2] - middle[2], 0)
        # A few shapes may all be one eye's, so they say less of how far the face goes.
        leeway = _FACE_REACH * (1 + _FEW / np.count_nonzero(facial))
        leeways = np.where(rise**2 > _OVERHEAD * reach, max(leeway, _UPWARD_REACH), leeway)
        near = reach <= leeways**2 * reach[facial].mean()
        if not np.any(near & ~facial):
            return facial
        facial |= near


def first_hits(places: Array, depths: Array, triangles: Indices, side: int) -> csr_array:
    """(side * side, vertices): what each ray of a grid meets first, in rows from below.

    The vertices' `places` (vertices, 2) run from 0 to 1 across the grid.
    """
    return cast_rays(places[triangles] * side - 0.5, depths, triangles, side)[0]


def cast_rays(flat: Array, depths: Array, triangles: Indices, side: int) -> tuple[csr_array, Array]:
    """As `first_hits`, for `flat` (triangles, 3, 2) corners in rays; with each hit's depth, or infinity."""
    rays, owners, weights = crossings(flat, side)
    corners, numbers = triangles[owners], rays @ [1, side]
    met = np.sum(weights * depths[corners], axis=1)
    order = np.lexsort((met, numbers))
    first = order[np.diff(numbers[order], prepend=-1) > 0]
    nearest = np.full(side**2, np.inf)
    nearest[numbers[first]] = met[first]
    entries = weights[first].ravel(), (np.repeat(numbers[first], 3), corners[first].ravel())
    return csr_array(entries, shape=(side**2, len(depths))), nearest


def crossings(triangles: Array, side: int) -> tuple[Indices, Indices, Array]:
    """Each point of whole numbers below `side` that lies in one of the flat (triangles, 3, 2).

    Returns the points (n, 2), the triangle of each (n,), and the weights (n, 3) of its corners there.
    """
    a, b, c = triangles.transpose(1, 0, 2)
    low = np.ceil(np.minimum(np.minimum(a, b), c)).clip(0, side).astype(int)
    spans = (np.floor(np.maximum(np.maximum(a, b), c)).clip(-1, side - 1).astype(int) - low + 1).clip(0)
    counts = spans[:, 0] * spans[:, 1]
    owners = np.repeat(np.arange(len(triangles)), counts)
    within = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    points = low[owners] + np.column_stack(np.divmod(within, spans[owners, 1]))
    x, y = (triangles[owners] - points[:, None]).T
    areas = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
    total = areas.sum(0)
    inside = np.all(areas * total >= 0, axis=0) & (total != 0)
    return points[inside], owners[inside], (areas[:, inside] / total[inside]).T
