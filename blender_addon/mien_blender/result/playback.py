"""Which actions a character plays: handing each of its owners from one result to another."""

from collections.abc import Collection

import bpy
from bpy.types import ID, Action, Key, Object

from ..blend import animation, fcurves, overrides, versions
from ..rig import identity, joints
from ..rig.properties import MienPart
from ..transaction import journal
from . import body, lookup
from .absorb import absorb
from .body import BodyAnimation, Place
from .layout import locate
from .properties import MienResult
from .result import Result, is_of_keys, tracks_of


def places_of(result: Result, role: str) -> set[Place]:
    """Return where the result's own curves are in the action for a role."""
    return {(curve.data_path, curve.array_index) for curve in result.curves(role).values()}


def lift_bodies(result: Result) -> dict[str, BodyAnimation]:
    """Stop whatever the character plays, for this result to take over. Returns the body of each role.

    A role whose owner goes on with the artist's own action is left out, until the result has a curve for it.
    """
    overrides.make_editable(result.character.meshes)
    bodies: dict[str, BodyAnimation] = {}
    now = lookup.playing(result.character.head)
    outgoing = result.replaces if result.replaces and result.replaces.action == now else None
    if outgoing is None and now and now != result.action:
        outgoing = absorb(result.character, now)
    roles = [*result.layout.owners]
    if outgoing:
        roles += outgoing.parts
    for role in dict.fromkeys(roles):
        owners = result.owners(role) or outgoing.owners(role)
        playing = animation.playing(owners[0]) if owners else None
        if playing is not None and playing == result.parts.get(role) and MienPart.of(playing).body:
            continue
        if owners and (role in result.parts or (playing and MienPart.of(playing).result)):
            if role not in result.layout.owners and not is_of_keys(role):
                result.layout.owners[role] = owners
            bodies[role] = lift_body(result, role, outgoing)
    return {role: each for role, each in bodies.items() if role in result.layout.owners}


def lift_body(result: Result, role: str, outgoing: Result | None = None) -> BodyAnimation:
    """Stop what the role's owners play, put the channels of any result in it at rest, and return the body."""
    found = BodyAnimation()
    owners = result.owners(role)
    journal.protect(owners)
    players = {animation.playing(owner): owner for owner in reversed(owners)}
    for action, owner in players.items():
        own = _body_in(result, role, action, owner, outgoing) if action else BodyAnimation()
        found = BodyAnimation(found.curves | own.curves, own.original, own.original_sum)
    for action, owner in ((animation.playing(each), each) for each in owners):
        if action is not None:
            _rest(result, action, owner)
            _set_aside(action)
            animation.assign(owner, None)
    return found


def start(result: Result, role: str, arriving: BodyAnimation, own: Collection[Place]) -> None:
    """Have the role's owners play the result's action for it, with the body in that."""
    owners = result.owners(role)
    if role not in result.parts:
        if not own and arriving.original and arriving.checksum == arriving.original_sum:
            animation.assign(owners[0], arriving.original)  # which has all of it
            return
        if not own and not arriving.curves:
            return
        result.set_part(role, new_part(result, f"{result.action.name} {_title(owners[0])}"))
    part = result.parts[role]
    earlier = body.take_out(part, owners[0], places_of(result, role))
    if MienPart.of(part).result and earlier.curves:
        body.spare(earlier, f"{part.name} Body", owners[0], unless=arriving)
    body.put_in(part, owners[0], arriving, own)
    for owner in owners:
        animation.assign(owner, part)


def new_part(result: Result, name: str) -> Action:
    part = bpy.data.actions.new(name)
    part.mien_part.result = result.action.mien_part.result
    part.mien_part.character = result.character.head
    return part


def gather_meshes(result: Result, role: str) -> None:
    """Have the teeth follow the head to a copy of its action, or join it if they are new."""
    for owner in result.owners(role)[1:]:
        now = animation.playing(owner)
        if now != result.parts[role] and (now is None or MienPart.of(now).result):
            journal.protect([owner])
            if now is not None:
                _set_aside(now)
            animation.assign(owner, result.parts[role])


def unshare(result: Result, role: str) -> None:
    """Give the result its own copy of an action that a duplicate of it plays too."""
    part = result.parts[role]
    if part == result.action or (
        part.users - part.use_fake_user <= len(result.owners(role)) + 1 and not part.library
    ):
        return
    others = (each.mien_result for each in lookup.every_result() if each != result.action)
    if part.library or any(noted.action == part for record in others for noted in record.parts):
        tracks = result.tracks[role]
        copy = part.copy()
        copy.use_fake_user = False
        copy.mien_part.character = result.character.head
        result.set_part(role, copy)
        result.tracks[role] = tracks
        for owner in (each for each in result.owners(role) if animation.playing(each) == part):
            journal.protect([owner])
            animation.assign(owner, copy)


def stamp(result: Result) -> None:
    """Give everything that the result keys its lasting identity."""
    blocks = [*result.character.meshes, *result.character.shape_keys]
    blocks += [owner for role in result.parts for owner in result.owners(role)]
    blocks += [joint.id_data for joint in result.layout.joints.values()]
    journal.protect(blocks)
    for block in dict.fromkeys(blocks):
        identity.stamp(block)


