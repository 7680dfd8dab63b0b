"""A head or an eye that turns, be it a bone or an object: where it rests, and who has animated it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bpy.types import Action, FCurve, Object, PoseBone
from mathutils import Euler, Matrix, Quaternion

from mien.arrays import Array

from ..blend import animation, fcurves
from . import identity, skeleton
from .properties import MienJointRest, MienPart
from .skeleton import Joint

_STILL = 1e-4


def attribute(joint: Joint) -> str:
    """Return the name of the property that turns a joint. An eye's aim control is moved instead."""
    if skeleton.aimed_by(joint):
        return "location"
    modes = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    return modes.get(joint.rotation_mode, "rotation_euler")


def path(joint: Joint) -> str:
    return joint.path_from_id(attribute(joint))


def curves_in(action: Action | None, joint: Joint) -> list[FCurve]:
    places = range(len(getattr(joint, attribute(joint))))
    found = (animation.curve_at(action, joint.id_data, path(joint), index) for index in places)
    return list(filter(None, found))


def id_of(joint: Joint) -> str:
    """Return what tells it from the other joints of its owner."""
    return f"bone {identity.ids(joint.id_data).get(joint.name)}" if isinstance(joint, PoseBone) else "object"


def with_id(owner: Any, own: str) -> Joint | None:
    if own == "object":
        return owner if isinstance(owner, Object) else None
    return owner.pose.bones.get(identity.names(owner).get(own.removeprefix("bone "), ""))


def mode_of(joint: Joint) -> str:
    return "LOCATION" if attribute(joint) == "location" else joint.rotation_mode


def noted_rest(action: Action | None, joint: Joint) -> MienJointRest | None:
    """Return the joint's rest as the action has it, if a take turns it there."""
    noted = MienPart.of(action).joints if action else None
    return noted.get(id_of(joint)) if noted else None


def was_turned(joint: Joint) -> bool:
    """Say whether a take turns it now."""
    return any(noted_rest(action, joint) for action, _ in _layers(joint))


def rest_values(joint: Joint) -> list[float]:
    """Return its `attribute` as it was before any take turned it."""
    return values_of(
        next(filter(None, (noted_rest(action, joint) for action, _ in _layers(joint))), None), joint
    )


def values_of(noted: MienJointRest | None, joint: Joint) -> list[float]:
    """Return a noted rest in the rotation mode that the joint has now, or else the joint's own values."""
    now = list(getattr(joint, attribute(joint)))
    if noted is None or ("LOCATION" in (noted.mode, mode_of(joint)) and noted.mode != mode_of(joint)):
        return now
    if noted.mode == mode_of(joint):
        return list(noted.values)[: len(now)]
    rest = as_rotation(noted.mode, list(noted.values))
    axis, angle = rest.to_axis_angle()
    spelt = {"QUATERNION": list(rest[:]), "AXIS_ANGLE": [angle, *axis[:]]}
    return spelt.get(joint.rotation_mode) or list(rest.to_euler(joint.rotation_mode)[:])


def artists_layers(joint: Joint) -> list[tuple[Action, Any]]:
    """Return the actions in which the artist moves the joint, topmost first, each with its strip or None."""
    found = []
    for action, strip in _layers(joint):
        own = MienPart.of(action).covered if noted_rest(action, joint) else action
        if any(map(_moves, curves_in(own, joint))):
            found.append((own, strip))
    return found


def artists_values(joint: Joint, frames: Array, rest: Array | None = None) -> Array:
    """Return (frames, values): the joint's `attribute` as the artist alone has it."""
    values = np.tile(rest_values(joint) if rest is None else rest, (len(frames), 1))
    for lowest, (action, strip) in enumerate(reversed(artists_layers(joint))):
        times = frames
        heard = np.ones(len(frames), bool)
        if strip:
            times = (frames.clip(strip.frame_start, strip.frame_end) - strip.frame_start) / strip.scale
            length = max(strip.action_frame_end - strip.action_frame_start, 1e-6)
            times = strip.action_frame_start + np.where(times > length, times % length, times)
            heard = (frames >= strip.frame_start) | (lowest == 0)
        for curve in curves_in(action, joint):
            values[heard, curve.array_index] = list(map(curve.evaluate, times[heard].tolist()))
    return values


def rest_matrix(joint: Joint) -> Matrix:
    """Return the joint's matrix to the world, with every bone at rest and no object turned by a take."""
    if isinstance(joint, PoseBone):
        return rest_matrix(skeleton.owner_of(joint)) @ joint.bone.matrix_local
    local = joint.matrix_basis
    if was_turned(joint):
        place, _, size = local.decompose()
        local = Matrix.LocRotScale(place, as_rotation(joint.rotation_mode, rest_values(joint)), size)
    if joint.parent is None:
        return local
    return parent_matrix(joint) @ joint.matrix_parent_inverse @ local


def body_pose(head: Object) -> Matrix:
    """Return how the body's pose carries the head, from the world at rest. Its own turn is left out."""
    joint = skeleton.joints(head).get("head")
    if not isinstance(joint, PoseBone) or joint.parent is None:
        return Matrix()
    return joint.id_data.matrix_world @ joint.parent.matrix @ rest_matrix(joint.parent).inverted_safe()


def as_rotation(mode: Any, values: list[float]) -> Quaternion:
    if mode == "QUATERNION":
        return Quaternion(values).normalized()
    if mode == "AXIS_ANGLE":
        return Quaternion(values[1:], values[0])
    return Euler(values[:3], mode).to_quaternion()


def _layers(joint: Joint) -> Iterator[tuple[Action, Any]]:
    if action := animation.playing(joint.id_data):
        yield action, None
    yield from ((strip.action, strip) for strip in animation.strips_of(joint.id_data))


def parent_matrix(child: Object) -> Matrix:
    parent = child.parent
    bone = parent.pose.bones.get(child.parent_bone) if parent.pose and child.parent_type == "BONE" else None
    return rest_matrix(bone) @ Matrix.Translation((0, bone.bone.length, 0)) if bone else rest_matrix(parent)


def _moves(curve: FCurve) -> bool:
    """Return whether a curve is animation. Importers key every bone, so one that holds a pose is not."""
    keyed = len(curve.keyframe_points) > 1 and np.ptp(fcurves.keys_of(curve)[:, 1]) > _STILL
    return not curve.mute and bool(keyed or curve.modifiers or curve.sampled_points)
