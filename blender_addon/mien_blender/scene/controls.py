"""Animation that is not on the shape keys: the bones that drive them, and the sidebar's sliders."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from bpy.types import Action, Context, Object, Scene

from mien.arrays import Array

from . import actions, timeline, versions


def animated_driver(head: Object) -> Object | None:
    """The armature or other object whose action drives the head's shapes, if there is one."""
    data = head.data.shape_keys.animation_data
    variables = (each for curve in (data.drivers if data else ()) for each in curve.driver.variables)
    sources = (target.id for variable in variables for target in variable.targets)
    return next((each for each in sources if isinstance(each, Object) and actions.playing(each)), None)


def keyed_frames(control: Object, action: Action) -> Array:
    """Every scene frame at which `action` has a key for the object, in order."""
    times = [actions.keys_of(curve)[:, 0] for curve in versions.curves(action, control)]
    return np.unique(np.concatenate([np.zeros(0), *times]))


@contextmanager
def playing_for_now(context: Context, control: Object | None, action: Action) -> Iterator[None]:
    """Drivers see only the action that their object plays, which may since have been swapped for another."""
    if control is None or actions.playing(control) == action:
        yield
        return
    before, data = actions.playing(control), control.animation_data or control.animation_data_create()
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
        context.scene.frame_set(context.scene.frame_current)


def slider_values(scene: Scene, owner: Any, name: str, frames: Array) -> float | Array:
    """A property of the scene at each of `frames`, or its one value if it is not animated."""
    path, data = owner.path_from_id(name), scene.animation_data
    if data and (data.nla_tracks or data.drivers.find(path)):
        return _played(scene, owner, name, frames)
    curves = versions.curves(data.action, scene) if data and data.action else None
    curve = curves.find(path) if curves else None
    if curve is None or curve.mute or curve.is_empty:
        return float(getattr(owner, name))
    limits = owner.bl_rna.properties[name]
    return np.clip(list(map(curve.evaluate, frames.tolist())), limits.hard_min, limits.hard_max)


def _played(scene: Scene, owner: Any, name: str, frames: Array) -> Array:
    """Only playing the scene evaluates a driver or a strip."""
    whole, before, values = np.arange(np.floor(frames[0]), np.ceil(frames[-1]) + 1), scene.frame_current, []
    for frame in whole:
        timeline.evaluate(scene, frame)
        values.append(getattr(owner, name))
    scene.frame_set(before)
    return np.interp(frames, whole, values)
