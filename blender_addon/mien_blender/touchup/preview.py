"""The curves that play while a drag lasts.

They span only the drag's reach, since Blender copies a whole action whenever one of its keys changes. The
character's own actions are set aside, so cancelling has nothing to undo in them.
"""

from collections.abc import Mapping

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve, Key

from mien.arrays import Array
from mien.result.keys import straight_keys

from ..blend import animation, fcurves, versions
from ..rig import joints, stashed_pose
from ..rig.channels import FaceChannels
from ..rig.rotations import JointRotation
from ..rig.skeleton import Joint


class Preview:
    def __init__(self, face: FaceChannels, result: Action | None) -> None:
        stashed_pose.put_back()
        self._face = face
        self._span = (0, 0)
        self._set_aside = [_SetAside(owner) for owner in face.owners]
        self._held = [(each, each.get()) for copies in face.channels.values() for each in copies]
        played: dict[ID, Action] = {}
        for owner in face.owners:
            shared = played and isinstance(owner, Key)
            played[owner] = played[face.owners[0]] if shared else bpy.data.actions.new("Touch Up")
        self._actions = set(played.values())
        self._curves: list[tuple[int, FCurve]] = []
        for column, copies in enumerate(face.channels.values()):
            for each in {(played[each.owner], each.path): each for each in copies}.values():
                curves = versions.editable_bag(played[each.owner], each.owner).fcurves
                self._curves.append((column, curves.new(each.path, index=each.array_index)))
        for action in self._actions:
            action.mien_touch.stands_for = result
        for owner, action in played.items():
            animation.assign(owner, action)

    def show(self, start: int, weights: Array) -> None:
        """Play (frames, shapes) weights from the scene's frame `start`."""
        keys = np.empty((len(self._face.channels), len(weights), 2), np.float32)
        keys[..., 0] = start + np.arange(len(weights))
        keys[..., 1] = self._face.values(weights).T
        for column, curve in self._curves:
            if self._span != (start, len(weights)):
                fcurves.write_keys(curve, straight_keys(*keys[column].T))
            curve.keyframe_points.foreach_set("co", keys[column].ravel())
        self._span = start, len(weights)
        for action in self._actions:
            action.update_tag(refresh={"TIME"})

    def end(self) -> None:
        for each in self._set_aside:
            each.put_back()
        for channel, value in self._held:
            channel.set(value)
        for action in self._actions:
            bpy.data.actions.remove(action)


class EyePreview:
    """Turns the eyes' joints as a hand would, which lasts until their curves are next played."""

    def __init__(self, eyes: Mapping[str, Joint]) -> None:
        self._eyes = eyes
        self._before = {part: getattr(eye, joints.attribute(eye))[:] for part, eye in eyes.items()}
        self._rotations = {part: JointRotation(eye) for part, eye in eyes.items()}

    def show(self, turns: Mapping[str, Array]) -> None:
        """Add (1, 3) rotation vectors, in the world's axes, to the eyes as they were."""
        for part, eye in self._eyes.items():
            (values,) = self._rotations[part].added(np.array([self._before[part]]), turns[part])
            setattr(eye, joints.attribute(eye), values)

    def end(self) -> None:
        for part, eye in self._eyes.items():
            setattr(eye, joints.attribute(eye), self._before[part])


class _SetAside:
    def __init__(self, owner: ID) -> None:
        self._owner = owner
        self._was_animated = owner.animation_data is not None
        self._action = animation.playing(owner)
        self._slot = versions.slot_for(self._action, owner) if self._action else None

    def put_back(self) -> None:
        self._owner.animation_data.action = self._action
        if self._slot is not None:
            self._owner.animation_data.action_slot = self._slot
        if not self._was_animated:
            self._owner.animation_data_clear()
