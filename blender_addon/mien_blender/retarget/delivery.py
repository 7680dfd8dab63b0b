"""A finished performance, written into the scene."""

from dataclasses import dataclass
from functools import partial

from bpy.types import ID, Action, Context, Object

import mien
from mien.retarget.shoot import Retargeted, RetargetOrder

from ..mapping import binding
from ..result import corrections, keyframes, results, rotations
from ..result.properties import MienResult
from ..rig.characters import Character
from ..shape_map.current import remember_map
from ..take import reference, sound, takes
from . import out_of_date
from .out_of_date import ACTOR, REST
from .previous import PreviousResult
from .request import Request, turning_parts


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
    take_object: Object,
    head: Object,
    request: Request,
    order: RetargetOrder,
    made: Retargeted,
    start: int,
) -> Delivery:
    """A new result for the take as it starts at `start`, with the corrections of its last one."""
    choices, performance, face = context.scene.mien_retarget, made.performance, request.face
    weights, first = performance.take, start + made.draft.first
    assert isinstance(weights, mien.WeightTake)
    tolerance = choices.key_tolerance
    previous = PreviousResult.of(context, take_object, head, face)
    name, partly = f"{head.name} {take_object.name}", choices.region != "ALL"
    over = _play_base(Character(context, head), take_object) if partly else None
    action, warnings = keyframes.write(
        Character(context, head), weights, name, first, tolerance=tolerance, keep_others=partly
    )
    corrections.record(Character(context, head), action)
    into = {
        owner: each for each, owners in keyframes.now_playing(Character(context, head)) for owner in owners
    }
    turned = rotations.write(
        Character(context, head),
        weights,
        face.to_local,
        first,
        parts=turning_parts(context),
        into=into,
        tolerance=tolerance,
    )
    if partly:
        rotations.unshare(Character(context, head), [*into, *(owner for _, (owner,) in turned.actions)])
    _link(context, action, take_object, head, order, start, tolerance)
    action.mien_result.over = over
    now = out_of_date.settings_now(
        Character(context, head), take_object
    )  # the job may have found the take's actor
    out_of_date.note(action, request.made_with[order.line] | {name: now[name] for name in (ACTOR, REST)})
    results.keep_draft(action, made.draft)
    notes, lost = previous.carry(Character(context, head), face, start) if previous else ([], [])
    warnings += _place_take(context, take_object, start)

    binding.remember(head, face, takes.read(take_object), performance.binding)
    if performance.shape_map is not None:
        remember_map(head, performance.sources, performance.shape_map)
    context.scene.mien.character = head
    actions = keyframes.now_playing(Character(context, head)) + turned.actions
    warnings = [*performance.warnings, *face.notes, *warnings, *turned.warnings, *lost]
    told = partial(takes.in_frames, context.scene, take_object)
    return Delivery(actions, notes, told([*weights.notes, *turned.notes]), told(warnings))


def _play_base(character: Character, take_object: Object) -> Object | None:
    """Play what a result of one region goes over, as that is now. Returns the take that it is of, if any."""
    playing = results.playing(character.head)
    if playing is None:
        return None
    made, is_own = MienResult.of(playing), results.belongs(playing, character.head, take_object)
    if made.region != character.scene.mien_retarget.region.lower():
        return None if is_own else results.take_of(playing, character.head)
    if is_own and made.over and (base := results.chosen(character.head, made.over)):
        results.play(character, base)
    over: Object | None = made.over
    return over


def _link(
    context: Context,
    action: Action,
    take_object: Object,
    head: Object,
    order: RetargetOrder,
    start: int,
    tolerance: float,
) -> None:
    results.link(context, action, head, take_object, start)
    result, settings = action.mien_result, order.settings
    result.smoothing, result.tolerance, result.with_model = (
        settings.smoothing,
        tolerance,
        order.model is not None,
    )
    result.region, result.blinks = settings.region or "", settings.blinks
    context.scene.mien_shoot.before = context.scene.mien_shoot.after = None


def _place_take(context: Context, take_object: Object, start: int) -> list[str]:
    warnings = takes.move(context.scene, take_object, start)
    if isinstance(take := takes.read(take_object), mien.AudioTake):
        warnings = sound.put_on_timeline(context.scene, take_object, take)
    reference.show(context, take_object, place=True)
    return warnings
