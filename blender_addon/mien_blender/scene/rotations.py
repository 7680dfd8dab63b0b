"""Head and eye rotations to the bones, or the object, that the artist named."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from bpy.types import Action, Context, Object, PoseBone
from mathutils import Matrix, Quaternion, Vector

from mien.arrays import Array
from mien.take import WeightTake

from . import keyframes, timeline, versions


@dataclass(frozen=True)
class Targets:
    """Bones of `owner` by part: "head", "left_eye", "right_eye". Any other object turns as the head."""

    owner: Object
    bones: Mapping[str, str]

    def find(self, part: str) -> Object | PoseBone | None:
        if self.owner.type == "ARMATURE":
            return self.owner.pose.bones.get(self.bones.get(part, ""))
        return self.owner if part == "head" else None


def write(
    context: Context,
    targets: Targets,
    weights: WeightTake,
    axes: Quaternion,
    name: str,
    start: float,
    tolerance: float,
    into: Action | None = None,
) -> Action | None:
    """Key the rotations in a copy of the owner's action, so that the body goes on as it was animated.

    `axes` turns the rig's axes into the world's. `into` is such a copy, if the face's controls have one.
    """
    from mien.prepare.resample import resample

    found = {part: target for part in weights.rotations if (target := targets.find(part))}
    if not found:
        return None
    # Rests are read first, since keying one target moves those that hang from it.
    rests = {part: _rest(targets.owner, target) for part, target in found.items()}
    action = into or keyframes.fresh_action(targets.owner, name, copy=True)
    curves = versions.editable_curves(action, targets.owner)
    for part, target in found.items():
        turns = resample(weights.rotations[part], weights.rate, timeline.rate(context.scene))
        basis, in_world = rests[part]
        to_local = in_world.inverted() @ axes
        local = [basis @ Quaternion(to_local @ Vector(turn)) for turn in turns]
        attribute, columns = _channels(target.rotation_mode, local)
        for index, values in enumerate(columns.T):
            curve = keyframes.replace_curve(curves, target.path_from_id(attribute), index)
            keyframes.set_keys(curve, start, values, tolerance / 10)
    keyframes.play([targets.owner], action)
    return action


def rig_axes(head: Object, to_local: Array, targets: Targets) -> Quaternion:
    """The rotation from the rig's axes to the world's, with the head at rest."""
    return (_world_at_rest(head, targets.owner) @ Matrix(to_local.tolist())).to_quaternion()


def _rest(owner: Object, target: Object | PoseBone) -> tuple[Quaternion, Quaternion]:
    """The target's own rotation at rest, and its orientation in the world then."""
    if isinstance(target, PoseBone):
        return Quaternion(), (owner.matrix_world @ target.bone.matrix_local).to_quaternion()
    # An earlier take may be turning the object now, so its rest is remembered the first time.
    animated = owner.animation_data and owner.animation_data.action
    if owner.get("mien_rest") is None or not animated:
        owner["mien_rest"] = owner.matrix_basis.to_quaternion()
    basis = Quaternion(owner["mien_rest"])
    return basis, owner.matrix_world.to_quaternion() @ owner.matrix_basis.to_quaternion().inverted() @ basis


def _world_at_rest(head: Object, owner: Object) -> Matrix:
    if owner.type == "ARMATURE" or (head != owner and head not in owner.children_recursive):
        return head.matrix_world
    _, at_rest = _rest(owner, owner)
    return (at_rest @ owner.matrix_world.to_quaternion().inverted()).to_matrix().to_4x4() @ head.matrix_world


def _channels(mode: str, rotations: list[Quaternion]) -> tuple[str, Array]:
    if mode == "QUATERNION":
        return "rotation_quaternion", np.array(rotations)
    if mode == "AXIS_ANGLE":
        return "rotation_axis_angle", np.array([(each.angle, *each.axis[:]) for each in rotations])
    eulers = [rotations[0].to_euler(mode)]
    for rotation in rotations[1:]:
        eulers.append(rotation.to_euler(mode, eulers[-1]))
    return "rotation_euler", np.array(eulers)
