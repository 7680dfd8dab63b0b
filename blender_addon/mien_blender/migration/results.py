"""Results of Mien 1.0 and 1.1, in the current form. Their curves are untouched, so they play as they did.

There, an action had a record of the keys that Mien wrote. Pins were on a copy of it, and each result had a
copy of the body for its controls and turns. Mien 1.0 told a result's take and character only in the action's
name.
"""

import io
import json
import re
import uuid
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Context, Object

from mien.arrays import Array
from mien.errors import MienError
from mien.formats.stored import take_from_bytes
from mien.result.mixing import before_gains
from mien.result.pin_change import PinChange
from mien.retarget.draft import WHAT, Draft
from mien.storage import unpack
from mien.take import WeightTake

from .. import hooks
from ..blend import animation, fcurves, groups, overrides, stored, timeline, versions
from ..blend.properties import MienScene, is_take
from ..result import actions, body, lines, making, playback, shape_pins
from ..result.layout import CurveLayout, Slot, own_role
from ..result.motions import Motions
from ..result.properties import VERSION, MienResult
from ..result.result import Result
from ..rig import characters, faces, joints, probing, skeleton
from ..rig.characters import Character
from ..rig.properties import MienPart
from ..transaction import journal
from . import tracks, upgrade_pins

_RECORDS = ("mien_record", "mien_turn_record", "mien_face", "mien_other_actions", "mien_withheld_turn")
_COPIED = re.compile(r"( touched up| edited|\.\d+)+$")
_TURNS_OF_1_0 = re.compile(r" Turns(\.\d+)?$")
_KEPT = ("number", "shown", "rate", "tolerance")


def upgrade_all(context: Context, old: list[Action]) -> None:
    """Upgrade each whose character is at hand. One that has first to be probed waits for a step."""
    old = [each for each in old if not each.library] + _made_local(context, old)
    beneath = {_beneath(each): each for each in old}
    unturned = {noted.get("under") for each in bpy.data.actions for noted in _turn_records(each).values()}
    upgraded = []
    for action in sorted(old, key=lambda each: each.name):
        head = _character_of(action) if action not in beneath and action not in unturned else None
        if head is not None:
            scene = head.users_scene[0]
            at_home = context.temp_override(scene=scene, view_layer=scene.view_layers[0])
            with at_home, suppress(MienError, probing.NotProbed), probing.deferred(), journal.kept():
                upgraded += _upgrade(Character(context, head), action)
    for action, original in upgraded:
        _forget_old(action, original)


def _upgrade(character: Character, action: Action) -> list[tuple[Action, Action | None]]:
    """Upgrade one result. Returns each of its actions, with the one that lay beneath its pins."""
    to_local = faces.recall(character).to_local
    old = groups.raw(action.mien_result) if action.is_property_set("mien_result") else {}
    layout, parts = _parts(character, action, old)
    record = action.mien_result
    groups.fill(record, {name: old[name] for name in _KEPT if name in old})
    record.version = VERSION
    record.character = character.head
    record.to_local = to_local.ravel()
    record.rate = record.rate or (
        action.mien_touch.rate if _is_pinned(action) else timeline.rate(character.scene)
    )
    record.role = next(role for role, part in parts.items() if part == action)
    record.skips_head = "mien_withheld_turn" in action  # type: ignore[operator]
    result = Result(character, action, layout)
    token = uuid.uuid4().hex
    fresh = [role for role, part in parts.items() if not MienPart.of(part).result]
    for role, part in parts.items():
        if part != action:
            result.set_part(role, part)
        if role in fresh:
            part.mien_part.result = token
            part.mien_part.character = character.head
            part.mien_part.body = 1 + result.is_playing(role)
            _note_joints(result, role)
    written = _written(
        action,
        "mien_record",
        [label for label in layout.face.channels if label in actions.curves_of(layout.face, action)],
    )
    samples = _add_pins(result)
    if "mien_record" in action:  # type: ignore[operator]
        _add_lines(result, old, written or {})
        record.styled_from = action["mien_record"].get("styled_from")
    motions = Motions(result)
    labels = list(layout.face.channels)
    for role in fresh:
        for slot in layout.of_role(role):
            _add_track(result, slot, motions, written, labels[slot.column], samples)
        if result.is_adopted:
            kept = parts[role].mien_part
            kept.original = _beneath(parts[role])
            kept.body_sum = body.read(
                parts[role], result.owners(role)[0], playback.places_of(result, role)
            ).checksum
    if result.touch.pins:
        shape_pins.note_places(result)
    playback.stamp(result)
    result.save()
    stored.discard(old.get("draft"))
    return [(parts[role], _beneath(parts[role])) for role in fresh]


