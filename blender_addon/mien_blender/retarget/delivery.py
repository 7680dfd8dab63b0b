"""A finished performance, written into the scene."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bpy.types import ID, Action, Context, Object

import mien

from .. import scene
from ..mapping import binding
from ..shape_map.current import remember_map

if TYPE_CHECKING:
    from ..scene.faces import Face


@dataclass(frozen=True)
class Delivery:
    """The face's action, then any for its controls and the head's turns, each with what plays it."""

    actions: list[tuple[Action, list[ID]]]
    notes: list[str]
    warnings: list[str]


def deliver(
    context: Context, holder: Object, head: Object, face: "Face", performance: "mien.Performance", start: int
) -> Delivery:
    choices, weights = context.scene.mien_retarget, performance.take
    assert isinstance(weights, mien.WeightTake)
    tolerance = choices.tolerance if choices.reduce_keys else 0.0
    action, warnings = scene.keyframes.write(
        context,
        head,
        weights,
        f"{head.name} {holder.name}",
        start,
        tolerance=tolerance,
        keep_others=choices.region != "ALL",
    )
    scene.corrections.record(context, head, action)
    actions = scene.keyframes.now_playing(context, head)
    if targets := _turning(context, head):
        axes = scene.rotations.rig_axes(head, face.to_local, targets)
        shared = next((each for each, owners in actions if targets.owner in owners), None)
        turns = scene.rotations.write(
            context, targets, weights, axes, f"{action.name} Turns", start, tolerance, into=shared
        )
        actions += [(turns, [targets.owner])] if turns and not shared else []

    holder.mien_take.rest_frame += start - holder.mien_take.start
    holder.mien_take.start = start
    if performance.rest_frame is not None and not holder.mien_take.choose_rest:
        seconds = performance.rest_frame / weights.rate
        holder.mien_take.rest_frame = round(float(scene.takes.frame_at(context.scene, holder, seconds)))
    if isinstance(take := scene.takes.read(holder), mien.AudioTake):
        warnings += scene.sound.put_on_timeline(context.scene, holder, take)
    binding.remember(head, face, scene.takes.read(holder), performance.binding)
    if performance.shape_map is not None:
        remember_map(head, performance.sources, performance.shape_map)
    context.scene.mien.character = head
    return Delivery(actions, list(weights.notes), [*face.notes, *warnings])


def _turning(context: Context, head: Object) -> "scene.rotations.Targets | None":
    character = head.mien_character
    owner = character.turns
    if owner is None or owner.library or context.scene not in owner.users_scene:
        return None
    if owner.animation_data and owner.animation_data.use_tweak_mode:
        return None
    bones = {part: getattr(character, f"{part}_bone") for part in ("head", "left_eye", "right_eye")}
    return scene.rotations.Targets(owner, bones)
