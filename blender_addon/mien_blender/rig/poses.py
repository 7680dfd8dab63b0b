"""The artist's own poses of a character's controls, which are kept with it."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np
from bpy.types import Action, Object

from mien.controls.dials import Pose
from mien.errors import MienError
from mien.storage import check_version

from ..blend import overrides, versions
from . import face_bones
from .addresses import ROTATION, Address, Channel, Owners
from .control_channels import ControlChannels
from .properties import MienControls

_VERSION = 1
AT_REST = 1e-5


def given(head: Object, allowed: Callable[[str], bool] = bool) -> dict[str, dict[str, float]]:
    """Return the artist's poses, less any control that the rig has lost or whose key is not `allowed`."""
    owners = Owners(head) if MienControls.of(head).given else None
    kept = {
        name: {k: v for k, v in pose.items() if allowed(k) and _exists(k, owners)}
        for name, pose in _stored(head).items()
    }
    return {name: pose for name, pose in kept.items() if pose}


def store(head: Object, changes: Mapping[str, Pose | None]) -> None:
    """Store changes to the artist's poses. None takes the pose of that name away."""
    poses = {name: pose for name, pose in {**_stored(head), **changes}.items() if pose}
    overrides.open_up(head)
    head.mien_controls.given = json.dumps({"version": _VERSION, "poses": poses}) if poses else ""


def follow_renames(head: Object, renamed: Mapping[str, str]) -> None:
    """Rename each of the artist's poses that is called after a shape key that has been renamed."""
    moved = {name: pose for name, pose in _stored(head).items() if name in renamed}
    if moved:
        store(head, dict.fromkeys(moved) | {renamed[name]: pose for name, pose in moved.items()})


def posable(head: Object, found: Mapping[str, Pose]) -> list[str]:
    """Return the dials that a pose may have: those of the poses `found`, and of jaw and skin bones."""
    keys = [key for pose in found.values() for key in pose]
    armature = face_bones.armature(head)
    owners = Owners(head)
    if armature:
        for name, part in face_bones.parts(armature).items():
            bone = armature.pose.bones[name]
            if part != "aside" and not face_bones.is_mechanism(bone):
                path = bone.path_from_id()
                keys += [
                    owners.address(armature, path, a, i).key
                    for a in ("location", ROTATION, "scale")
                    for i in range(3)
                ]
    return list(dict.fromkeys([*keys, *(key for pose in given(head).values() for key in pose)]))


def channels(head: Object, keys: list[str]) -> list[Channel]:
    return ControlChannels(keys, Owners(head), {}).channels


def show(head: Object, keys: list[str], rests: Mapping[str, float], pose: Pose) -> None:
    """Set the dials `keys` to a pose, with no keyframe."""
    dials = ControlChannels(keys, Owners(head), rests)
    values = dials.values(np.array([[pose.get(key, 0.0) for key in keys]]))[0]
    for channel, value in zip(dials.channels, values, strict=True):
        channel.set(value)


def current(head: Object, keys: list[str], rests: Mapping[str, float]) -> dict[str, float]:
    dials = ControlChannels(keys, Owners(head), rests)
    return _pose(keys, dials, [channel.get() for channel in dials.channels])


def of_action(head: Object, keys: list[str], rests: Mapping[str, float], action: Action) -> dict[str, float]:
    """Return what a pose asset does to the dials `keys`, at its first frame."""
    owners = Owners(head)
    dials = ControlChannels(keys, owners, rests)
    curves = versions.curves(action, owners.armature or head)
    values = dials.values(np.zeros((1, len(keys))))[0].tolist()
    for column, channel in enumerate(dials.channels):
        if not curves or channel.owner != owners.armature:
            continue
        if curve := curves.find(channel.path, index=channel.array_index):
            values[column] = curve.evaluate(action.frame_range[0])
    return _pose(keys, dials, values)


def _pose(keys: list[str], dials: ControlChannels, values: list[float]) -> dict[str, float]:
    offsets = dials.dials(np.array([values]))[0].tolist()
    return {key: offset for key, offset in zip(keys, offsets, strict=True) if abs(offset) > AT_REST}


def _stored(head: Object) -> dict[str, dict[str, float]]:
    if not MienControls.of(head).given:
        return {}
    kept = json.loads(head.mien_controls.given)
    check_version("set of poses", kept["version"], _VERSION)
    return dict(kept["poses"])


def _exists(key: str, owners: Owners) -> bool:
    with suppress(MienError):
        return bool(Address.of(key).channels(owners))
    return False
