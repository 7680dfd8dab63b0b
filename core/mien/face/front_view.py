"""A face as seen from the front: pictures of where its shapes move it.

Looking finds the outer skin with no knowledge of the mesh, and gives every rig the same even sampling,
however dense or coarse its triangles are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, Indices
from ..errors import MienError
from ..rig import Rig
from .surface import crossings, facial_shapes, motion_shares, vertex_areas

PIXELS = 48
_RAYS_A_PIXEL = 3  # along each side
_STILL = 1e-3  # of a shape's largest move
_TRIM = 0.005  # the share of the motion that may fall off each edge of the frame
_MARGIN = 1.2
_HIDDEN = 0.005  # with less of its motion in sight, a shape is inside the head, as the tongue's are


@dataclass(frozen=True, eq=False)
class FrontView:
    """A square about `centre` (X, Z), `width` metres wide, in rows from chin to brow and columns along +X.

    `points` is (PIXELS, PIXELS, 3), NaN where nothing that moves is seen. `motion` is
    (PIXELS, PIXELS, 3, shapes), and zero for a shape of the body or one that is out of sight.
    `peaks` is each shape's largest move anywhere on the mesh.
    """

    centre: Array
    width: float
    points: Array
    motion: Array
    peaks: Array


def front_view(rig: Rig) -> FrontView:
    moves, areas = np.sqrt(np.einsum("kvi,kvi->kv", rig.deltas, rig.deltas)), vertex_areas(rig)
    peaks, shares = moves.max(1), motion_shares(moves, areas)
    facial = facial_shapes(rig.neutral, shares)
    centre, width = _frame(rig.neutral[:, ::2], shares[facial].mean(0))
    # Hair, glasses and all else that no shape moves must not hide the face.
    moving = (moves > _STILL * peaks[:, None])[facial].any(0)
    triangles = rig.triangles[moving[rig.triangles].any(1)]
    blend = _pixel_blend((rig.neutral[:, ::2] - centre) / width + 0.5, rig.neutral[:, 1], triangles)
    cover = blend.sum(1)[:, None]
    points = blend @ rig.neutral / np.where(cover > 0, cover, np.nan)
    seen = np.unique(blend.indices)
    motion = np.stack([blend[:, seen] @ rig.deltas[:, seen, axis].T for axis in range(3)], axis=1)
    in_sight = np.sum(motion**2, axis=(0, 1)) * (width / PIXELS) ** 2 > _HIDDEN * (moves**2 @ areas)
    motion = (motion * (facial & in_sight)).astype(np.float32).reshape(PIXELS, PIXELS, 3, -1)
    return FrontView(centre, width, points.reshape(PIXELS, PIXELS, 3), motion, peaks)


def _frame(places: Array, shares: Array) -> tuple[Array, float]:
    """The centre and width of a square round nearly all of the motion."""
    bounds = []
    for along in places.T.astype(float):
        order = np.argsort(along)
        bounds.append(along[order[np.searchsorted(np.cumsum(shares[order]), [_TRIM, 1 - _TRIM])]])
    width = _MARGIN * float(np.ptp(bounds, axis=1).max())
    if width == 0:
        raise MienError("the character's shapes move too little of it to be a face")
    return np.mean(bounds, axis=1), width


def _pixel_blend(places: Array, depths: Array, triangles: Indices) -> csr_array:
    """(pixels, vertices): each pixel as the mean of what its rays meet first. `places` run from 0 to 1."""
    side = PIXELS * _RAYS_A_PIXEL
    rays, owners, weights = crossings(places[triangles] * side - 0.5, side)
    corners, numbers = triangles[owners], rays @ [1, side]
    order = np.lexsort((np.sum(weights * depths[corners], axis=1), numbers))
    first = order[np.diff(numbers[order], prepend=-1) > 0]
    pixels = rays[first] // _RAYS_A_PIXEL @ [1, PIXELS]
    entries = weights[first].ravel() / _RAYS_A_PIXEL**2, (np.repeat(pixels, 3), corners[first].ravel())
    return csr_array(entries, shape=(PIXELS**2, len(places)))
