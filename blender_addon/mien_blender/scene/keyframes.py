"""Weights to F-curves, in bulk, and always into a new action."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, Context, FCurve, Key, Object

from mien.arrays import Array
from mien.errors import listed
from mien.take import WeightTake

from . import actions, characters, overrides, timeline, versions

_KEYFRAME = bpy.types.Keyframe.bl_rna.properties
_LINEAR = _KEYFRAME["interpolation"].enum_items["LINEAR"].value
_ALIGNED = _KEYFRAME["handle_left_type"].enum_items["ALIGNED"].value


def write(
    context: Context,
    head: Object,
    weights: WeightTake,
    name: str,
    start: float,
    *,
    tolerance: float = 0.0,
    keep_others: bool = False,
) -> tuple[Action, list[str]]:
    """Play `weights` on every mesh of the character from frame `start`. Returns the action and warnings.

    With `keep_others`, shapes that `weights` lacks go on as the character's current action has them.
    """
    from mien.prepare.resample import resample_weights

    weights = resample_weights(weights, timeline.rate(context.scene))
    meshes = characters.meshes(context, head)
    overrides.make_editable(meshes)
    all_keys = characters.shape_keys(context, head)
    before = actions.playing(all_keys[0])
    animated = set(actions.shape_curves(context, head, before)) if before else set()
    action = fresh_action(all_keys[0], name, copy=keep_others)
    curves = versions.editable_curves(action, all_keys[0])
    columns, posed = dict(zip(weights.names, weights.values.T, strict=True)), []
    for channel, blocks in actions.blocks_by_channel(all_keys).items():
        if keep_others and channel not in columns:
            continue
        values = columns.get(channel, np.zeros(1))
        # A slider that the artist set and that the take never moves is the character's build, not its acting.
        if not values.any() and channel not in animated and blocks[0].value:
            posed.append(channel)
            continue
        for path in dict.fromkeys(map(actions.path, blocks)):
            set_keys(replace_curve(curves, path), start, values, tolerance)
    play(all_keys, action)
    timeline.make_room(context.scene, start, weights.times[-1])
    warnings = [f"Left as you set them: {listed(posed)}."] if posed else []
    return action, warnings + overrides.warnings(meshes) + _hiding(head, all_keys)


def fresh_action(owner: ID, name: str, copy: bool) -> Action:
    """A new action: empty, or a copy of the one that `owner` plays."""
    before = actions.playing(owner)
    action = before.copy() if copy and before else bpy.data.actions.new(name)
    action.name = name
    action.use_frame_range = False
    action.mien_touch.forget()
    return action


def play(owners: Sequence[ID], action: Action) -> None:
    """The action that each played before is given a fake user, so that saving the file does not drop it."""
    for owner in owners:
        if (before := actions.playing(owner)) and before != action and not before.library:
            before.use_fake_user = True
        versions.assign(owner.animation_data or owner.animation_data_create(), action, owner)


def push_down(owners: Sequence[ID], action: Action, track_name: str, start: int) -> int:
    """Move the playing `action` into an NLA strip at frame `start`. Returns the frame after the strip."""
    end = start
    for owner in owners:
        data = owner.animation_data
        data.action = None
        track = data.nla_tracks[-1] if data.nla_tracks else None
        if track is None or track.name != track_name or any(s.frame_end >= start for s in track.strips):
            track = data.nla_tracks.new()
            track.name = track_name
        strip = track.strips.new(action.name, start, action)
        versions.assign(strip, action, owner)
        end = int(strip.frame_end) + 1
    return end


def replace_curve(curves: Any, path: str, index: int = 0) -> FCurve:
    if old := curves.find(path, index=index):
        curves.remove(old)
    return curves.new(path, index=index)


def set_keys(curve: FCurve, start: float, values: Array, tolerance: float = 0.0) -> None:
    """Key an empty curve at every frame, or with as few smooth keys as keep it within `tolerance`."""
    points = curve.keyframe_points
    if tolerance > 0:
        from mien.prepare.key_reduction import reduce_keys

        kept, slopes = reduce_keys(values, tolerance)
        keys = np.column_stack([start + kept, values[kept]])
        points.add(len(keys))
        # Handles a third of the way to the next key make a Bezier segment the cubic that was fitted.
        reach = np.pad(np.diff(kept), 1, constant_values=3)[:, None] / 3
        direction = np.column_stack([np.ones(len(kept)), slopes])
        for side, offset in (("left", -reach[:-1]), ("right", reach[1:])):
            points.foreach_set(f"handle_{side}_type", [_ALIGNED] * len(keys))
            points.foreach_set(f"handle_{side}", _packed(keys + offset * direction))
    else:
        values = values if np.ptp(values) else values[:1]
        keys = np.column_stack([start + np.arange(len(values)), values])
        points.add(len(keys))
        points.foreach_set("interpolation", np.full(len(keys), _LINEAR, np.int32))
    points.foreach_set("co", _packed(keys))
    curve.update()


def _packed(pairs: Array) -> Array:
    return np.ascontiguousarray(pairs, np.float32).ravel()


def _hiding(head: Object, all_keys: Sequence[Key]) -> list[str]:
    """Whatever stops the artist from seeing the new action as it is."""
    warnings = []
    if head.show_only_shape_key:
        warnings.append(f"{head.name} shows only its pinned shape key; unpin it to see the animation.")
    for data in (keys.animation_data for keys in all_keys):
        solo = [track.name for track in data.nla_tracks if track.is_solo]
        if data.use_nla and solo:
            warnings.append(f"The NLA track {solo[0]} is solo, which hides the new action.")
        elif data.use_nla and (data.action_influence < 1 or data.action_blend_type != "REPLACE"):
            warnings.append("The NLA editor's action blending or influence changes how the new action plays.")
    return list(dict.fromkeys(warnings))
