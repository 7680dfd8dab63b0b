"""A rig cut down to what a transfer needs of it, to be kept in a model file."""

from functools import cache
from importlib.resources import files

import numpy as np

from ...arrays import lengths
from ...rig import Rig
from ...storage import read_arrays
from .front_view import PIXELS, front_view

_STEPS = 128  # each shape is rounded to this many steps of its largest move, so that it packs small


def proxy_rig(rig: Rig) -> Rig:
    """Return the front of the face as a coarse, even mesh, with all of the rig's shapes and their ranges.

    The vertex that each shape moves furthest is kept too, loose: so coarse a mesh would miss a lid's edge.
    """
    view = front_view(rig)
    seen = ~np.isnan(view.points[..., 0])
    index = np.where(seen, np.cumsum(seen).reshape(PIXELS, PIXELS) - 1, -1)
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    triangles = quads[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3).astype(np.int32)
    furthest = np.unique([lengths(delta).argmax() for delta in rig.deltas])
    neutral = np.vstack([view.points[seen], rig.neutral[furthest]]).astype(np.float32)
    deltas = np.hstack([view.motion[seen].transpose(2, 0, 1), rig.deltas[:, furthest]])
    steps = np.where(view.peaks > 0, view.peaks / _STEPS, 1)[:, None, None]
    deltas = (np.rint(deltas / steps).astype(int) * steps).astype(np.float32)
    return Rig(neutral, triangles[triangles.min(1) >= 0], rig.names, deltas, rig.ranges, rig.roles)


@cache
def reference_face() -> Rig:
    """Return a proxy of our own human head, which shows what each of ARKit's shapes does."""
    with (files("mien.face") / "reference_face.npz").open("rb") as file:
        arrays = read_arrays(file, "rig file")
    return Rig(arrays["neutral"], arrays["triangles"], tuple(arrays["names"].tolist()), arrays["deltas"])
