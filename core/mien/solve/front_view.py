"""A face as seen from the front: pictures of where its shapes move it.

Looking finds the outer skin with no knowledge of the mesh, and gives every rig the same even sampling,
however dense or coarse its triangles are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, Indices, Mask
from ..errors import MienError
from ..rig import Rig

PIXELS = 48
_RAYS_A_PIXEL = 3  # along each side
_STILL = 1e-3  # of a shape's largest motion
_FACE_REACH = 3.5  # how many times further than the face's shapes, on average, another of them may lie
_TRIM = 0.005  # the share of the motion that may fall off each edge of the picture
_MARGIN = 1.2
_HIDDEN = 0.005  # with less of its motion in sight, a shape is inside the head, like the tongue's


@dataclass(frozen=True, eq=False)
class FrontView:
    """A square of `width` metres, in rows from chin to brow and columns along +X.

    `points` is (PIXELS, PIXELS, 3), NaN where nothing that moves is seen, and `motion`
    (PIXELS, PIXELS, 3, shapes), in metres. A shape that is not part of the face has none.
    """

    points: Array
    motion: Array
    width: float


def front_view(rig: Rig) -> FrontView:
    squares = np.einsum("kvi,kvi->kv", rig.deltas, rig.deltas)
    areas = _vertex_areas(rig)
    shares = (squares / np.maximum(squares.max(1, keepdims=True), 1e-30)) ** 2 * areas
    shares /= np.maximum(shares.sum(1, keepdims=True), 1e-300)
    facial = _facial_shapes(rig.neutral, shares)
    corner, width = _frame(rig.neutral[:, ::2], shares[facial].mean(0))
    # Hair, glasses and all else that no shape moves must not hide the face.
    moving = (squares > _STILL**2 * squares.max(1, keepdims=True))[facial].any(0)
    triangles = rig.triangles[moving[rig.triangles].any(1)]
    blend = _pixel_blend((rig.neutral[:, ::2] - corner) / width, rig.neutral[:, 1], triangles)
    cover = blend.sum(1)[:, None]
    points = blend @ rig.neutral / np.where(cover > 0, cover, np.nan)
    seen = np.unique(blend.indices)
    deltas = (rig.deltas[:, seen] * facial[:, None, None]).transpose(1, 2, 0).reshape(len(seen), -1)
    motion = (blend[:, seen] @ deltas).astype(np.float32)
    in_sight = np.sum(motion.reshape(-1, len(facial)) ** 2, axis=0) * (width / PIXELS) ** 2
    motion = motion.reshape(-1, len(facial)) * (in_sight > _HIDDEN * (squares @ areas))
    return FrontView(points.reshape(PIXELS, PIXELS, 3), motion.reshape(PIXELS, PIXELS, 3, -1), width)


def _vertex_areas(rig: Rig) -> Array:
    a, b, c = rig.neutral[rig.triangles.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    return np.bincount(rig.triangles.ravel(), np.repeat(areas, 3), len(rig.neutral))


def _facial_shapes(neutral: Array, shares: Array) -> Mask:
    """Which shapes belong to the face: the tightest cluster of them, grown until the next lies far off.

    `shares` is (shapes, vertices): how each shape's motion is spread over the mesh.
    """
    live = shares.any(1)
    if not live.any():
        raise MienError("none of the rig's shapes moves its surface")
    neutral = neutral - neutral.mean(0, dtype=float)
    centres = shares @ neutral
    spreads = np.where(live, shares @ np.sum(neutral**2, axis=1) - np.sum(centres**2, axis=1), np.inf)

    def squared_reach(centre: Array) -> Array:
        return np.abs(spreads) + np.sum((centres - centre) ** 2, axis=1)

    quarter = np.count_nonzero(live) // 4
    reach = min(map(squared_reach, centres[live]), key=lambda reach: np.sort(reach)[quarter])
    facial = reach <= np.sort(reach)[quarter]
    while True:
        reach = squared_reach(centres[facial].mean(0))
        near = reach <= _FACE_REACH**2 * reach[facial].mean()
        if not np.any(near & ~facial):
            return facial
        facial |= near


def _frame(places: Array, shares: Array) -> tuple[Array, float]:
    """The lower left corner and the width of a square round nearly all of the motion."""
    bounds = []
    for along in places.T:
        order = np.argsort(along)
        bounds.append(along[order[np.searchsorted(np.cumsum(shares[order]), [_TRIM, 1 - _TRIM])]])
    width = _MARGIN * float(np.ptp(bounds, axis=1).max())
    if width == 0:
        raise MienError("the rig's shapes move too little of its surface to be a face")
    return np.mean(bounds, axis=1) - width / 2, width


def _pixel_blend(places: Array, depths: Array, triangles: Indices) -> csr_array:
    """(pixels, vertices): each pixel as the mean of what its rays meet first. `places` run from 0 to 1."""
    side = PIXELS * _RAYS_A_PIXEL
    rays, owners, weights = _crossings(places[triangles] * side - 0.5, side)
    corners = triangles[owners]
    order = np.lexsort((np.sum(weights * depths[corners], axis=1), rays @ [1, side]))
    first = order[np.diff(rays[order] @ [1, side], prepend=-1) > 0]
    pixels = rays[first] // _RAYS_A_PIXEL @ [1, PIXELS]
    entries = weights[first].ravel() / _RAYS_A_PIXEL**2, (np.repeat(pixels, 3), corners[first].ravel())
    return csr_array(entries, shape=(PIXELS**2, len(places)))


def _crossings(triangles: Array, side: int) -> tuple[Indices, Indices, Array]:
    """Each whole-numbered point (n, 2) inside a flat triangle, that triangle, and its corners' weights."""
    low = np.ceil(triangles.min(1)).clip(0, side).astype(int)
    spans = np.floor(triangles.max(1)).clip(-1, side - 1).astype(int) - low + 1
    counts = spans.clip(0).prod(1)
    owners = np.repeat(np.arange(len(triangles)), counts)
    within = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    rays = low[owners] + np.column_stack(np.divmod(within, spans[owners, 1]))
    x, y = (triangles[owners] - rays[:, None]).T
    areas = (x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]).T
    total = areas.sum(1, keepdims=True)
    inside = np.all(areas * total >= 0, axis=1) & (total[:, 0] != 0)
    return rays[inside], owners[inside], areas[inside] / total[inside]
