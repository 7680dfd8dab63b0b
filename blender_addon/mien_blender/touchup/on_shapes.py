"""A character's animation as the subject of a touch-up. It needs no take: any facial animation will do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import ID, Context, Object

from mien.arrays import Array
from mien.errors import MienError
from mien.take import WeightTake
from mien.touchup.shapes import ShapeFace

from ..blend import animation, overrides, timeline
from ..result import actions
from ..result.pin_properties import MienTouch
from ..rig import faces
from ..rig.channels import FaceChannels, face_channels
from ..rig.characters import Character
from ..rig.properties import MienCharacter
from . import edited_actions
from .effectors import Effector
from .owners import touch_of
from .preview import Preview
from .subject import TouchSubject

_MOST_LISTED, _LEAST_LISTED = 8, 0.005


class OnShapes(TouchSubject):
    """Making one changes no animation. The `character` is read if it is not at hand."""

    OUTSIDE = "the scene had no such frame when these pins were begun: apply them first"

    face: ShapeFace

    def __init__(self, character: Character, face_rig: faces.Face | None = None) -> None:
        self.context, self.owner = character.context, character.head
        overrides.make_editable(character.meshes)
        self._character = face_rig or faces.read(character)
        self._channels = face_channels(character)
        self._preview: Preview | None = None
        touch = touch_of(character.head)
        self._by_hand = touch is not None and touch.digest != edited_actions.digest(self._channels)
        if touch is None:
            (self.start, count), self.rate = (
                _frames(character.context, self._channels),
                timeline.rate(character.scene),
            )
            samples = self._playing(count)
        else:
            self.start, self.rate = touch.clock()
            samples = edited_actions.weights(touch.samples)
            if self._by_hand:
                played = self._playing(samples.frames)
                samples = replace(
                    played,
                    values=played.values - edited_actions.last_change(self._channels).columns(played.names),
                )
        self.face = ShapeFace(samples, self._character.rig)

    def point(self, effector: Effector) -> int:
        mesh = effector.mesh_object(self.context, self.owner)
        if mesh.name not in self._character.meshes:
            raise MienError(f"{mesh.name} is not one of the meshes that move with {self.owner.name}")
        point = self._character.rig_vertex(mesh.name, effector.vertex)
        if point is None or effector.vertex >= len(mesh.data.vertices):
            raise MienError(f"{mesh.name} has no vertex {effector.vertex}")
        return point

    def to_local(self, effector: Effector) -> Array:
        into_mesh = (
            effector.mesh_object(self.context, self.owner).matrix_world.inverted_safe()
            @ self.owner.matrix_world
        )
        return np.array(into_mesh) @ self._character.to_local

    def title(self, effector: Effector, change: Array) -> str:
        """The shape that did most to move the point, or that would."""
        strengths = np.linalg.norm(self.face.gradient(self.point(effector)), axis=0)
        return self.face.rig.names[np.argmax(strengths * (np.abs(change) + 1e-3))]

    def left_alone(self, excluded: Sequence[str] = ()) -> tuple[str, ...]:
        """Of the shapes that the character has now: those, and any that are muted in Mapping."""
        muted = [shape.name for shape in MienCharacter.of(self.owner).shapes if shape.mute]
        return tuple(name for name in self.face.rig.names if name in excluded or name in muted)

    def busiest(self, share: Array) -> list[str]:
        order = np.argsort(-np.abs(share))[:_MOST_LISTED]
        return [self.face.rig.names[shape] for shape in order if abs(share[shape]) >= _LEAST_LISTED]

    def preview(self, frames: slice, change: Array) -> None:
        self._preview = self._preview or Preview(self._channels)
        self._preview.show(self.start + frames.start, self.face.weights[frames] + change)

    def end_preview(self) -> None:
        if self._preview:
            self._preview.end()
        self._preview = None

    def begin(self) -> MienTouch:
        """Have every mesh play a copy of its action. Keys set by hand since then join the original's."""
        if self._by_hand:
            edited_actions.adopt(self._channels, self.face.take)
        edited_actions.play_copies(self._channels)
        touch = edited_actions.first_touch(self._channels)
        if touch.samples is None or self._by_hand:
            touch.start, touch.rate = self.start, self.rate
            edited_actions.keep(touch, "samples", self.face.take)
        self._by_hand = False
        return touch

    def write(self, change: Array) -> None:
        added = WeightTake(self.face.rig.names, change, rate=self.rate)
        edited_actions.write(self._channels, self.face.take, added)
        timeline.refresh(self.context.scene)

    @staticmethod
    def restore(context: Context, head: Object) -> None:
        character = Character(context, head)
        face = face_channels(character)
        if touch_of(character.head).digest != edited_actions.digest(face):
            OnShapes(character).begin()  # keys that were set by hand outlast the pins
        edited_actions.restore(face)
        timeline.refresh(character.scene)

    @staticmethod
    def apply(context: Context, head: Object) -> None:
        character = Character(context, head)
        edited_actions.apply(face_channels(character))

    def _playing(self, count: int) -> WeightTake:
        """What the sliders do now, from the first frame, whatever moves them."""
        face, frames = self._channels, range(self.start, self.start + count)
        if not any(map(_plays_strips, face.owners)):
            return WeightTake(face.shapes, actions.played(face, np.array(frames)), rate=self.rate)
        channels = [copies[0] for copies in face.channels.values()]
        rows = timeline.read_each(self.context.scene, frames, lambda: [each.get() for each in channels])
        return WeightTake(face.shapes, face.weights(np.array(rows)), rate=self.rate)


def _plays_strips(owner: ID) -> bool:
    data = owner.animation_data
    if data is None or not data.use_nla:
        return False
    if data.action_blend_type != "REPLACE" or data.action_influence < 1:
        raise MienError("in the NLA editor, set the action's blending to Replace and its influence to 1")
    if any(track.is_solo for track in data.nla_tracks):
        raise MienError("an NLA track is solo, which would hide the touch-up: turn that off")
    return any(len(track.strips) and not track.mute for track in data.nla_tracks)


def _frames(context: Context, face: FaceChannels) -> tuple[int, int]:
    """The first frame, and the number of frames, of the scene and the action together."""
    action, shown = animation.playing(face.owners[0]), context.scene
    ends = [shown.frame_start, shown.frame_end, timeline.now(shown)]
    if action and action.curve_frame_range.length:
        ends += [round(end) for end in action.curve_frame_range.to_tuple()]
    return min(ends), max(ends) - min(ends) + 1