def _parts(
    character: Character, action: Action, old: dict[str, Any]
) -> tuple[CurveLayout, dict[str, Action]]:
    """Return the layout, and the action that played each role in this result."""
    is_playing = action in map(animation.playing, characters.players(character.head))
    apart = [
        own_role(each)
        for each in character.meshes
        if is_playing
        and each.data.shape_keys
        and (own := animation.playing(each.data.shape_keys)) != action
        and _is_pinned(own)
    ]
    layout = CurveLayout(character, apart)
    if not layout.face.owners:
        raise MienError("nothing is left to key")
    first = layout.role_of(
        next(
            (each for each in layout.face.owners if animation.playing(each) == action), layout.face.owners[0]
        )
    )
    parts = {each["owner"]: each["action"] for each in action.get("mien_other_actions", ())}
    turns = {each.get("owner"): each.get("action") for each in old.get("turns", ())}
    for role, (owner, *_) in layout.owners.items():
        now = animation.playing(owner) if is_playing else None
        if now and owner in layout.face.owners and ("mien_face" in now or _is_pinned(now)):  # type: ignore[operator]
            parts[role] = now
        candidates = [now, turns.get(owner), bpy.data.actions.get(f"{_COPIED.sub('', action.name)} Turns")]
        turning = (each for each in candidates if each and _turned_joints(layout, role, each))
        if role not in parts and (part := next(turning, None)):
            parts[role] = part
    return layout, {
        role: part
        for role, part in parts.items()
        if part and part != action and not part.library and role in layout.owners
    } | {first: action}


def _turned_joints(layout: CurveLayout, role: str, action: Action) -> list[Any]:
    records = _turn_records(action)
    own = [joint for joint in layout.joints.values() if layout.role_of(joint.id_data) == role]
    if records or not _TURNS_OF_1_0.search(action.name) or not own:
        return [joint for joint in own if joints.path(joint) in records or joints.noted_rest(action, joint)]
    # Mien 1.0 left the rest of each joint that it turned on the joint.
    return [joint for joint in own if joint.get("mien_rest") and joints.curves_in(action, joint)]


def _note_joints(result: Result, role: str) -> None:
    """Note the rest of each joint that the action turns, and the artist's own curves beneath those."""
    part = result.parts[role]
    owner = result.owners(role)[0]
    covered = body.BodyAnimation()
    for joint in _turned_joints(result.layout, role, part):
        old = _turn_records(part).get(joints.path(joint))
        noted = part.mien_part.joints.add()
        noted.name = joints.id_of(joint)
        noted.mode = joints.mode_of(joint) if old else "QUATERNION"
        noted.values = old.get("rest", (0, 0, 0, 0)) if old else joint["mien_rest"]
        if old:
            for curve in joints.curves_in(old.get("under"), joint):
                covered.curves[curve.data_path, curve.array_index] = fcurves.CurveCopy.of(curve)
    generation = part.mien_part.body
    body.put_in(part, owner, covered, own=covered.curves)
    part.mien_part.body = generation


def _add_pins(result: Result) -> Array | None:
    """Keep what the pins added. Returns the (frames, channels) values that lay beneath them."""
    touch = result.touch
    face = result.face
    if not _is_pinned(result.action):
        return None
    samples = take_from_bytes(touch.samples["bytes"])
    assert isinstance(samples, WeightTake)
    change = (
        take_from_bytes(touch.change["bytes"])
        if touch.change
        else replace(samples, values=0 * samples.values)
    )
    assert isinstance(change, WeightTake)
    blocks = touch.samples, touch.change
    touch.samples = touch.change = None
    before = samples.columns(face.shapes)
    result.set_change(PinChange.of(face.shape_ids, touch.start, before, change.columns(face.shapes), {}))
    result.record.first = touch.start
    result.record.last = touch.start + samples.frames - 1
    upgrade_pins(touch)
    for block in blocks:
        stored.discard(block)
    return face.values(before)


