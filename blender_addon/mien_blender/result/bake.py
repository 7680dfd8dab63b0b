"""The only writer of a result's curves: lines, gains, the artist's edits and pins, onto the character."""

from dataclasses import replace
from enum import Enum
from functools import partial
from typing import Any

from bpy.types import FCurve

from mien.arrays import Array
from mien.errors import MienError
from mien.result.keys import NO_KEYS, ORIGIN
from mien.result.track import CurveSettings, Track

from ..blend import animation, fcurves, versions
from ..rig import addresses, joints
from ..transaction import journal
from . import body, lookup, playback, shape_pins
from .body import BodyAnimation
from .layout import Slot
from .motions import Motions
from .result import Result

_GROUPS = {"mouth": "Mouth", "eyes": "Eyes", "brows": "Brows", "head": "Head", "": "Other"}


class Pins(Enum):
    """Which pins a bake solves."""

    IF_NEEDED = "all of them, if anything beneath them has changed"
    ALL = "all of them, since the artist has changed one"
    LAST = "the last alone, which is new"
    SHOWN = "those that bear on the frame in view, while a slider moves"
    NONE = "none"


def bake(result: Result, *, play: bool = False, hold: bool = False, pins: Pins = Pins.IF_NEEDED) -> None:
    """Write the curves of a result that is playing; or with `play`, of one that is to play from now on.

    The artist's keys ride on a change beneath them, unless they are to `hold` their values. An action that
    the artist has set aside is left as it is.
    """
    bodies = playback.lift_bodies(result) if play else {}
    motions = Motions(result)
    changed = _write(result, motions, bodies, hold)
    if _solve_pins(result, motions, pins, changed):
        _write(result, Motions(result), {}, hold)
    if play:
        result.record.shown = lookup.next_number()
    playback.stamp(result)
    result.save()


def _solve_pins(result: Result, motions: Motions, pins: Pins, changed: bool) -> bool:
    """Solve the pins that need it, if the curves beneath have `changed` or not. Say whether any did."""
    touch = result.touch
    asked = pins in (Pins.ALL, Pins.LAST)
    outdated = changed or touch.unsettled
    if not (touch.pins or touch.change) or pins == Pins.NONE or result.record.pins_hidden:
        return False
    try:
        if pins == Pins.SHOWN:
            return changed and shape_pins.solve_shown(result, motions)
        if asked or outdated or any(each.eye for each in touch.pins):  # `changed` leaves out the joints
            shape_pins.solve(result, motions, only_last=pins == Pins.LAST and not outdated)
            return True
    except MienError as error:
        if asked:
            raise
        touch.problem = str(error)
    return False


def _write(result: Result, motions: Motions, bodies: dict[str, BodyAnimation], hold: bool) -> bool:
    """Bring each action that plays up to date. Returns whether any curve of the face changed."""
    changed = False
    for role in dict.fromkeys([*result.layout.owners, *result.parts]):
        if not result.owners(role):
            continue
        if role in bodies:
            if role in result.parts:
                playback.unshare(result, role)
            # With the body in place, it shows whether the artist has animated the head.
            slots = [slot for slot in _own_slots(result, motions, role) if not slot.part]
            places = {slot.place for slot in slots} | playback.places_of(result, role)
            playback.start(result, role, bodies[role], places)
        elif role in result.parts and not result.is_playing(role):
            continue
        slots = _own_slots(result, motions, role)
        if role not in result.parts and slots:
            playback.start(result, role, playback.lift_body(result, role), {slot.place for slot in slots})
        if role in result.parts:
            playback.unshare(result, role)
            playback.gather_meshes(result, role)
            changed |= _write_part(result, motions, role, slots, hold)
    return changed


def _own_slots(result: Result, motions: Motions, role: str) -> list[Slot]:
    """Return the slots of this role that the result keys, the curves of a region together."""
    turned = {
        part for part, joint in result.layout.joints.items() if result.layout.role_of(joint.id_data) == role
    }
    turned = {part for part in turned if _turns(result, motions, part)}
    return [
        slot
        for slot in result.layout.of_role(role)
        if (slot.part in turned if slot.part else _is_keyed(result, motions, slot))
    ]


