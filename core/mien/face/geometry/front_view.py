"""A face as seen from the front: pictures of where its shapes move it.

Looking finds the outer skin with no knowledge of the mesh, and gives every rig the same even sampling,
however dense or coarse its triangles are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Array, Indices, Mask
from ...errors import MienError
from ...rig import Rig
from .shape_statistics import activity, shape_statistics
from .surface import first_hits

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


def front_view(rig: Rig, among: Mask | None = None) -> FrontView:
    """Return the front view of the face's shapes, or of those `among` them."""
    measured = shape_statistics(rig)
    facial = measured.facial if among is None else measured.facial & among
    centre, width, triangles = face_frame(rig, facial)
    blend = _pixel_blend((rig.neutral[:, ::2] - centre) / width + 0.5, rig.neutral[:, 1], triangles)
    cover = blend.sum(1)[:, None]
    points = blend @ rig.neutral / np.where(cover > 0, cover, np.nan)
    seen = np.unique(blend.indices)
    motion = np.stack([blend[:, seen] @ rig.deltas[:, seen, axis].T for axis in range(3)], axis=1)
    in_sight = np.sum(motion**2, axis=(0, 1)) * (width / PIXELS) ** 2 > _HIDDEN * measured.energies.sum(1)
    motion = (motion * (facial & in_sight)).astype(np.float32).reshape(PIXELS, PIXELS, 3, -1)
    return FrontView(
        centre, width, points.reshape(PIXELS, PIXELS, 3), motion, measured.peaks.astype(np.float32)
    )


def face_frame(rig: Rig, shapes: Mask) -> tuple[Array, float, Indices]:
    """Return the centre (X, Z) and width of a square round these shapes, and the triangles that they move.

    Hair, glasses and all else that no shape moves must not hide the face.
    """
    if not shapes.any():
        raise MienError("the character has no surface that its shapes move")
    shares, reach = activity(rig, shapes)
    return *_frame(rig.neutral[:, ::2], shares), rig.triangles[(reach > _STILL)[rig.triangles].any(1)]


def _frame(places: Array, shares: Array) -> tuple[Array, float]:
    """Return the centre and width of a square round nearly all of the motion."""
    bounds = []
    for along in places.T.astype(float):
        order = np.argsort(along)
        bounds.append(along[order[np.searchsorted(np.cumsum(shares[order]), [_TRIM, 1 - _TRIM])]])
    width = _MARGIN * float(np.ptp(bounds, axis=1).max())
    if width == 0:
        raise MienError("the character's shapes move too little of it to be a face")
    return np.mean(bounds, axis=1), width


def _pixel_blend(places: Array, depths: Array, triangles: Indices) -> csr_array:
    """Return each pixel as the mean of what its rays meet first, shape (pixels, vertices).

    `places` run from 0 to 1.
    """
    side = PIXELS * _RAYS_A_PIXEL
    hits = first_hits(places, depths, triangles, side).tocoo()
    pixels = hits.row // side // _RAYS_A_PIXEL * PIXELS + hits.row % side // _RAYS_A_PIXEL
    return csr_array((hits.data / _RAYS_A_PIXEL**2, (pixels, hits.col)), shape=(PIXELS**2, len(places)))
