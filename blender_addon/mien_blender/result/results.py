"""Which action is which take's result on which character, and playing one on the whole face.

The face's action carries the link, and its copies inherit it. Looking is quick enough for every redraw.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import bpy
from bpy.types import ID, Action, Context, Object

from ..blend import animation, stored, timeline
from ..blend.properties import is_take
from ..rig import characters, joints
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..take import shoot
from . import corrections, ensemble, keyframes, rotations
from .pin_properties import MienTouch
from .properties import MienResult

if TYPE_CHECKING:
    from mien.retarget.draft import Draft

_COPIED = re.compile(r"( touched up| edited|\.\d+)+$")


def link(context: Context, action: Action, head: Object, take_object: Object, start: int) -> None:
    """Note that the action, which the character now plays, was made of the take as it starts at `start`."""
    result = action.mien_result
    result.take, result.character, result.start, result.rate = (
        take_object,
        head,
        start,
        timeline.rate(context.scene),
    )
    result.number = 1 + max(MienResult.of(each).number for each in bpy.data.actions)
    _note_as_shown(Character(context, head), action)


def note_starts(take_object: Object) -> None:
    """Before a take is moved: Mien 1.0 did not note where it stood when its results were made."""
    heads = [each for each in bpy.data.objects if each.type == "MESH"]
    for action in (each for each in bpy.data.actions if not (each.library or MienResult.of(each).number)):
        if corrections.is_miens(action) and any(belongs(action, head, take_object) for head in heads):
            action.mien_result.start = start_of(action, take_object)


def keep_draft(action: Action, draft: "Draft") -> None:
    from mien.retarget.draft import draft_to_bytes

    before = action.mien_result.draft
    action.mien_result.draft = stored.keep("result", data := draft_to_bytes(draft))
    stored.prime(action.mien_result.draft, draft, len(data))
    stored.discard(before)


def share_draft(action: Action, copy: Action) -> None:
    """Bring a touched-up copy's draft, and its record of Mien's keys, up to date with its original's."""
    before, copy.mien_result.draft = copy.mien_result.draft, action.mien_result.draft
    stored.discard(before)
    corrections.keep_written(copy, corrections.written(action, ()) or {})


def draft_of(action: Action | None) -> "Draft | None":
    from mien.retarget.draft import draft_from_bytes

    block = MienResult.of(action).draft if action else None
    return stored.fetch(block, draft_from_bytes) if block else None


def take_of(action: Action, head: Object) -> Object | None:
    """The take that the action was made of for this character. Mien 1.0 told it only in the action's name."""
    result = MienResult.of(action)
    if result.number:
        take_object = result.take if result.character == head else None
    else:
        name = _COPIED.sub("", action.name).removeprefix(f"{head.name} ")
        take_object = (
            bpy.data.objects.get(name)
            if corrections.is_miens(action) and action.name.startswith(head.name)
            else None
        )
    return take_object if take_object and take_object.users_scene and is_take(take_object) else None


def start_of(action: Action, take_object: Object) -> int:
    """The frame at which the take started when the action was made."""
    result = MienResult.of(action)
    noted = action.is_property_set("mien_result", ghost=False) and result.is_property_set("start")
    return int(result.start if noted else take_object.mien_take.start)


def belongs(action: Action | None, head: Object, take_object: Object) -> bool:
    """Whether it is a result of any version of the take."""
    source = take_of(action, head) if action else None
    return source is not None and shoot.family(source) == shoot.family(take_object)


def every(head: Object, take_object: Object) -> list[Action]:
    """The take's results, the oldest first. What lies under pins is part of the result that has them."""
    found = [action for action in bpy.data.actions if belongs(action, head, take_object)]
    under = {MienTouch.of(action).action for action in found}
    return sorted(
        (each for each in found if each not in under), key=lambda a: (MienResult.of(a).number, a.name)
    )


def turns_of(action: Action) -> dict[ID, Action | None]:
    """What turned the head and eyes, by its owner, when the result was last seen."""
    return {each.owner: each.action for each in MienResult.of(action).turns}


def playing(head: Object) -> Action | None:
    return next(filter(None, map(animation.playing, characters.players(head))), None)


