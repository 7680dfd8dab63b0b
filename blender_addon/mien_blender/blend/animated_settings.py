"""A setting of the scene that the artist may have keyed, such as a style's slider."""

from typing import Any

import numpy as np
from bpy.types import Scene

from mien.arrays import Array

from . import timeline, versions


def values(scene: Scene, owner: Any, name: str, frames: Array) -> float | Array:
    """Return a property of the scene at each of `frames`, or its one value if it is not animated."""
    path = owner.path_from_id(name)
    data = scene.animation_data
    if data and (data.nla_tracks or data.drivers.find(path)):
        whole = np.arange(np.floor(frames[0]), np.ceil(frames[-1]) + 1)
        return np.interp(frames, whole, timeline.read_each(scene, whole, lambda: getattr(owner, name)))
    curves = versions.curves(data.action, scene) if data and data.action else None
    curve = curves.find(path) if curves else None
    if curve is None or curve.mute or curve.is_empty:
        return float(getattr(owner, name))
    limits = owner.bl_rna.properties[name]
    return np.clip(list(map(curve.evaluate, frames.tolist())), limits.hard_min, limits.hard_max)
