"""A dense mesh with fewer of its own vertices. It merges only along edges, so closed lips stay two lips."""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, Indices, Mask

_WORTHWHILE = 0.8  # a round that keeps more of the vertices than this is the last


def thin_mesh(points: Array, triangles: Indices, most: int) -> tuple[Indices, Indices, Indices]:
    """Thin a mesh. Return the vertices kept, which of them stands for each vertex, and their triangles.

    Each round keeps about a quarter, until there are `most` or fewer. Open edges are kept whole.
    """
    kept = stand_in = np.arange(len(points))
    while len(kept) > most:
        chosen, nearest = _round(points[kept], triangles)
        triangles = nearest[triangles].astype(np.int32)
        triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]
        kept = kept[chosen]
        stand_in = nearest[stand_in]
        if chosen.mean() > _WORTHWHILE:
            break
    return kept, stand_in, triangles


def _round(points: Array, triangles: Indices) -> tuple[Mask, Indices]:
    count = len(points)
    sides = np.ones(triangles.size, np.int8), (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
    edges = csr_array(sides, (count, count))
    edges = (edges + edges.T).tocoo()
    chosen = np.zeros(count, bool)
    chosen[edges.row[edges.data == 1]] = True
    chosen = _spread(chosen, edges.row, edges.col)
    towards = ~chosen[edges.row] & chosen[edges.col]
    starts = edges.row[towards]
    ends = edges.col[towards]
    order = np.lexsort((np.linalg.norm(points[starts] - points[ends], axis=1), starts))
    merged, first = np.unique(starts[order], return_index=True)
    nearest = np.arange(count)
    nearest[merged] = ends[order[first]]
    return chosen, (np.cumsum(chosen) - 1)[nearest]


def _spread(chosen: Mask, starts: Indices, ends: Indices) -> Mask:
    """Add vertices that are not neighbours, until every other has a chosen neighbour (Luby 1986)."""
    rank = np.random.default_rng(0).permutation(len(chosen))
    while True:
        free = ~chosen
        free[starts[chosen[ends]]] = False
        if not free.any():
            return chosen
        free[starts[free[ends] & (rank[ends] > rank[starts])]] = False
        chosen = chosen | free
