"""Posing a character now, with no keyframes, as Retarget would key it."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress

import numpy as np
from bpy.types import Context

from mien.arrays import Array
from mien.result.strengths import Strengths
from mien.take import WeightTake

from ..rig import joints, rotations, skeleton, stashed_pose
from ..rig.addresses import Channel
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..rig.skeleton import Joint
from ..rig.stashed_pose import ChannelRef


@dataclass
class _LiveJoint:
    """`own` is (1, values): its attribute as the artist has it, which changes only if it is `animated`."""

    refs: list[ChannelRef]
    rotation: rotations.JointRotation
    animated: bool
    own: Array


class LivePose:
    """Shows poses of these `shapes` and turning `parts`. It holds on to none of Blender's data.

    `skipped` names the joints that keep the artist's own animation.
    """

    def __init__(
        self, character: Character, to_local: Array, shapes: Collection[str], parts: Collection[str]
    ) -> None:
        stashed_pose.put_back()
        self._face = face = face_channels(character)  # later, only its arithmetic is used
        moved = face.effects[[shape in shapes for shape in face.shapes]].any(0)
        copies = [(n, each) for n, own in enumerate(face.channels.values()) for each in own if moved[n]]
        self._columns = [n for n, _ in copies]
        self._refs = [ChannelRef.of(each) for _, each in copies]
        self._shown = np.full(len(copies), np.nan)
        self._axes = rotations.rig_axes(character.head, to_local)
        self._joints: dict[str, _LiveJoint] = {}
        self.skipped: list[str] = []
        for part, joint in rotations.keyable(character).items():
            animated = bool(joints.artists_layers(joint))
            if part in parts and animated and not (part == "head" and character.head.mien_character.add_turn):
                self.skipped.append(joint.name)
            elif part in parts:
                own = np.array([joints.rest_values(joint)])
                self._joints[part] = _LiveJoint(_refs(joint), rotations.JointRotation(joint), animated, own)

    def show(self, context: Context, pose: WeightTake, strengths: Strengths) -> None:
        """Show a `pose` of one frame, whose weights have the `strengths` already and whose turns have not.

        The artist's own is stashed until `stashed_pose.put_back`.
        """
        if not stashed_pose.is_stashed(context.scene):
            turned = [ref for joint in self._joints.values() for ref in joint.refs]
            stashed_pose.stash(context.scene, self._refs + turned)
            self._shown.fill(np.nan)
        values = self._face.values(pose.columns(self._face.shapes))[0, self._columns]
        changed = values != self._shown
        self._shown = values
        _set(stashed_pose.find(compress(self._refs, changed)), values[changed])
        for part, live in self._joints.items():
            channels = stashed_pose.find(live.refs)
            if (first := channels[0]) is None:
                continue
            now = np.array([context.scene.frame_current_final])
            own = joints.artists_values(first.target, now, live.own[0]) if live.animated else live.own
            turn = strengths.of_turn(part) * pose.rotations.get(part, np.zeros((1, 3))) @ self._axes.T
            _set(channels, live.rotation.added(own, turn)[0])


def _refs(joint: Joint) -> list[ChannelRef]:
    owner = skeleton.owner_of(joint)
    attribute = joints.attribute(joint)
    return [ChannelRef.of(Channel(owner, joint, attribute, n)) for n in range(len(getattr(joint, attribute)))]


def _set(channels: list[Channel | None], values: Array) -> None:
    for channel, value in zip(channels, values.astype(np.float32).tolist(), strict=False):
        if channel and channel.get() != value:  # setting even the same value redraws the viewport
            channel.set(value)
