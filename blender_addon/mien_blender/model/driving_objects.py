"""An armature or other object whose action drives a face's shape keys, and that Mien does not key."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Action, Context, Object

from mien.arrays import Array

from ..blend import animation, fcurves, timeline, versions


def animated_driver(head: Object) -> Object | None:
    """Return the armature or other object whose action drives the head's shapes, if there is one."""
    data = head.data.shape_keys.animation_data
    if not data:
        return None
    variables = (each for curve in data.drivers for each in curve.driver.variables)
    sources = (target.id for variable in variables for target in variable.targets)
    return next((each for each in sources if isinstance(each, Object) and animation.playing(each)), None)


def keyed_frames(control: Object, action: Action) -> Array:
    """Return every scene frame at which `action` has a key for the object, in order."""
    times = [fcurves.keys_of(curve)[:, 0] for curve in versions.curves(action, control)]
    return np.unique(np.concatenate([np.zeros(0), *times]))


@contextmanager
def playing_for_now(context: Context, control: Object | None, action: Action) -> Iterator[None]:
    """Play `action` on the object inside the block, since drivers see only the action that is playing."""
    if control is None or animation.playing(control) == action:
        yield
        return
    before = animation.playing(control)
    data = control.animation_data or control.animation_data_create()
    posed = [
        (each, each.matrix_basis.copy()) for each in (control, *(control.pose.bones if control.pose else ()))
    ]
    versions.assign(data, action, control)
    try:
        yield
    finally:
        data.action = None
        for each, matrix in posed:
            each.matrix_basis = matrix
        if before is not None:
            versions.assign(data, before, control)
        timeline.refresh(context.scene)
