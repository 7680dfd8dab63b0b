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

_TURNING = {"ALL": ("head", "left_eye", "right_eye"), "EYES": ("left_eye", "right_eye")}  # by region


@dataclass(frozen=True)
class Delivery:
    """The face's action, then any for its controls and the head's turns, each with what plays it."""

    actions: list[tuple[Action, list[ID]]]
    notes: list[str]
    warnings: list[str]


def turning_parts(context: Context) -> tuple[str, ...]:
    return _TURNING.get(context.scene.mien_retarget.region, ())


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
    turned = scene.rotations.write(
        context,
        head,
        weights,
        face.to_local,
        start,
        parts=turning_parts(context),
        into={owner: each for each, owners in actions for owner in owners},
        tolerance=tolerance,
    )

    holder.mien_take.rest_frame += start - holder.mien_take.start
    holder.mien_take.start = start
    if performance.rest_frame is not None and not holder.mien_take.choose_rest:
        seconds = performance.rest_frame / weights.rate
        holder.mien_take.rest_frame = round(float(scene.takes.frame_at(context.scene, holder, seconds)))
    if isinstance(take := scene.takes.read(holder), mien.AudioTake):
        warnings += scene.sound.put_on_timeline(context.scene, holder, take)
    else:
        warnings += scene.sound.keep_in_step(context.scene, holder)
    scene.reference.show(context, holder, place=True)
    binding.remember(head, face, scene.takes.read(holder), performance.binding)
    if performance.shape_map is not None:
        remember_map(head, performance.sources, performance.shape_map)
    context.scene.mien.character = head
    warnings = [*performance.warnings, *face.notes, *warnings, *turned.warnings]
    return Delivery(actions + turned.actions, [*weights.notes, *turned.notes], warnings)
