"""Pins on eyes that bones or objects turn. They add to the eyes' rotations, and to no shape."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.types import PoseBone
from mathutils import Matrix

from mien.arrays import Array
from mien.errors import MienError
from mien.face.analysis import analyse_rig
from mien.result.pin_change import PinChange
from mien.touchup.eyes import EyeFace
from mien.transfer.gaze import EYES, socket_gain

from ..rig import eyeballs, faces, joints, rotations, skeleton
from ..rig.characters import Character
from ..rig.skeleton import Joint
from .effectors import Effector
from .motions import Motions
from .pins import PinSpace


class EyeSpace(PinSpace):
    """A character's gaze over these `frames`, for pins on the `irises`. The `motions` are its result's."""

    face: EyeFace

    def __init__(
        self,
        character: Character,
        irises: Sequence[Effector],
        frames: range,
        rate: float,
        motions: Motions | None,
    ) -> None:
        self.character = character
        self.start = frames.start
        self.rate = rate
        read = faces.recall(character)
        self.joints = {part: joint for part, joint in rotations.keyable(character).items() if part in EYES}
        self.axes = rotations.rig_axes(character.head, read.to_local)
        to_world = joints.rest_matrix(character.head) @ Matrix(read.to_local.tolist())
        pivots = np.array(rotations.eye_pivots(character, read.to_local))
        self._to_local = {}
        for (part, joint), pivot in zip(self.joints.items(), pivots, strict=True):
            into_socket = _rest_socket(skeleton.aimed_by(joint) or joint).inverted_safe()
            self._to_local[part] = np.array(into_socket @ to_world @ Matrix.Translation(pivot))
        self._irises = list(irises)
        arms = [(each.eye, np.linalg.solve(self.to_local(each), (*each.iris, 1))[:3]) for each in irises]
        turns = {part: self._turns(part, np.array(frames), motions) for part in EYES}
        limit = character.settings.gaze_limit * socket_gain(pivots, analyse_rig(read.rig).eyes)
        self.face = EyeFace(turns, rate, arms, limit)

    def point(self, effector: Effector) -> int:
        if effector not in self._irises:
            raise MienError("this pin is not on an eye")
        return self._irises.index(effector)

    def to_local(self, effector: Effector) -> Array:
        return self._to_local[effector.eye]

    def beneath(self, effector: Effector, frame: int) -> Array:
        """Return where the iris is without the pins."""
        return self.face.path(self.point(effector), np.array([frame - self.start]))[0]

    def change_of(self, change: PinChange) -> Array:
        """Return the (frames, channels) that a result's pins were last found to add."""
        still = np.zeros((len(change.frames), 3))
        added = {part: change.rotations.get(part, still) for part in EYES}
        return self.face.change(
            {part: change.spread(own, self.start, self.face.frames) for part, own in added.items()}
        )

    def _turns(self, part: str, frames: Array, motions: Motions | None) -> Array:
        """Return the eye's rotations in the rig's axes: the artist's, and the lines' if they set no keys."""
        turns = np.zeros((len(frames), 3))
        if (joint := self.joints.get(part)) is None:
            return turns
        rotation = rotations.JointRotation(joint)
        rest = joints.rest_values(joint)
        if isinstance(joint, PoseBone):  # the iris is known with no pose at all
            declared: Any = joint.bl_rna.properties[joints.attribute(joint)]
            rest = declared.default_array[:]
        turns += rotation.between(np.array(rest), joints.artists_values(joint, frames)) @ self.axes
        if motions and part in motions.mixed.rotations and not joints.artists_layers(joint):
            played = motions.mixed.rotations[part]
            turns += played[(frames - motions.mixed.first).clip(0, len(played) - 1)]
        return turns


def as_iris(character: Character, effector: Effector) -> Effector:
    """Return a vertex of an eyeball as a place on its eye, if a joint and no shape is what turns that."""
    if effector.eye:
        return effector
    mesh = effector.mesh_object(character.context, character.head)
    eye = eyeballs.eye_of(character.head, mesh, effector.vertex)
    if eye not in rotations.keyable(character):
        return effector
    by_shapes = mesh in character.meshes and analyse_rig(faces.recall(character).rig).turns_eyes
    if by_shapes and not character.settings.prefer_eye_bones:
        return effector
    into_socket = _rest_socket(eyeballs.eyes(character.head)[eye]).inverted_safe()
    place = into_socket @ joints.rest_matrix(mesh) @ mesh.data.vertices[effector.vertex].co
    return Effector(eye=eye, iris=place[:])


def _rest_socket(eye: Joint) -> Matrix:
    """Return `eyeballs.socket` with every bone at rest, and no object turned by a take."""
    if isinstance(eye, PoseBone):
        return joints.rest_matrix(eye.parent or skeleton.owner_of(eye))
    return joints.parent_matrix(eye) @ eye.matrix_parent_inverse if eye.parent else Matrix()
