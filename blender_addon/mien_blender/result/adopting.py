"""The artist's own animation as a result, so that it can have pins or a region over it, and back again."""

from dataclasses import replace

import numpy as np
from bpy.types import ID, Action

from mien.arrays import Array
from mien.errors import MienError
from mien.result.edits import Edits
from mien.result.keys import straight_keys
from mien.result.track import Track

from .. import hooks
from ..blend import animation, fcurves, groups, stored, timeline, versions
from ..rig.channels import FaceChannels
from ..rig.characters import Character
from ..transaction import journal
from . import actions, body, making, playback
from .absorb import held_value
from .bake import Pins, bake
from .layout import Slot, own_role
from .motions import Motions
from .result import Result

_SUFFIX = " touched up"


def adopt(character: Character) -> Result:
    """Have the character play a copy of its own animation, as a result with no lines."""
    original = actions.first_playing(character.head)
    name = original.name.removesuffix(_SUFFIX) if original else character.name
    first = _playing_slot(character.shape_keys[0]) if character.shape_keys else None
    meshes = [each for each in character.meshes if each.data.shape_keys]
    apart = [own_role(each) for each in meshes if _playing_slot(each.data.shape_keys) != first]
    result = making.new_result(character, name + _SUFFIX, apart=apart)
    frames = frames_of(character)
    result.record.first = frames.start
    result.record.last = frames.stop - 1
    take_curves(result, [slot for slot in result.layout.slots if not slot.part], inherited=False)
    bake(result, play=True, pins=Pins.NONE)
    if original is not None:
        hooks.action_replaced(original, result.action)
    return result


def frames_of(character: Character) -> range:
    """Return the frames of the scene and of the character's own action together."""
    action = actions.first_playing(character.head)
    shown = character.scene
    ends = [shown.frame_start, shown.frame_end, timeline.now(shown)]
    if action and action.curve_frame_range.length:
        ends += [round(end) for end in action.curve_frame_range.to_tuple()]
    return range(min(ends), max(ends) + 1)


def weights_of(character: Character, face: FaceChannels, frames: range) -> Array:
    """Return the (frames, shapes) weights that the character's sliders have now, whatever moves them."""
    if not any(map(_plays_strips, face.owners)):
        return actions.played(face, np.array(frames))
    channels = [copies[0] for copies in face.channels.values()]
    rows = timeline.read_each(character.scene, frames, lambda: [each.get() for each in channels])
    return face.weights(np.array(rows))


def take_curves(result: Result, slots: list[Slot], inherited: bool) -> None:
    """Give a new result what the artist has these channels do now, as their own work."""
    motions = Motions(result)
    unkeyed = []
    for slot in slots:
        curve = animation.curve_at(animation.playing(slot.channel.owner), slot.channel.owner, *slot.place)
        if curve is None or curve.is_empty:
            unkeyed.append(slot)
            continue
        track = Track(*slot.place).absorbing(
            fcurves.read_keys(curve), fcurves.read_settings(curve), motions.of(slot)
        )
        result.set_track(slot, replace(track, group=fcurves.group_of(curve), inherited=inherited))
    in_strips = [slot for slot in unkeyed if _plays_strips(slot.channel.owner)] if not inherited else []
    frames = np.arange(result.record.first, result.record.last + 1) if in_strips else np.zeros(0)
    rows = (
        timeline.read_each(result.character.scene, frames, lambda: [each.channel.get() for each in in_strips])
        if in_strips
        else []
    )
    for slot in unkeyed:
        result.set_track(slot, held_value(slot, motions.of(slot)))
    for slot, values in zip(in_strips, np.transpose(rows), strict=True):
        keys = straight_keys(frames, values)[: None if np.ptp(values) else 1]
        result.set_track(slot, Track(*slot.place, edits=Edits.whole(keys, motions.of(slot)), virtual=True))


def give_back(result: Result) -> None:
    """Play the artist's own actions again now that the pins are gone, unless they keyed the copies."""
    playing = [role for role in result.parts if result.is_playing(role)]
    bodies = {
        role: body.read(result.parts[role], result.owners(role)[0], playback.places_of(result, role))
        for role in playing
    }
    reposed = any(each.checksum != each.original_sum for each in bodies.values() if each.curves)
    renamed = any(_is_outdated(result, role, each.original) for role, each in bodies.items())
    if result.record.edited or reposed or renamed:
        result.action.name = result.action.name.replace(_SUFFIX, " edited")
        dissolve(result)
        return
    for role, its in bodies.items():
        journal.protect(result.owners(role))
        for owner in result.owners(role):
            animation.assign(owner, its.original)
    if original := result.action.mien_part.original:
        hooks.action_replaced(result.action, original)
    result.action.use_fake_user = False
    for part in result.parts.values():
        journal.discard(part)


def dissolve(result: Result) -> None:
    """Leave the result's actions as ordinary ones, which are all the artist's."""
    for part in result.parts.values():
        blocks = groups.texts_of(part)
        covered = part.mien_part.covered
        for name, _ in groups.on(part):
            part.property_unset(name)
        journal.discard(covered)
        for block in blocks:
            stored.discard(block)


def _is_outdated(result: Result, role: str, original: Action | None) -> bool:
    """Say whether a channel has been renamed, which Blender tells only the action that plays."""
    keyed = (each for each in result.tracks[role].values() if each.has_curve and not each.virtual)
    owner = result.owners(role)[0]
    return original is not None and not all(
        animation.curve_at(original, owner, each.path, each.index) for each in keyed
    )


def _playing_slot(owner: ID) -> tuple[Action | None, object]:
    action = animation.playing(owner)
    return action, action and versions.slot_for(action, owner)


def _plays_strips(owner: ID) -> bool:
    data = owner.animation_data
    if data is None or not data.use_nla:
        return False
    if data.action_blend_type != "REPLACE" or data.action_influence < 1:
        raise MienError("in the NLA editor, set the action's blending to Replace and its influence to 1")
    if any(track.is_solo for track in data.nla_tracks):
        raise MienError("an NLA track is solo, which would hide the touch-up: turn that off")
    return bool(animation.strips_of(owner))