def _add_lines(result: Result, old: dict[str, Any], written: dict[str, Array]) -> None:
    take_object = old.get("take") if old.get("number") else _take_of(result.action, result.character.head)
    region = old.get("region", "")
    gains = making.chosen_gains(result)
    if region or not old.get("draft"):
        first, weights = _as_written(result, written)
        start = old.get("start", take_object.mien_take.start) if take_object and not region else first
        values = weights if region else before_gains(weights, gains, weights)
        draft = Draft.of(WeightTake(result.face.shapes, values, rate=result.record.rate), first - start)
        over = old.get("over") if region else take_object
        if region and over:
            start = over.mien_take.start
            draft = replace(draft, first=first - over.mien_take.start)
        making.add_line(result, draft, start, over).source = "HELD" if region else "MADE"
    regions = [""] * len(gains)
    if old.get("draft"):
        draft, keyed, own_gains = _draft(old["draft"]["bytes"], bool(old.get("blinks")))
        line = making.add_line(result, draft, old.get("start", 0), take_object)
        for name in ("region", "smoothing", "blinks", "with_model", "made_with"):
            setattr(line, name, old.get(name, getattr(line, name)))
        gains = np.array([own_gains.get(name, (1, 0)) for name in result.face.shapes], float)
        regions = [region if name in keyed else "" for name in result.face.shapes]
    result.set_table(gains, regions)


def _draft(data: bytes, has_blinks: bool) -> tuple[Draft, list[str], dict[str, Array]]:
    """Return a draft of version 1 upgraded, the shapes that its take drove, and each shape's gain."""
    header, arrays = unpack(io.BytesIO(data), WHAT, 1)
    layers = {name.removeprefix("layers/"): values for name, values in arrays.items()}
    corrected, gains = layers["unadjusted"], layers["gains"]
    blinks = (before_gains(layers["delivered"], gains, corrected) - corrected) * np.isin(
        header["names"], header["keyed"]
    )
    turning = tuple(header.get("turning") or ())
    draft = Draft(
        names=tuple(header["names"]),
        rate=header["rate"],
        first=header["first"],
        styles=tuple(header["styles"]),
        markers=tuple(header["markers"]),
        solved=layers["plain"],
        corrected=corrected,
        unstyled=layers["unstyled"],
        changes=layers["changes"],
        blinks=(blinks.clip(0) if has_blinks else blinks[:0]).astype(np.float32),
        misses=np.where(layers["misses"] < 0, np.nan, layers["misses"]),
        turning=turning,
        turns=layers["turns"] if turning else np.zeros((len(corrected), 0, 3)),
    )
    return draft, header["keyed"], dict(zip(header["names"], gains, strict=True))


def _as_written(result: Result, written: dict[str, Array]) -> tuple[int, Array]:
    """Return a first frame, and the (frames, shapes) weights of Mien's own keys from there on."""
    face = result.face
    action = _beneath(result.action) or result.action
    curves = actions.curves_of(face, action)
    times = (
        np.concatenate([each[:, 0] for each in written.values()])
        if written
        else np.array(action.frame_range[:])
    )
    frames = np.arange(np.floor(times.min()), np.ceil(times.max()) + 1)
    values = np.tile(face.rest, (len(frames), 1))
    for column, label in zip(values.T, face.channels, strict=True):
        keys = written.get(label)
        is_dense = keys is not None and len(keys) and (np.diff(keys[:, 0]) == 1).all()
        if is_dense or (keys is not None and len(keys) and label not in curves):
            column[:] = np.interp(frames, *keys[:, :2].T)
        elif label in curves:
            column[:] = fcurves.evaluate(curves[label], frames)
    return int(frames[0]), face.weights(values)


def _add_track(
    result: Result,
    slot: Slot,
    motions: Motions,
    written: dict[str, Array] | None,
    label: str,
    samples: Array | None,
) -> None:
    part = result.parts[slot.role]
    owner = slot.channel.owner
    curve = animation.curve_at(part, owner, *slot.place)
    original = animation.curve_at(_beneath(part), owner, *slot.place) if _is_pinned(part) else curve
    if slot.part:
        if result.is_the_bodys(slot):
            return
        keys = (_written(part, "mien_turn_record", []) or {}).get(f"{slot.path} {slot.index}")
        has_line = (
            lines.layer_of(result, result.record.own_line).rotations.get(slot.part, np.zeros(1)).any()
            if result.record.lines
            else False
        )
        track = tracks.upgraded(slot, curve, original, keys if has_line else None, motions.of(slot), None)
        track = track and replace(track, inherited=not has_line)
    else:
        ours = {(each["path"], each["index"]) for each in part.get("mien_face", {}).get("curves", ())}
        if slot.channel.custom and not result.is_adopted and slot.place not in ours:
            result.skipped.add(slot.name)
            return
        keys = (
            written.get(label)
            if written is not None
            else None
            if result.is_adopted
            else tracks.as_it_is(original)
        )
        held = (
            None
            if samples is None or not result.is_adopted
            else (result.record.first, samples[:, slot.column])
        )
        track = tracks.upgraded(slot, curve, original, keys, motions.of(slot), held)
        if track is None and not result.is_adopted:
            result.skipped.add((slot.leader or slot).name)
    if track is not None:
        result.set_track(slot, replace(track, follows=slot.leader is not None and not track.is_worked_on))


