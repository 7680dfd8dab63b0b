"""A finished performance, written into the scene."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from bpy.types import ID, Action, Context, Object

import mien

from .. import scene
from ..mapping import binding
from ..shape_map.current import remember_map
from . import out_of_date
from .out_of_date import ACTOR, REST
from .previous import PreviousResult
from .request import Request, turning_parts

if TYPE_CHECKING:
    from mien.retarget.shoot import Retargeted, RetargetOrder


@dataclass(frozen=True)
class Delivery:
    """The face's action, then any for its controls and the head's turns, each with what plays it.

    `carried` tells of the corrections that came over from the last result.
    """

    actions: list[tuple[Action, list[ID]]]
    carried: list[str]
    notes: list[str]
    warnings: list[str]


def deliver(
    context: Context,
    holder: Object,
    head: Object,
    request: Request,
    order: "RetargetOrder",
    made: "Retargeted",
    start: int,
) -> Delivery:
    """A new result for the take as it starts at `start`, with the corrections of its last one."""
    choices, performance, face = context.scene.mien_retarget, made.performance, request.face
    weights, first = performance.take, start + made.draft.first
    assert isinstance(weights, mien.WeightTake)
    tolerance = choices.key_tolerance
    previous = PreviousResult.of(context, holder, head, face)
    name, partly = f"{head.name} {holder.name}", choices.region != "ALL"
    over = _play_base(context, head, holder) if partly else None
    action, warnings = scene.keyframes.write(
        context, head, weights, name, first, tolerance=tolerance, keep_others=partly
    )
    scene.corrections.record(context, head, action)
    into = {owner: each for each, owners in scene.keyframes.now_playing(context, head) for owner in owners}
    turned = scene.rotations.write(
        context,
        head,
        weights,
        face.to_local,
        first,
        parts=turning_parts(context),
        into=into,
        tolerance=tolerance,
    )
    if partly:
        scene.rotations.unshare(context, head, [*into, *(owner for _, (owner,) in turned.actions)])
    _link(context, action, holder, head, order, start, tolerance)
    action.mien_result.over = over
    now = out_of_date.settings_now(context, head, holder)  # the job may have found the take's actor
    out_of_date.note(action, request.made_with[order.line] | {name: now[name] for name in (ACTOR, REST)})
    scene.results.keep_draft(action, made.draft)
    notes, lost = previous.carry(context, head, face, start) if previous else ([], [])
    warnings += _place_take(context, holder, start)

    binding.remember(head, face, scene.takes.read(holder), performance.binding)
    if performance.shape_map is not None:
        remember_map(head, performance.sources, performance.shape_map)
    context.scene.mien.character = head
    actions = scene.keyframes.now_playing(context, head) + turned.actions
    warnings = [*performance.warnings, *face.notes, *warnings, *turned.warnings, *lost]
    told = partial(scene.takes.in_frames, context.scene, holder)
    return Delivery(actions, notes, told([*weights.notes, *turned.notes]), told(warnings))


def _play_base(context: Context, head: Object, holder: Object) -> Object | None:
    """Play what a result of one region goes over, as that is now. Returns the take that it is of, if any."""
    playing = scene.results.playing(head)
    if playing is None:
        return None
    made, is_own = scene.kept.peek(playing, "mien_result"), scene.results.belongs(playing, head, holder)
    if made.region != context.scene.mien_retarget.region.lower():
        return None if is_own else scene.results.take_of(playing, head)
    if is_own and made.over and (base := scene.results.chosen(head, made.over)):
        scene.results.play(context, head, base)
    over: Object | None = made.over
    return over


def _link(
    context: Context,
    action: Action,
    holder: Object,
    head: Object,
    order: "RetargetOrder",
    start: int,
    tolerance: float,
) -> None:
    scene.results.link(context, action, head, holder, start)
    result, settings = action.mien_result, order.settings
    result.smoothing, result.tolerance, result.with_model = (
        settings.smoothing,
        tolerance,
        order.model is not None,
    )
    result.region, result.blinks = settings.region or "", settings.blinks
    context.scene.mien_shoot.before = context.scene.mien_shoot.after = None


def _place_take(context: Context, holder: Object, start: int) -> list[str]:
    warnings = scene.takes.move(context.scene, holder, start)
    if isinstance(take := scene.takes.read(holder), mien.AudioTake):
        warnings = scene.sound.put_on_timeline(context.scene, holder, take)
    scene.reference.show(context, holder, place=True)
    return warnings
