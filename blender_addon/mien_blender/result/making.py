"""New results, and carrying the artist's work from one result to the next."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Action, Key, Object

from mien.arrays import Array, Mask
from mien.face.analysis import analyse_rig
from mien.face.roles import Role
from mien.result.retiming import Retiming
from mien.result.strengths import Strengths
from mien.retarget.adjusting import scaled_gains
from mien.retarget.draft import Draft
from mien.retarget.settings import Adjustment
from mien.take import WeightTake

from ..blend import animation, fcurves, groups, overrides, timeline
from ..rig import characters, faces
from ..rig.characters import Character
from ..rig.properties import STRENGTHS, MienPart
from . import lines, lookup
from .layout import CurveLayout, Slot
from .motions import Motions
from .pin_properties import VERSION as TOUCH_VERSION
from .pin_properties import MienPin, MienTouch, quietly
from .properties import VERSION, MienResultLine
from .result import Result, tracks_of

_INHERITED = (
    *("rate", "table", "to_local", "first", "last", "edited", "styled_from"),
    *("turn_strengths", "is_performance", "idles"),
)


def new_result(character: Character, name: str, tolerance: float = 0.0, apart: Sequence[str] = ()) -> Result:
    """Return a result with no lines, which is not playing yet. The meshes `apart` get an action each."""
    overrides.make_editable(character.meshes)
    face = faces.recall(character)
    layout = CurveLayout(character, apart)
    action = bpy.data.actions.new(name)
    action.mien_part.result = uuid.uuid4().hex
    action.mien_part.character = character.head
    record = action.mien_result
    record.number = lookup.next_number()
    record.version = VERSION
    record.character = character.head
    players = characters.players(character.head)
    record.role = layout.role_of(min(layout.face.owners, key=lambda owner: owner not in players))
    record.rate = timeline.rate(character.scene)
    record.tolerance = tolerance
    record.to_local = face.to_local.ravel()
    result = Result(character, action, layout)
    roles = analyse_rig(face.rig)
    result.set_table(result.gains, roles.regions, roles.sides)
    return result


def add_line(result: Result, draft: Draft, start: int, take_object: Object | None = None) -> MienResultLine:
    line: MienResultLine = result.record.lines.add()
    line.take = take_object
    line.start = start
    lines.set_draft(result, line, draft)
    return line


def hold(result: Result, frames: range, weights: Array) -> MienResultLine:
    """Add a line of the artist's own animation, as it played at these frames."""
    draft = Draft.of(WeightTake(result.face.shapes, weights, rate=result.record.rate))
    line = add_line(result, draft, frames.start)
    line.source = "HELD"
    return line


def copy_line(result: Result, source: MienResultLine) -> MienResultLine:
    line: MienResultLine = result.record.lines.add()
    groups.fill(line, groups.raw(source))
    return line


def strengths_of(character: Character) -> Strengths:
    return Strengths(*(getattr(character.settings, name) for name in STRENGTHS))


def chosen_gains(result: Result) -> Array:
    """Return each shape's gain and offset as the character's settings have them now, strengths included."""
    settings = result.character.settings
    chosen = {each.id or each.name: each for each in settings.shapes}
    adjustments = {
        name: Adjustment(0, 0) if shape.mute else Adjustment(shape.gain, shape.offset)
        for name, own in zip(result.face.shapes, result.face.shape_ids, strict=True)
        if (shape := chosen.get(own))
    }
    rig = faces.recall(result.character, result.face.shapes).rig
    return scaled_gains(rig, adjustments, strengths_of(result.character))


def follow_gains(result: Result) -> None:
    """Give the result the character's gains and strengths of now. The caller bakes."""
    rig = faces.recall(result.character, result.face.shapes).rig
    settings = result.character.settings
    roles = analyse_rig(rig)
    result.set_table(chosen_gains(result), roles.regions, roles.sides)
    result.record.turn_strengths = settings.eyes_strength, settings.head_strength


def leave_build_alone(result: Result) -> list[str]:
    """Leave to the body what the lines never move, and is the character's build and not its acting.

    That is a shape of the body, or a slider that the artist has set. Returns the names of the sliders.
    """
    face = result.face
    motions = Motions(result)
    of_body = analyse_rig(faces.recall(result.character, result.face.shapes).rig).having(Role.BODY)
    still = ~motions.acted & motions.given
    result.skipped -= {name for name, moves in zip(face.channel_ids, motions.acted, strict=True) if moves}
    named = []
    for slot in (
        each for each in result.layout.slots if not (each.part or each.leader) and still[each.column]
    ):
        if (track := result.track(slot)) and track.is_worked_on:
            continue
        is_set = _is_set(result, slot)
        if is_set or (isinstance(slot.channel.owner, Key) and of_body[slot.column]):
            result.skipped.add(slot.name)
        if is_set:
            named.append(slot.channel.custom or slot.channel.target.name)
    return list(dict.fromkeys(named))


