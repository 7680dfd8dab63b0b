"""The only reader of a result's curves: whatever differs from what was baked is the artist's."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from bpy.types import Action, FCurve

from mien.result.edits import Edits
from mien.result.keys import NO_KEYS, straight_keys
from mien.result.motion import Motion
from mien.result.track import Track

from ..blend import animation, fcurves
from ..rig.characters import Character
from ..rig.properties import MienPart
from . import lines, renames, shape_pins
from .layout import Slot
from .motions import Motions
from .properties import MienResult
from .result import Result


def absorb(character: Character, action: Action) -> Result:
    """Return the result of this action, with all that the artist has done to its curves in its tracks."""
    lost = renames.follow(character)
    result = Result(character, action)
    _follow_copies(result)
    motions = cache(lambda: Motions(result))
    changed = False
    for role in result.parts:
        curves = result.curves(role)
        for slot in result.layout.of_role(role):
            track = result.track(slot)
            curve = curves.get(slot.name)
            if curve is None and track is not None and (slot.leader or slot).name in lost:
                # Blender deletes a shape's curve with it, though other meshes play that curve too.
                result.set_track(slot, replace(track, written=NO_KEYS, digest=0))
            elif _differs(result, slot, track, curve):
                result.set_track(slot, _absorbed(slot, track, curve, motions().of(slot, with_lines=True)))
                changed = True
            elif curve is not None and track is not None and curve.data_path != track.path:
                result.set_track(slot, replace(track, path=curve.data_path))
            elif result.is_adopted and curve is None and _was_set(slot, track):
                result.set_track(slot, held_value(slot, motions().of(slot)))
    if changed and not action.library:
        result.record.edited = True
        if result.touch.pins:
            shape_pins.note_places(result)
    if result.record.is_performance and not action.library:
        _claim_pins(result, motions)
    result.save()
    return result


def held_value(slot: Slot, motion: Motion) -> Track:
    """Return the track of a channel that has no curve, and stays where the artist set it."""
    keys = straight_keys(np.array([motion.first]), np.array([slot.channel.get()]))
    return Track(*slot.place, edits=Edits.whole(keys, motion), virtual=True)


def _differs(result: Result, slot: Slot, track: Track | None, curve: FCurve | None) -> bool:
    if curve is None:
        return track is not None and track.has_curve
    if track is None or not track.has_curve:
        return not result.is_the_bodys(slot)
    return fcurves.checksum(curve) != track.checksum


def _absorbed(slot: Slot, track: Track | None, curve: FCurve | None, motion: Motion) -> Track:
    track = track or Track(*slot.place)
    if curve is None:
        return track.absorbing(NO_KEYS, {}, motion)
    track = track.absorbing(fcurves.read_keys(curve), fcurves.read_settings(curve), motion)
    return replace(
        track, path=curve.data_path, checksum=fcurves.checksum(curve), group=fcurves.group_of(curve)
    )


def _claim_pins(result: Result, motions: Callable[[], Motions]) -> None:
    """Give each pin that is new, or has been moved out of its line, to the line that plays there."""
    pins = [each for each in result.touch.pins if not each.trimmed and each.line]
    extents = {each.number: lines.extent(result, each) for each in result.record.lines if pins}
    for pin in (each for each in pins if each.frame not in extents.get(each.line, ())):
        numbers = motions().line_numbers(result.region_of_pin(pin))
        row = pin.frame - motions().mixed.first
        pin.line = numbers[row] if 0 <= row < len(numbers) else 0


def _was_set(slot: Slot, track: Track | None) -> bool:
    """Say whether a channel with no curve has another value than its track knows of."""
    if slot.part or track is None:
        return not slot.part
    is_held = track.virtual and len(track.edits.keys) == 1 and not animation.strips_of(slot.channel.owner)
    return is_held and track.edits.keys[0, 1] != np.float32(slot.channel.get())


def _follow_copies(result: Result) -> None:
    """Go on in a copy of one of the result's actions, where the artist has set the original aside."""
    if result.action.library or not result.is_playing(result.record.role):
        return
    token = result.action.mien_part.result
    for role, owners in result.layout.owners.items():
        now = animation.playing(owners[0])
        is_new = role != result.record.role and now not in (None, *result.parts.values())
        if is_new and MienPart.of(now).result == token and not MienResult.of(now).version:
            if role in result.parts and not result.parts[role].library:
                result.parts[role].use_fake_user = True
            result.set_part(role, now)
