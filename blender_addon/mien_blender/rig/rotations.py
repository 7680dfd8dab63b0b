"""Turning the head and eyes: which joints can be keyed, and what a take's rotation does to their values."""

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from mien.arrays import Array
from mien.transfer.gaze import Gaze

from . import joints, skeleton
from .characters import Character
from .skeleton import Joint


def keyable(character: Character) -> dict[str, Joint]:
    """Return those of the character's joints that can be given keyframes."""

    def is_open(owner: Object) -> bool:
        tweaking = owner.animation_data and owner.animation_data.use_tweak_mode
        return not (owner.library or tweaking) and character.scene.objects.get(owner.name) == owner

    return {
        part: joint
        for part, joint in skeleton.joints(character.head).items()
        if is_open(skeleton.owner_of(joint))
    }


def eye_pivots(character: Character, to_local: Array) -> tuple[tuple[float, ...], ...]:
    """Return the centre of each eye that can be turned, in the rig's space."""
    to_rig = (joints.rest_matrix(character.head) @ Matrix(to_local.tolist())).inverted_safe()
    eyes = [skeleton.aimed_by(eye) or eye for part, eye in keyable(character).items() if part != "head"]
    return tuple((to_rig @ joints.rest_matrix(eye).translation)[:] for eye in eyes)


def gaze_of(character: Character, to_local: Array) -> Gaze:
    """Return the character's settings for its eyes, as the core takes them."""
    own = character.settings
    return Gaze(own.gaze_gain, own.gaze_limit, eye_pivots(character, to_local), own.prefer_eye_bones)


def rig_axes(head: Object, to_local: Array) -> Array:
    """Return the (3, 3) matrix from the rig's axes to the world's."""
    return np.array((joints.rest_matrix(head) @ Matrix(to_local.tolist())).to_quaternion().to_matrix())


class JointRotation:
    """Adds rotations in the world's axes to one joint. It holds none of Blender's data."""

    def __init__(self, joint: Joint) -> None:
        at_rest = joints.rest_matrix(joint)
        eye = skeleton.aimed_by(joint)
        self.mode = joints.mode_of(joint)
        self._arm = np.array(at_rest.translation - joints.rest_matrix(eye).translation) if eye else None
        own_axes = at_rest.to_3x3() if eye else at_rest.to_quaternion().to_matrix()
        self.to_joint = np.array(own_axes.inverted_safe())

    def added(self, own: Array, rotations: Array) -> Array:
        """Return (frames, values) of the joint's attribute, after (frames, 3) rotation vectors."""
        from mien.result.joints import rotated, swung  # SciPy, which a panel must not wait for

        if self._arm is not None:
            return own + swung(self._arm, rotations) @ self.to_joint.T
        return rotated(own, self.mode, rotations @ self.to_joint.T)

    def between(self, rest: Array, values: Array) -> Array:
        """Return the (frames, 3) rotation vectors that, `added` to a rest, give these values."""
        from mien.result.joints import between, swings

        to_world = np.linalg.inv(self.to_joint)
        if self._arm is not None:
            return swings(self._arm, (values - rest) @ to_world.T)
        return between(rest, values, self.mode) @ to_world.T