def carry(
    source: Result,
    result: Result,
    retiming: Retiming,
    takes_slot: Callable[[Slot], bool] = lambda _: True,
    takes_pin: Callable[[MienPin], bool] = lambda _: True,
    inherited: bool | None = None,
) -> None:
    """Give a new result the artist's work on another: the tracks and the pins that it `takes`.

    With `inherited` true, that counts as the other's. With it false, what the other inherited stays behind.
    """
    slots = {(slot.role, slot.name): slot for slot in result.layout.slots}
    for role, tracks in source.tracks.items():
        for name, track in tracks.items():
            slot = slots.get((role, name))
            if (
                track.is_worked_on
                and not (inherited is False and track.inherited)
                and (not slot or takes_slot(slot))
            ):
                carried = replace(track.retimed(retiming), digest=0, inherited=inherited or track.inherited)
                result.tracks.setdefault(role, {})[name] = carried
    records = [
        each for each in source.touch.pins if takes_pin(each) and not (inherited is False and each.inherited)
    ]
    for record in records:
        copy_pin(record, result, retiming, inherited=bool(inherited) or record.inherited)
    if records:
        result.set_change(source.change.retimed(retiming))


def copy_pin(source: MienPin, result: Result, retiming: Retiming, **changed: object) -> None:
    """Give a result a copy of another's pin, at its new frames and with these fields `changed`."""
    pin = touch_of(result).pins.add()
    groups.fill(pin, groups.raw(source) | changed)
    retime_pin(pin, source.id_data.mien_touch.clock(), retiming)


def carry_directions(source: Result, result: Result, shift: int = 0) -> None:
    """Give a result the expressions and looks of another, so many frames later."""
    for each in source.record.directions:
        copy = result.record.directions.add()
        groups.fill(copy, groups.raw(each))
        copy.first += shift
        copy.last += shift


def successor(source: Result, name: str) -> Result:
    """Return a result like this one in every way, with actions of its own."""
    result = new_result(source.character, name, source.record.tolerance, apart=list(source.parts))
    for field in _INHERITED:
        setattr(result.record, field, getattr(source.record, field))
    groups.fill(result.record.life, groups.raw(source.record.life))
    carry_directions(source, result)
    for line in source.record.lines:
        copy_line(result, line)
    result.skipped = set(source.skipped)
    carry(source, result, Retiming(0))
    for role, tracks in source.tracks.items():
        result.tracks.setdefault(role, {}).update(
            {name: each for name, each in tracks.items() if each.virtual}
        )
    return result


def touch_of(result: Result) -> MienTouch:
    """Return the result's pins, to be added to."""
    touch: MienTouch = result.action.mien_touch
    touch.version = TOUCH_VERSION
    touch.rate = result.record.rate
    return touch


def retime_pin(pin: MienPin, clock: tuple[int, float], retiming: Retiming) -> None:
    """Carry a pin's times, which were by this `clock`, to their new frames."""
    start, rate = pin.id_data.mien_touch.clock()
    with quietly():
        for name in ("time", "hold_start", "hold_end"):
            frame = float(retiming.exactly(np.array(round(clock[0] + getattr(pin, name) * clock[1]))))
            setattr(pin, name, (np.floor(frame + 0.5) - start) / rate)


def channels_of(result: Result, shapes: Mask) -> Mask:
    """Say which of the face's channels these shapes move."""
    return (result.face.effects[shapes] != 0).any(0)


def _is_set(result: Result, slot: Slot) -> bool:
    """Say whether the artist has set this slider, or has keyed it among the body's curves."""
    channel = slot.channel
    playing: Action | None = animation.playing(channel.owner)
    curve = animation.curve_at(playing, channel.owner, *slot.place)
    is_miens = playing is not None and slot.name in tracks_of(playing) and MienPart.of(playing).result
    if isinstance(channel.owner, Key):
        in_strips = (
            animation.curve_at(s.action, channel.owner, *slot.place)
            for s in animation.strips_of(channel.owner)
        )
        return not curve and not is_miens and bool(channel.get()) and not any(map(fcurves.is_live, in_strips))
    strips = animation.strips_of(channel.owner)
    is_miens = is_miens or any(slot.name in tracks_of(strip.action) for strip in strips)
    is_posed = curve or abs(channel.get() - result.face.rest[slot.column]) > 1e-6
    return bool(channel.custom and not is_miens and is_posed)
