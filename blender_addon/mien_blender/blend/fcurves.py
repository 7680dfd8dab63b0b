"""One F-curve's keys, read, written and copied."""

from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve

from mien.arrays import Array

from . import splice

_KEYFRAME = bpy.types.Keyframe.bl_rna.properties
_LINEAR = _KEYFRAME["interpolation"].enum_items["LINEAR"].value
_ALIGNED = _KEYFRAME["handle_left_type"].enum_items["ALIGNED"].value


def keys_of(curve: FCurve) -> Array:
    """(keys, 2): each key's frame and value."""
    keys = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get("co", keys.ravel())
    return keys


def replace_curve(curves: Any, path: str, index: int = 0) -> FCurve:
    if old := curves.find(path, index=index):
        curves.remove(old)
    return curves.new(path, index=index)


def set_keys(curve: FCurve, start: float, values: Array, tolerance: float = 0.0) -> None:
    """Key an empty curve at every frame, or with as few smooth keys as keep it within `tolerance`."""
    points = curve.keyframe_points
    if tolerance > 0:
        from mien.prepare.key_reduction import reduce_keys

        kept, slopes = reduce_keys(values, tolerance)
        keys = np.column_stack([start + kept, values[kept]])
        points.add(len(keys))
        # Handles a third of the way to the next key make a Bezier segment the cubic that was fitted.
        thirds = np.pad(np.diff(kept), 1, constant_values=3)[:, None] / 3
        direction = np.column_stack([np.ones(len(kept)), slopes])
        for side, offset in (("left", -thirds[:-1]), ("right", thirds[1:])):
            points.foreach_set(f"handle_{side}_type", [_ALIGNED] * len(keys))
            points.foreach_set(f"handle_{side}", _packed(keys + offset * direction))
    else:
        values = values if np.ptp(values) else values[:1]
        keys = np.column_stack([start + np.arange(len(values)), values])
        points.add(len(keys))
        points.foreach_set("interpolation", np.full(len(keys), _LINEAR, np.int32))
    points.foreach_set("co", _packed(keys))
    curve.update()


def copy_curve(source: FCurve, copy: FCurve) -> None:
    """In place of whatever `copy` did."""
    for modifier in list(copy.modifiers):
        copy.modifiers.remove(modifier)
    copy.mute = source.mute
    copy_modifiers(source, copy)
    splice.write(copy, [splice.read(source)])


def copy_modifiers(source: FCurve, copy: FCurve) -> None:
    copy.extrapolation = source.extrapolation
    for modifier in source.modifiers:
        twin = copy.modifiers.new(modifier.type)
        for setting in (each.identifier for each in modifier.bl_rna.properties if not each.is_readonly):
            setattr(twin, setting, getattr(modifier, setting))


def _packed(pairs: Array) -> Array:
    return np.ascontiguousarray(pairs, np.float32).ravel()
