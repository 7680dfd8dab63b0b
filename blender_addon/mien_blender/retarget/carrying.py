"""A take's next result: with the artist's work on its last, and for a region, the rest of the face."""

from collections.abc import Callable

import numpy as np
from bpy.types import Action, Object

from mien.result.retiming import Retiming
from mien.retarget.draft import Draft
from mien.retarget.shoot import RetargetOrder

from ..result import actions, adopting, lines, lookup, making, playing
from ..result.absorb import absorb
from ..result.layout import Slot
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig.characters import Character
from ..shoot.properties import MienShoot


def next_result(
    character: Character,
    take_object: Object,
    order: RetargetOrder,
    draft: Draft,
    start: int,
    earlier: Action | None,
) -> tuple[Result, MienResultLine]:
    """Return a result that is not playing yet, and the take's line in it."""
    name = f"{character.name} {take_object.name}"
    tolerance = character.scene.mien_retarget.key_tolerance
    result = making.new_result(character, name, tolerance)
    making.follow_gains(result)
    region = order.settings.region or ""
    if region:
        _lay_base(result, region)
    line = making.add_line(result, draft, start, take_object)
    line.region = region
    line.blinks = order.settings.blinks
    line.smoothing = order.settings.smoothing
    line.with_model = order.model is not None
    now = lookup.playing(character.head)
    if now and now.mien_result.is_performance and not any(each.take for each in now.mien_result.lines):
        making.carry_directions(Result(character, now), result)  # which were given before any take
    if earlier is not None:
        result.replaces = absorb(character, earlier)
        _carry_own_work(result.replaces, result, line)
    return result, line


def earlier_results(character: Character) -> dict[str, Action]:
    """Return the result whose work is carried over, by its take's family.

    That is the one that plays, or else the last that did. A look at what came before is no choice of it.
    """
    now = lookup.playing(character.head)
    comparing = MienShoot.of(character.scene)
    found = {}
    for family, results in lookup.by_family(character.head).items():
        action = now if now in results else lookup.last_shown(results)
        found[family] = comparing.after if action == comparing.before and comparing.after else action
    return found


def _carry_own_work(earlier: Result, result: Result, line: MienResultLine) -> None:
    """Carry it to the frames that the take has now. What lies on a base that has not moved stays."""
    stretch = result.record.rate / earlier.record.rate
    retiming = Retiming(line.start - earlier.record.own_line.start * stretch, stretch)
    if earlier.record.directions:
        result.record.directions.clear()
        making.carry_directions(earlier, result, line.start - earlier.record.own_line.start)
    if not line.region:
        making.carry(earlier, result, retiming, inherited=False)
        return
    in_region = _in_region(result, line.region)
    making.carry(
        earlier,
        result,
        retiming,
        in_region,
        lambda pin: result.region_of_pin(pin) in (line.region, "") or earlier.record.own_line.region != "",
        inherited=False,
    )
    if earlier.record.own_line.region:
        first = earlier.record.lines[0].start
        staying = Retiming(first - first * stretch, stretch)
        making.carry(
            earlier, result, staying, lambda slot: not in_region(slot), lambda _: False, inherited=False
        )


def _in_region(result: Result, region: str) -> Callable[[Slot], bool]:
    channels = making.channels_of(result, result.regions == region)
    return lambda slot: slot.part in lines.turning_in(region) if slot.part else bool(channels[slot.column])


def _lay_base(result: Result, region: str) -> None:
    """Give a result of one region the rest of the face as it plays now, with the artist's work on that."""
    character = result.character
    in_region = _in_region(result, region)
    action = _base(character.head, region)
    if action is None:
        adopting.take_curves(
            result, [each for each in result.layout.slots if not (each.part or in_region(each))], True
        )
    base = absorb(character, action) if action else None
    if base is not None and base.record.is_performance:
        making.hold(result, lines.span(base), playing.played(base, np.array(lines.span(base))))
        return
    # One control may serve the mouth and the eyes.
    if result.face.has_controls and (base is None or base.is_adopted):
        frames = adopting.frames_of(character)
        making.hold(result, frames, actions.played(result.face, np.array(frames)))
    if base is None:
        return
    for line in (each for each in base.record.lines if each.region != region):
        making.copy_line(result, line)
    making.carry_directions(base, result)
    stretch = result.record.rate / base.record.rate
    first = base.record.lines[0].start if base.record.lines else 0
    making.carry(
        base,
        result,
        Retiming(first - first * stretch, stretch),
        lambda slot: not in_region(slot),
        lambda pin: result.region_of_pin(pin) not in (region, ""),
        inherited=True,
    )


def _base(head: Object, region: str) -> Action | None:
    """Return the result that a region goes over: the playing one, or as it is now, what that went over."""
    now = lookup.playing(head)
    own = list(now.mien_result.lines) if now and not now.mien_result.is_performance else []
    if len(own) > 1 and own[-1].region == region and own[-2].take:
        beneath = lookup.every(head, own[-2].take)
        return (
            lookup.last_shown([each for each in beneath if each.mien_result.own_line.region != region]) or now
        )
    return now
