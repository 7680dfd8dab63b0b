"""A rig cut down to what a transfer needs of it, to be kept in a model file."""

import numpy as np

from ..rig import Rig
from .front_view import PIXELS, front_view

_STEPS = 256  # each shape is rounded to this many steps of its largest motion, so that it packs small


def sketch_rig(rig: Rig) -> Rig:
    """The front of the face as a coarse, even mesh, with all of the rig's shapes and their ranges."""
    view = front_view(rig)
    seen = ~np.isnan(view.points[..., 0])
    index = np.where(seen, np.cumsum(seen).reshape(PIXELS, PIXELS) - 1, -1)
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    triangles = quads[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3).astype(np.int32)
    deltas = view.motion[seen].transpose(2, 0, 1)
    steps = np.abs(deltas).max((1, 2), keepdims=True) / _STEPS
    deltas = np.round(deltas / np.where(steps > 0, steps, 1)) * steps + 0  # adding zero turns -0 into 0
    neutral = view.points[seen].astype(np.float32)
    return Rig(neutral, triangles[triangles.min(1) >= 0], rig.names, deltas, rig.ranges)
