"""A performance's lines: adding, solving again, moving, trimming and removing one, and only that one."""

import numpy as np
from bpy.types import Object

from mien.result.performance import ease_frames, regions_given
from mien.result.retiming import Retiming
from mien.result.track import Track
from mien.retarget.shoot import Retargeted, RetargetOrder

from ..blend import fcurves, stored, timeline
from ..result import actions, adopting, editing, lines, lookup, making
from ..result.absorb import absorb
from ..result.bake import Pins, bake
from ..result.motions import Motions
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig.characters import Character
from ..take import shoot, sound
from . import living


def opened(character: Character, keeping_animation: bool = False) -> Result:
    """Return the character's performance, which is begun if it has none. The caller has it `shown`.

    A new one that is `keeping_animation` has whatever the artist keyed on the face as its first line.
    """
    action = lookup.performance(character.head)
    if action is not None:
        is_playing = action == lookup.playing(character.head)
        result = editing.open_playing(character) if is_playing else editing.play(character, action)
        assert result is not None
        return _at_scene_rate(result)
    tolerance = character.scene.mien_retarget.key_tolerance
    result = making.new_result(character, f"{character.name} Performance", tolerance)
    result.record.is_performance = True
    now = lookup.playing(character.head)
    if keeping_animation and (now is None or now.mien_result.is_adopted):
        frames = adopting.frames_of(character)
        weights = adopting.weights_of(character, result.face, frames)
        if np.ptp(weights, axis=0).any():
            line = making.hold(result, frames, weights)
            line.name = (actions.first_playing(character.head) or character).name
            line.number = 1
            line.gives = "\n".join(regions_given(weights, result.regions, (), False))
            _place(result, line)
    return result


def shown(result: Result, hold: bool = False) -> list[str]:
    """Bake a performance that has gained or lost something, and have it play. Returns warnings."""
    making.follow_gains(result)
    living.renew(result)
    left = making.leave_build_alone(result)
    bake(result, play=lookup.playing(result.character.head) != result.action, hold=hold)
    return editing.warnings_on(result, left)


def put_take(
    character: Character,
    take_object: Object,
    order: RetargetOrder,
    made: Retargeted,
    start: int,
    as_new: bool,
) -> tuple[Result, list[MienResultLine], list[str]]:
    """Give the take's lines its new draft. `as_new`, it gets a line for the order's region if it has none.

    Returns the performance, those lines, and warnings.
    """
    region = order.settings.region or ""
    alone = lookup.chosen(character.head, take_object)
    result = opened(character, keeping_animation=bool(region))
    own = lookup.lines_of(result.action, take_object)
    adds = as_new and all(line.region != region for line in own)
    if adds:
        number = 1 + max((line.number for line in result.record.lines), default=0)
        line = result.record.lines.add()
        line.number = number
        line.start = start
        line.region = region
        own = lookup.lines_of(result.action, take_object)
        own.append(line)
    turns_head = "head" in made.draft.turning
    gives = regions_given(made.draft.final, result.regions, made.performance.sources, turns_head)
    for line in own:
        line.name = shoot.title(take_object)
        line.take = take_object
        line.gives = "\n".join(sorted(gives))
        line.blinks = order.settings.blinks
        line.smoothing = order.settings.smoothing
        line.with_model = order.model is not None
        lines.set_draft(result, line, made.draft)
        follow_take(result, line, start)
    result.record["line_index"] = list(result.record.lines).index(own[-1])
    warnings = shown(result, hold=not adds)
    if adds and alone is not None and not alone.mien_result.is_performance:
        _take_work(absorb(character, alone), result, own[-1])
    return result, own, warnings


def follow_take(result: Result, line: MienResultLine, start: int) -> None:
    """Move and trim a line as its take is, with the artist's work in it. The caller bakes."""
    if start != line.start:
        _retime(result, Retiming(start - line.start, line=line.number))
        line.start = start
    line.trim = shoot.trim(line.take)
    _place(result, line)