def plays_whole(character: Character) -> bool:
    """Whether the character plays a result, with no other action put in place of its controls' or turns'."""
    action, face = playing(character.head), face_channels(character)
    if action is None or not MienResult.of(action).number:
        return False
    turns = {owner: part for owner, part in turns_of(action).items() if owner and part}
    return all(
        animation.playing(owner) == part for owner, part in (turns | ensemble.parts(action, face)).items()
    )


def is_laid_out(head: Object, action: Action) -> bool:
    """Whether the character performs from NLA strips alone, and this is one of them."""
    players = [each.animation_data for each in characters.players(head) if each.animation_data]
    tracks = (track for data in players if data.use_nla for track in data.nla_tracks if not track.mute)
    return playing(head) is None and any(s.action == action and not s.mute for t in tracks for s in t.strips)


def chosen(head: Object, take_object: Object) -> Action | None:
    """The take's result that the character plays, or else the one that it played last."""
    if belongs(now := playing(head), head, take_object):
        return now
    return max(reversed(every(head, take_object)), key=lambda each: MienResult.of(each).shown, default=None)


def play(character: Character, action: Action) -> None:
    """On every mesh and control, and with its turns of the head and eyes."""
    now = playing(character.head)
    if now == action:
        return
    face = face_channels(character)
    ensemble.note_others(face)
    if now is not None and MienResult.of(now).number:
        _note_as_shown(character, now)
    parts = ensemble.parts(action, face)
    before = {
        label: ensemble.live_curve(animation.playing(c.owner), c) for label, (c, *_) in face.channels.items()
    }
    for owner, part in parts.items():
        if part is not None:
            keyframes.play([owner], part)
    for (label, copies), rest in zip(face.channels.items(), face.rest, strict=True):
        for channel in copies if before[label] else ():
            channel.set(rest)  # or one that the action does not key would hold the last take's pose
    _play_turns(character, action, face.owners)
    if MienResult.of(action).number:
        _note_as_shown(character, action)


@contextmanager
def playing_for_now(character: Character, action: Action) -> Iterator[None]:
    """The character plays the action inside the block, and afterwards what it played before."""
    if playing(character.head) == action:
        yield
        return
    face = face_channels(character)
    ensemble.note_others(face)
    noted, parts = turns_of(action), dict[ID, Action | None]()
    for joint in rotations.keyable(character).values():
        if joints.was_turned(joint) and joints.record(noted.get(joint.id_data), joint):
            parts[joint.id_data] = noted[joint.id_data]
    parts |= ensemble.parts(action, face)
    before = {owner: animation.playing(owner) for owner in parts}
    _assign(parts)
    try:
        yield
    finally:
        _assign(before)


def _assign(parts: dict[ID, Action | None]) -> None:
    for owner, action in parts.items():
        animation.assign(owner, action)


def _note_as_shown(character: Character, action: Action) -> None:
    """With what turns the head and eyes just now, which the artist may have worked on."""
    if action.library:
        return
    result = action.mien_result
    result.shown = 1 + max(MienResult.of(each).shown for each in bpy.data.actions)
    result.turns.clear()
    for owner in {joint.id_data for joint in rotations.keyable(character).values()}:
        if animation.playing(owner) != action:  # one that pointed to itself could never be removed
            noted = result.turns.add()
            noted.owner, noted.action = owner, animation.playing(owner)


def _play_turns(character: Character, action: Action, face_owners: list[ID]) -> None:
    """A body that no take turns, in this result or in the last, goes on as it is."""
    found = rotations.keyable(character).values()
    for noted in MienResult.of(action).turns:
        own = [joint for joint in found if joint.id_data == noted.owner and noted.owner not in face_owners]
        now = animation.playing(noted.owner) if own else None
        if not any(joints.record(each, joint) for each in (now, noted.action) for joint in own):
            continue
        rests = [(joint, joints.rest_values(joint)) for joint in own if joints.record(now, joint)]
        animation.assign(noted.owner, noted.action)
        for joint, rest in rests:
            setattr(joint, joints.attribute(joint), rest)
