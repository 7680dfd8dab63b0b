"""Where the face is on a character, and what a grid of rays meets of it."""

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError
from ..rig import Rig

_FACE_REACH = 3.5  # how many times further out than the face's shapes, on average, another of them may lie
_FEW = 3


def vertex_areas(rig: Rig) -> Array:
    """(vertices,): a third of the area of each triangle that the vertex is a corner of."""
    a, b, c = rig.neutral[rig.triangles.T].astype(float)
    thirds = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    return np.bincount(rig.triangles.ravel(), np.repeat(thirds, 3), len(rig.neutral)).astype(float)


def motion_shares(moves: Array, areas: Array) -> Array:
    """(shapes, vertices): where each shape acts, from how far it `moves` each vertex. A row sums to 1, or 0.

    The fourth power keeps the faint drift of a scanned shape, which covers the whole head, from counting.
    """
    shares = np.square(np.square(moves / np.maximum(moves.max(1, keepdims=True), 1e-30))) * areas
    return shares / np.maximum(shares.sum(1, keepdims=True), 1e-300)


def facial_shapes(neutral: Array, shares: Array) -> Mask:
    """Which shapes are the face's: the tightest quarter of them, grown until the next lies far off."""
    live = shares.any(1)
    if not live.any():
        raise MienError("the character has no surface that its shapes move")
    neutral = neutral - neutral.mean(0, dtype=float)
    centres = shares @ neutral
    spreads = np.where(live, np.abs(shares @ np.sum(neutral**2, axis=1) - np.sum(centres**2, axis=1)), np.inf)

    def squared_reach(centre: Array) -> Array:
        return spreads + np.sum((centres - centre) ** 2, axis=1)

    quarter = np.count_nonzero(live) // 4
    reach = min(map(squared_reach, centres[live]), key=lambda reach: np.sort(reach)[quarter])
    facial = reach <= np.sort(reach)[quarter]
    while True:
        reach = squared_reach(centres[facial].mean(0))
        # A few shapes may all be one eye's, so they say less of how far the face goes.
        leeway = _FACE_REACH * (1 + _FEW / np.count_nonzero(facial))
        near = reach <= leeway**2 * reach[facial].mean()
        if not np.any(near & ~facial):
            return facial
        facial |= near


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