def remove(character: Character, index: int) -> str:
    """Take a line out of the performance, with the artist's keys and pins in it. Returns its name."""
    result = opened(character)
    line = result.record.lines[index]
    name = line.name
    number = line.number
    draft = line.draft
    take_object = line.take
    for tracks in result.tracks.values():
        tracks |= {
            own: each.with_edits(each.edits.without(number)) for own, each in tracks.items() if each.edits
        }
    pins = result.touch.pins
    for place in reversed([place for place, pin in enumerate(pins) if pin.line == number]):
        pins.remove(place)
    result.record.lines.remove(index)
    result.record["line_index"] = min(index, len(result.record.lines) - 1)
    stored.discard(draft)
    bake(result, pins=Pins.ALL)
    if take_object and not any(lookup.line_of(each, take_object) for each in lookup.performances()):
        sound.set_line(character.scene, take_object, False)
    return name


def _place(result: Result, line: MienResultLine) -> None:
    """Note the frames that a line plays at, for whatever draws it; and rest its pins beyond them."""
    frames = lines.frames_of(result, line)
    line.first = frames.start
    line.last = frames[-1]
    for pin in (each for each in result.touch.pins if each.line == line.number):
        pin.trimmed = pin.frame not in lines.extent(result, line)


def _retime(result: Result, retiming: Retiming) -> None:
    for tracks in result.tracks.values():
        tracks |= {name: track.retimed(retiming) for name, track in tracks.items()}
    pins = list(result.touch.pins)
    moving = np.array([pin.line == retiming.line for pin in pins])
    if moving.any():
        change = result.change
        nearest = np.abs(change.frames[:, None] - [pin.frame for pin in pins]).argmin(1)
        result.set_change(change.retimed(retiming, moving[nearest]))
    for pin in (each for each in pins if each.line == retiming.line):
        making.retime_pin(pin, result.touch.clock(), retiming)


def _at_scene_rate(result: Result) -> Result:
    """Return the performance at the scene's frame rate. Each line keeps its first frame, and its seconds."""
    stretch = timeline.rate(result.character.scene) / result.record.rate
    if abs(stretch - 1) > 1e-6:
        result.record.rate *= stretch
        for line in result.record.lines:
            _retime(result, Retiming(line.start * (1 - stretch), stretch, line.number))
            _place(result, line)
        living.renew(result, anew=True)
        bake(result, hold=True)
    return result


def _take_work(alone: Result, result: Result, line: MienResultLine) -> None:
    """Give a new line the keys, pins and directions of the result that its take had by itself."""
    own = alone.record.own_line
    regions = lines.regions_of(line) if line.region else None
    stretch = result.record.rate / alone.record.rate
    retiming = Retiming(line.start - own.start * stretch, stretch)
    motions = Motions(alone)
    frames = lines.frames_of(alone, own)
    curves = {role: alone.curves(role) for role in alone.parts}
    for slot in alone.layout.slots:
        track = alone.track(slot)
        curve = curves.get(slot.role, {}).get(slot.name)
        if not (track and track.is_worked_on) or track.inherited:
            continue
        if regions is None or alone.region_of(slot) in regions:
            motion = motions.of(slot)
            still = np.full(len(frames), motion.values[0] if slot.part else motion.rest)
            played = fcurves.evaluate(curve, np.array(frames)) if fcurves.is_live(curve) else still
            edits = track.as_line(line.number, frames, ease_frames(alone.record.rate), played, motion)
            there = result.track(slot) or Track(*slot.place)
            result.set_track(slot, there.with_edits(there.edits.joined(edits.retimed(retiming))))
    pins = [pin for pin in alone.touch.pins if not pin.inherited]
    for record in (pin for pin in pins if regions is None or alone.region_of_pin(pin) in regions):
        making.copy_pin(record, result, retiming, line=line.number)
    if pins:
        result.set_change(result.change.joined(alone.change.retimed(retiming)))
    making.carry_directions(alone, result, line.start - own.start)
    living.renew(result)
    bake(result, hold=True, pins=Pins.ALL if pins else Pins.IF_NEEDED)