def _written(action: Action, record: str, labels: list[str]) -> dict[str, Array] | None:
    """Return each channel's (keys, 3) frames, values and tangents as Mien wrote them, if that is known.

    Version 1 kept the keys alone, of the channels `labels` in turn: they part where time starts again.
    """
    kept = action.get(record)
    if not kept:
        return None
    keys = np.frombuffer(kept["keys"], np.float32).reshape(-1, 2)
    if kept["version"] == 1:
        keys = np.column_stack([keys, np.full(len(keys), np.nan)])
        parts = np.split(keys, 1 + np.flatnonzero(np.diff(keys[:, 0]) <= 0))
        return dict(zip(labels, parts, strict=True)) if len(parts) == len(labels) else None
    counts = json.loads(kept["counts"])
    keys = np.column_stack([keys, np.frombuffer(kept["tangents"], np.float32)])
    return dict(zip(counts, np.split(keys, np.cumsum(list(counts.values()))[:-1]), strict=False))


def _character_of(action: Action) -> Object | None:
    """Return a result's head: the one that it names, that plays it, or that it is called after."""
    named = MienResult.of(action).character
    if named is not None:
        return named if named.users_scene and characters.is_face(named) else None
    heads = [each for each in bpy.data.objects if characters.is_face(each) and each.users_scene]
    players = [each for each in heads if action in map(animation.playing, characters.players(each))]
    in_strips = [
        each
        for each in heads
        for owner in characters.players(each)
        for strip in animation.strips_of(owner)
        if strip.action == action
    ]
    called = [each for each in heads if action.name.startswith(f"{each.name} ")]
    return max(players or in_strips, key=characters.standing, default=None) or max(
        called, key=lambda each: len(each.name), default=None
    )


def _take_of(action: Action, head: Object) -> Object | None:
    """Return the take that Mien 1.0 named a result after; or if renamed, the one that it plays with."""
    name = _COPIED.sub("", action.name)
    takes = list(filter(is_take, bpy.data.objects))
    called = [
        each for each in takes if name.endswith(f" {each.name}") or action.name.endswith(f" {each.name}")
    ]
    if called or action["mien_record"]["version"] > 1 or name.endswith((" Idle", " Styled")):
        return max(called, key=lambda each: len(each.name), default=None)
    is_playing = action in map(animation.playing, characters.players(head))
    settings = MienScene.of(head.users_scene[0])
    return settings.take if is_playing and settings.character == head else None


def _made_local(context: Context, old: list[Action]) -> list[Action]:
    """Have the selected character play copies of an old result that is linked, and return the face's."""
    with suppress(MienError):
        character = Character.ready(context)
        if any(
            each.library and each in map(animation.playing, characters.players(character.head))
            for each in old
        ):
            overrides.make_editable(character.meshes)
            copies: dict[Action, Action] = {}
            for owner in (*character.shape_keys, skeleton.armature_of(character.head), character.head):
                if owner and not owner.library and (linked := animation.playing(owner)) and linked.library:
                    copies[linked] = copies.get(linked) or linked.copy()
                    animation.assign(owner, copies[linked])
            for copy in (
                each
                for linked, each in copies.items()
                if linked in old and each.is_property_set("mien_result")
            ):
                copy.mien_result.character = character.head
            return [copy for linked, copy in copies.items() if linked in old]
    return []


def _forget_old(action: Action, original: Action | None) -> None:
    """Take the old records off an action. The one beneath its pins stays, as an ordinary action."""
    for block in filter(None, (action, original)):
        if not block.library:
            for name in _RECORDS:
                block.pop(name, None)
    for place in (versions.stored_properties(action), action):
        place.pop("mien_turns", None)
    if action.is_property_set("mien_touch"):
        for name in ("action", "digest"):
            action.mien_touch.pop(name, None)
    if original is not None and not original.library and MienPart.of(action).original != original:
        hooks.action_replaced(original, action)
        original.property_unset("mien_result")
        original.use_fake_user = True


def _turn_records(action: Action) -> dict[str, Any]:
    return {each.get("name"): each for each in versions.stored_properties(action).get("mien_turns", ())}


def _is_pinned(action: Action | None) -> bool:
    """Say whether this is a copy that Mien 1.1 or 1.0 made for pins."""
    return (
        action is not None
        and action.is_property_set("mien_touch")
        and (action.mien_touch.version == 1 or "digest" in action.mien_touch)
    )


def _beneath(action: Action) -> Action | None:
    return action.mien_touch.get("action") if _is_pinned(action) else None
