"""A head or an eye that turns, be it a bone or an object: where it rests, and who has animated it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Action, FCurve, Object, PoseBone
from mathutils import Euler, Matrix, Quaternion

from mien.arrays import Array

from ..blend import animation, fcurves, versions
from . import skeleton
from .skeleton import Joint

_OF_VERSION_1 = re.compile(r" Turns(\.\d+)?$")  # the name of an action of turns that has no record of them
_STILL = 1e-4


def attribute(joint: Joint) -> str:
    """The property that turns it. An eye's aim control is moved instead."""
    if skeleton.aimed_by(joint):
        return "location"
    modes = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    return modes.get(joint.rotation_mode, "rotation_euler")


def path(joint: Joint) -> str:
    return joint.path_from_id(attribute(joint))


def curves_in(action: Action, joint: Joint) -> list[FCurve]:
    wanted = path(joint)
    return [curve for curve in versions.curves(action, joint.id_data) if curve.data_path == wanted]


def record(action: Action | None, joint: Joint) -> Any:
    """What Mien noted when it keyed the joint in this action, if it did."""
    return _records(action).get(path(joint))


def forget(action: Action, joint: Joint) -> None:
    if record(action, joint):
        action.mien_turns.remove(action.mien_turns.find(path(joint)))


def turned_for(head: Object, owner: Object) -> Iterator[Joint]:
    """The joints that the owner's action turns for this character."""
    for name, noted in _records(animation.playing(owner)).items():
        bone = name.rpartition(".")[0]
        if noted.head == head.name:
            with suppress(ValueError):  # the bone is gone
                yield owner.path_resolve(bone) if bone else owner


def was_turned(joint: Joint) -> bool:
    """Whether an earlier take turns it now."""
    return any(_is_ours(action, joint) for action, _ in _layers(joint))


def rest_values(joint: Joint) -> list[float]:
    """Its `attribute` as it was before any take turned it."""
    now = list(getattr(joint, attribute(joint)))
    for action, _ in _layers(joint):
        if noted := record(action, joint):
            return list(noted.rest)[: len(now)]
        if _is_ours(action, joint):
            rest = Quaternion(joint.get("mien_rest", (1, 0, 0, 0)))
            return list(as_values(joint, [rest])[0])
    return now


def artists_layers(joint: Joint) -> list[tuple[Action, Any]]:
    """The actions in which the artist moves the joint, topmost first, each with its NLA strip or None."""
    found = []
    for action, strip in _layers(joint):
        noted = record(action, joint)
        own = noted.under if noted else None if _is_ours(action, joint) else action
        if own and any(map(_moves, curves_in(own, joint))):
            found.append((own, strip))
    return found


def artists_values(joint: Joint, frames: Array, rest: Array | None = None) -> Array:
    """(frames, values): the joint's `attribute` as the artist alone has it."""
    values = np.tile(rest_values(joint) if rest is None else rest, (len(frames), 1))
    for lowest, (action, strip) in enumerate(reversed(artists_layers(joint))):
        times, heard = frames, np.ones(len(frames), bool)
        if strip:
            times = (frames.clip(strip.frame_start, strip.frame_end) - strip.frame_start) / strip.scale
            length = max(strip.action_frame_end - strip.action_frame_start, 1e-6)
            times = strip.action_frame_start + np.where(times > length, times % length, times)
            heard = (frames >= strip.frame_start) | (lowest == 0)
        for curve in curves_in(action, joint):
            values[heard, curve.array_index] = list(map(curve.evaluate, times[heard].tolist()))
    return values


def rest_matrix(joint: Joint) -> Matrix:
    """To the world, with every bone at rest and no object turned by a take."""
    if isinstance(joint, PoseBone):
        return rest_matrix(skeleton.owner_of(joint)) @ joint.bone.matrix_local
    local = joint.matrix_basis
    if was_turned(joint):
        place, _, size = local.decompose()
        local = Matrix.LocRotScale(place, as_rotation(joint, rest_values(joint)), size)
    if joint.parent is None:
        return local
    return _parent_matrix(joint) @ joint.matrix_parent_inverse @ local


def as_rotation(joint: Joint, values: Any) -> Quaternion:
    if joint.rotation_mode == "QUATERNION":
        return Quaternion(values).normalized()
    if joint.rotation_mode == "AXIS_ANGLE":
        return Quaternion(values[1:], values[0])
    return Euler(values, joint.rotation_mode).to_quaternion()


def as_values(joint: Joint, rotations: list[Quaternion]) -> Array:
    if joint.rotation_mode == "QUATERNION":
        return np.array(rotations)
    if joint.rotation_mode == "AXIS_ANGLE":
        return np.array([(each.angle, *each.axis[:]) for each in rotations])
    eulers = [rotations[0].to_euler(joint.rotation_mode)]
    for rotation in rotations[1:]:
        eulers.append(rotation.to_euler(joint.rotation_mode, eulers[-1]))
    return np.array(eulers)


def _parent_matrix(child: Object) -> Matrix:
    parent = child.parent
    bone = parent.pose.bones.get(child.parent_bone) if parent.pose and child.parent_type == "BONE" else None
    return rest_matrix(bone) @ Matrix.Translation((0, bone.bone.length, 0)) if bone else rest_matrix(parent)


def _layers(joint: Joint) -> Iterator[tuple[Action, Any]]:
    data = joint.id_data.animation_data
    if data and data.action:
        yield data.action, None
    for track in reversed(data.nla_tracks) if data and data.use_nla else ():
        strips = () if track.mute else reversed(track.strips)
        yield from ((strip.action, strip) for strip in strips if strip.action and not strip.mute)


def _records(action: Action | None) -> Any:
    """Merely reading the property would add it to the artist's action."""
    return action.mien_turns if action and action.is_property_set("mien_turns", ghost=False) else {}


def _is_ours(action: Action, joint: Joint) -> bool:
    unrecorded = not _records(action) and _OF_VERSION_1.search(action.name) and curves_in(action, joint)
    return bool(record(action, joint) or unrecorded)


def _moves(curve: FCurve) -> bool:
    """Importers key every bone, so a curve that holds one pose is not animation."""
    keyed = len(curve.keyframe_points) > 1 and np.ptp(fcurves.keys_of(curve)[:, 1]) > _STILL
    return not curve.mute and bool(keyed or curve.modifiers or curve.sampled_points)
