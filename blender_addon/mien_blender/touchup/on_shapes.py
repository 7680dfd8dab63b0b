"""A character's animation as the subject of a touch-up. It needs no take: any shape-key animation will do."""

from dataclasses import replace

import numpy as np
from bpy.types import Context, Key, Object

from mien.arrays import Array
from mien.errors import MienError
from mien.take import WeightTake
from mien.touchup.shapes import ShapeFace

from ..scene import actions, characters, faces, overrides, timeline
from . import edited_actions
from .effectors import Effector, touch_of
from .preview import Preview
from .properties import MienTouch


class OnShapes:
    """Making one changes nothing in the scene."""

    OUTSIDE = "the scene had no such frame when these pins were begun: apply them first"

    def __init__(self, context: Context, head: Object) -> None:
        self.context, self.owner = context, head
        overrides.make_editable(characters.meshes(context, head))
        self._keys = characters.shape_keys(context, head)
        self._character = faces.read(context, head)
        self._preview: Preview | None = None
        touch = touch_of(head)
        self._by_hand = touch is not None and touch.digest != edited_actions.digest(self._keys)
        if touch is None:
            (self.start, count), self.rate = _frames(context, head), timeline.rate(context.scene)
            samples = self._playing(count)
        else:
            self.start, self.rate = touch.clock()
            samples = edited_actions.weights(touch.samples)
            if self._by_hand:
                played = self._playing(samples.frames)
                samples = replace(
                    played,
                    values=played.values - edited_actions.last_change(self._keys).columns(played.names),
                )
        self.face = ShapeFace(samples, self._character.rig)

    def point(self, effector: Effector) -> int:
        mesh = effector.holder(self.context, self.owner)
        if mesh.name not in self._character.meshes:
            raise MienError(f"{mesh.name} is not one of the meshes that move with {self.owner.name}")
        point = self._character.rig_vertex(mesh.name, effector.vertex)
        if point is None or effector.vertex >= len(mesh.data.vertices):
            raise MienError(f"{mesh.name} has no vertex {effector.vertex}")
        return point

    def to_local(self, effector: Effector) -> Array:
        into_mesh = (
            effector.holder(self.context, self.owner).matrix_world.inverted_safe() @ self.owner.matrix_world
        )
        return np.array(into_mesh) @ self._character.to_local

    def title(self, effector: Effector, change: Array) -> str:
        """The shape that did most to move the point, or that would."""
        strengths = np.linalg.norm(self.face.gradient(self.point(effector)), axis=0)
        return self.face.rig.names[np.argmax(strengths * (np.abs(change) + 1e-3))]

    def preview(self, frames: slice, change: Array) -> None:
        self._preview = self._preview or Preview(self._keys, self.face.rig.names)
        self._preview.show(self.start + frames.start, self.face.weights[frames] + change)

    def end_preview(self) -> None:
        if self._preview:
            self._preview.end()
        self._preview = None

    def begin(self) -> MienTouch:
        """Have every mesh play a copy of its action. Keys set by hand since then join the original's."""
        if self._by_hand:
            edited_actions.adopt(self._keys, self.face.take)
        edited_actions.play_copies(self._keys)
        touch = actions.current(self.owner).mien_touch
        if touch.samples is None or self._by_hand:
            touch.start, touch.rate = self.start, self.rate
            edited_actions.keep(touch, "samples", self.face.take)
        self._by_hand = False
        return touch

    def write(self, change: Array) -> None:
        edited_actions.write(
            self._keys, self.face.take, WeightTake(self.face.rig.names, change, rate=self.rate)
        )
        _show(self.context)

    def _playing(self, count: int) -> WeightTake:
        """What the sliders do now, from the first frame, whatever moves them."""
        blocks = {name: found[0] for name, found in actions.blocks_by_channel(self._keys).items()}
        frames = range(self.start, self.start + count)
        if any(map(_plays_strips, self._keys)):
            now, rows = self.context.scene.frame_current, []
            for frame in frames:
                self.context.scene.frame_set(frame)
                rows.append([block.value for block in blocks.values()])
            self.context.scene.frame_set(now)
            return WeightTake(tuple(blocks), np.array(rows), rate=self.rate)
        values = np.tile([block.value for block in blocks.values()], (count, 1))
        for column, block in zip(values.T, blocks.values(), strict=True):
            if curve := edited_actions.live_curve(actions.playing(block.id_data), block):
                column[:] = np.clip(list(map(curve.evaluate, frames)), block.slider_min, block.slider_max)
        return WeightTake(tuple(blocks), values, rate=self.rate)


def restore(context: Context, head: Object) -> None:
    all_keys = characters.shape_keys(context, head)
    if touch_of(head).digest != edited_actions.digest(all_keys):
        OnShapes(context, head).begin()  # keys that were set by hand outlast the pins
    edited_actions.restore(all_keys)
    _show(context)


def apply(context: Context, head: Object) -> None:
    edited_actions.apply(characters.shape_keys(context, head))


def _show(context: Context) -> None:
    context.scene.frame_set(context.scene.frame_current, subframe=context.scene.frame_subframe)


def _plays_strips(keys: Key) -> bool:
    data = keys.animation_data
    if data is None or not data.use_nla:
        return False
    if data.action_blend_type != "REPLACE" or data.action_influence < 1:
        raise MienError("in the NLA editor, set the action's blending to Replace and its influence to 1")
    if any(track.is_solo for track in data.nla_tracks):
        raise MienError("an NLA track is solo, which would hide the touch-up: turn that off")
    return any(len(track.strips) and not track.mute for track in data.nla_tracks)


def _frames(context: Context, head: Object) -> tuple[int, int]:
    """The first frame, and the number of frames, of the scene and the action together."""
    action, shown = actions.playing(head.data.shape_keys), context.scene
    ends = [shown.frame_start, shown.frame_end, shown.frame_current]
    if action and action.curve_frame_range.length:
        ends += [round(end) for end in action.curve_frame_range.to_tuple()]
    return min(ends), max(ends) - min(ends) + 1