def _is_keyed(result: Result, motions: Motions, slot: Slot) -> bool:
    """Say whether the result keys a channel of the face."""
    track = result.track(slot)
    wanted = motions.given[slot.column] or motions.lift[:, slot.column].any()
    return not result.is_the_bodys(slot) and bool(wanted or (track and (track.is_worked_on or track.virtual)))


def _turns(result: Result, motions: Motions, part: str) -> bool:
    """Say whether the result keys a joint. It leaves alone one that the artist has animated."""
    joint = result.layout.joints[part]
    tracks = (result.track(slot) for slot in result.layout.slots if slot.part == part)
    beneath = any(joints.noted_rest(strip.action, joint) for strip in animation.strips_of(joint.id_data))
    needed = motions.turns(part) or any(track and track.is_worked_on for track in tracks)
    adding = result.character.settings.add_turn if part == "head" else part in motions.change.rotations
    skipped = bool(joints.artists_layers(joint)) and not adding
    if part == "head":
        result.record.skips_head = skipped and motions.takes_turn_head
    return not skipped and (needed or (beneath and part in motions.mixed.rotations))


def _write_part(result: Result, motions: Motions, role: str, slots: list[Slot], hold: bool) -> bool:
    part = result.parts[role]
    owner = result.owners(role)[0]
    curves = result.curves(role)
    tracks = result.tracks[role]
    kept = _drop_unused(result, role, curves, {slot.name for slot in slots})
    _rename(result, role, curves, slots)
    _settle_body(result, role, curves, slots, {(tracks[name].path, tracks[name].index) for name in kept})
    bag = versions.editable_bag(part, owner)
    groups = {slot: _GROUPS[result.region_of(slot)] for slot in slots}
    changed = False
    for slot in sorted(
        slots, key=lambda slot: (slot.leader is not None, list(_GROUPS.values()).index(groups[slot]))
    ):
        track = tracks.get(slot.name) or Track(follows=slot.leader is not None and not result.is_adopted)
        curve = curves.get(slot.name)
        leader = result.track(slot.leader) if slot.leader and track.follows else None
        motion = motions.of(slot)
        digest = (leader.checksum or 1) if leader else track.digest_for(motion)
        if track.digest == digest and (curve is not None) == track.has_curve:
            continue
        target = _Target(bag, slot.place, track.group or groups[slot], curve, track)
        if leader:
            new = replace(leader, follows=True, digest=digest)
        else:
            new = track.baked(motion, hold, partial(target.play, {}), partial(target.play, track.settings))
        tracks[slot.name] = target.write(new, new.settings_for(motion))
        if curve is not None and not new.has_curve:
            _release(result, slot, new)
        changed |= not slot.part
    for name in kept - curves.keys():
        track = tracks[name]
        tracks[name] = _Target(bag, (track.path, track.index), track.group, None, track).write(
            track, track.settings
        )
    if changed or any(slot.part for slot in slots):
        part.update_tag()
        part.update_tag(refresh={"TIME"})  # or the face would wait for the next change of frame
    return changed


def _drop_unused(result: Result, role: str, curves: dict[str, FCurve], used: set[str]) -> set[str]:
    """Remove the curves that the result no longer keys. Returns those that the artist's work keeps."""
    part = result.parts[role]
    owner = result.owners(role)[0]
    tracks = result.tracks[role]
    slots = {slot.name: slot for slot in result.layout.of_role(role)}
    places = {slot.place for slot in slots.values()}
    kept = set()
    for name in tracks.keys() - used:
        track = tracks[name]
        place = (
            (curves[name].data_path, curves[name].array_index)
            if name in curves
            else (track.path, track.index)
        )
        if (
            track.is_worked_on
            and track.has_curve
            and place not in places
            and addresses.resolved(owner, place[0]) is not None
        ):
            kept.add(name)
            continue
        if curves.pop(name, None):
            body.remove_curve(part, owner, place)
            addresses.reset(owner, *place)
        if track.is_worked_on:
            tracks[name] = replace(track, written=NO_KEYS, digest=0)
        else:
            del tracks[name]
    return kept


def _rename(result: Result, role: str, curves: dict[str, FCurve], slots: list[Slot]) -> None:
    """Point each curve at its channel's current name."""
    tracks = result.tracks[role]
    for slot in (each for each in slots if each.name in curves and each.name in tracks):
        curve = curves[slot.name]
        if curve.data_path != slot.path:
            journal.on_failure(partial(setattr, curve, "data_path", curve.data_path))
            curve.data_path = slot.path
            curve.is_valid = True
        if tracks[slot.name].path != slot.path:
            tracks[slot.name] = replace(tracks[slot.name], path=slot.path)