def push_down(result: Result, track_name: str, first: int) -> int:
    """Move the playing result into NLA strips, from frame `first`. Returns the frame after them.

    The body goes on above them, in an action of its own.
    """
    end = first
    for role in [each for each in result.parts if result.is_playing(each)]:
        part = result.parts[role]
        owners = result.owners(role)
        own = places_of(result, role)
        lifted = body.take_out(part, owners[0], own)
        for owner in owners:
            animation.assign(owner, None)
            if own:
                end = max(end, _add_strip(owner, part, track_name))
        if lifted.curves:
            rest = new_part(result, f"{_title(owners[0])} Body")
            body.put_in(rest, owners[0], lifted, own)
            for owner in owners:
                animation.assign(owner, rest)
    return end


def _add_strip(owner: ID, action: Action, track_name: str) -> int:
    data = owner.animation_data
    first = int(action.frame_range[0] // 1)
    track = data.nla_tracks[-1] if data.nla_tracks else None
    if track is None or track.name != track_name or any(each.frame_end >= first for each in track.strips):
        track = data.nla_tracks.new()
        track.name = track_name
    strip = track.strips.new(action.name, first, action)
    versions.assign(strip, action, owner)
    return int(strip.frame_end) + 1


def _body_in(result: Result, role: str, action: Action, owner: ID, outgoing: Result | None) -> BodyAnimation:
    slots = result.layout.of_role(role)
    if not MienPart.of(action).result:
        # The artist's earlier animation of the face gives way, and stays in their action.
        leaving = {slot.place for slot in slots if not (slot.part or result.is_the_bodys(slot))}
        return body.copy_from(action, owner, leaving)
    own = _own_places(result, role, action, owner, outgoing)
    if _is_wanted_whole(result, action, owner):
        return body.read(action, owner, own)
    holder = None if action.mien_part.body else _holder(result, role)
    found = body.take_out(action, owner, own)
    if holder is None:
        return found
    # The artist chose this action by hand, and so left the body behind in another.
    left = body.take_out(holder, owner, _own_places(result, role, holder, owner, None))
    return BodyAnimation(left.curves | found.curves, left.original, left.original_sum)


def _own_places(result: Result, role: str, part: Action, owner: ID, outgoing: Result | None) -> set[Place]:
    for known in filter(None, (outgoing, result)):
        for its_role in (each for each, action in known.parts.items() if action == part):
            return places_of(known, its_role)
    tracks = tracks_of(part)
    slots = [
        slot for slot in result.layout.of_role(role) if slot.name in tracks and tracks[slot.name].has_curve
    ]
    return {
        (c.data_path, c.array_index) for c in locate(versions.curves(part, owner), slots, tracks).values()
    }


def _holder(result: Result, role: str) -> Action | None:
    """Return the action in which this role's body was left."""
    parts = []
    for action in lookup.of_character(result.character.head):
        record = action.mien_result
        parts += (
            [action] if record.role == role else [each.action for each in record.parts if each.name == role]
        )
    holders = [each for each in parts if each and MienPart.of(each).body and not each.library]
    return max(holders, key=lambda each: each.mien_part.body, default=None)


def _is_wanted_whole(result: Result, action: Action, owner: ID) -> bool:
    """Say whether something else still plays the action: a strip, or another character."""
    if action.library or any(strip.action == action for strip in animation.strips_of(owner)):
        return True
    other: Object | None = action.mien_part.character
    if other in (None, result.character.head) or (its := lookup.playing(other)) is None:
        return False
    return its == action or any(each.action == action for each in its.mien_result.parts)


def _rest(result: Result, action: Action, owner: ID) -> None:
    """Put at rest what a result's action keys, or it would stay as the last frame left it."""
    face = result.face
    for copies, rest in zip(face.channels.values(), face.rest, strict=True):
        for channel in (each for each in copies if each.owner == owner):
            if fcurves.is_live(animation.curve_at(action, owner, channel.path, channel.array_index)):
                channel.set(rest)
    if MienPart.of(action).result and not isinstance(owner, Key):
        release_joints(action, owner, keeping=None)


def release_joints(part: Action, owner: ID, keeping: Collection[str] | None) -> None:
    """Put at rest each joint that the action turns. Given ids for `keeping`, forget all others."""
    noted = MienPart.of(part).joints
    for name in [each for each in noted.keys() if each not in (keeping or ())]:  # noqa: SIM118
        if joint := joints.with_id(owner, name):
            setattr(joint, joints.attribute(joint), joints.values_of(noted[name], joint))
        if keeping is not None:
            noted.remove(noted.find(name))


def _set_aside(action: Action) -> None:
    """Keep an action in the file though nothing plays it, unless it is only a result's part."""
    is_part = MienPart.of(action).result and not MienResult.of(action).version
    if is_part:
        journal.discard(action)
    elif not action.library:
        journal.protect([action])
        action.use_fake_user = True


def _title(owner: ID) -> str:
    return str(owner.user.name if isinstance(owner, Key) else owner.name)