def _settle_body(
    result: Result, role: str, curves: dict[str, FCurve], slots: list[Slot], also: set[Any]
) -> None:
    """Move the body's curves out of the result's way, or back; and note each turned joint's rest."""
    part = result.parts[role]
    owner = result.owners(role)[0]
    turned = {
        joints.id_of(joint): joint
        for joint in (result.layout.joints[slot.part] for slot in slots if slot.part)
    }
    playback.release_joints(part, owner, keeping=turned)
    for name, joint in turned.items():
        if name not in part.mien_part.joints:
            rest = joints.rest_values(joint)
            noted = part.mien_part.joints.add()
            noted.name = name
            noted.mode = joints.mode_of(joint)
            noted.values = [*rest, 0][:4]
    before = {(curve.data_path, curve.array_index) for curve in curves.values()}
    own = {slot.place for slot in slots} | also
    if body.is_misplaced(part, owner, before, own):
        body.put_in(part, owner, body.take_out(part, owner, before), own)
    for slot in (each for each in result.layout.of_role(role) if not each.part and each.place not in own):
        if animation.curve_at(part, owner, *slot.place):
            result.skipped.add((slot.leader or slot).name)


def _release(result: Result, slot: Slot, track: Track) -> None:
    """Give a channel whose curve only a pin needed the value that it had."""
    if track.virtual and len(track.edits.keys) == 1:
        copies = list(result.face.channels.values())[slot.column]
        for channel in (each for each in copies if result.layout.role_of(each.owner) == slot.role):
            channel.set(float(track.edits.keys[0, 1]))


class _Target:
    """The curve at a `place`, which is made when it is first needed, and put back if the step fails."""

    def __init__(
        self, bag: Any, place: tuple[str, int], group: str, curve: FCurve | None, before: Track
    ) -> None:
        self._bag = bag
        self._place = place
        self._group = group
        self._curve = curve
        self._before = before
        self._as_before = curve is not None
        self._settings = fcurves.read_settings(curve) if curve else None
        journal.on_failure(partial(self._put_back, self._settings))

    def play(self, settings: CurveSettings, keys: Array, frames: Array) -> tuple[Array, Array]:
        """Return the keys with their handles placed, and what they play at `frames` with `settings`."""
        curve = self._ensure()
        fcurves.write_settings(curve, settings)
        fcurves.write_keys(curve, keys)
        self._as_before = False
        return fcurves.read_keys(curve), fcurves.evaluate(curve, frames)

    def write(self, track: Track, settings: CurveSettings) -> Track:
        """Give the curve the track's keys. Returns the track of the curve as it then is."""
        track = replace(track, path=self._place[0], index=self._place[1])
        if not track.has_curve:
            self._remove()
            return replace(track, checksum=0)
        curve = self._ensure()
        before = self._before
        is_alike = track.written.ndim == 1 and track.written.shape == before.written.shape
        if self._as_before and is_alike and settings == self._settings and before.checksum:
            return replace(track, checksum=fcurves.set_values(curve, before, track))
        fcurves.write_keys(curve, track.written_keys)
        fcurves.write_settings(curve, settings)
        if track.written.ndim > 1:  # Blender has had its say on the handles
            keys = fcurves.read_keys(curve)
            keys[:, ORIGIN] = track.written[:, ORIGIN]
            track = replace(track, written=keys)
        return replace(track, checksum=fcurves.checksum(curve))

    def _ensure(self) -> FCurve:
        self._curve = self._curve or fcurves.ensure(self._bag, *self._place, self._group)
        return self._curve

    def _remove(self) -> None:
        if curve := self._bag.fcurves.find(self._place[0], index=self._place[1]):
            self._bag.fcurves.remove(curve)
        self._curve = None

    def _put_back(self, settings: CurveSettings | None) -> None:
        if settings is None:
            self._remove()
            return
        curve = fcurves.ensure(self._bag, *self._place, self._group)
        fcurves.write_keys(curve, self._before.written_keys)
        fcurves.write_settings(curve, settings)
