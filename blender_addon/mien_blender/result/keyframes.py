"""Weights to F-curves, in bulk, and always into a new action."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve, Key, Object

from mien.arrays import Array, Mask
from mien.errors import listed
from mien.take import WeightTake

from ..blend import animation, fcurves, overrides, splice, timeline, versions
from ..rig import addresses
from ..rig.channels import FaceChannels, face_channels
from ..rig.characters import Character
from . import actions, ensemble


def write(
    character: Character,
    weights: WeightTake,
    name: str,
    start: float,
    *,
    tolerance: float = 0.0,
    keep_others: bool = False,
) -> tuple[Action, list[str]]:
    """Play `weights` on the character from frame `start`. Returns the face's action, and warnings.

    Controls are keyed in a copy of their owner's action, so that the body goes on as it was animated.
    With `keep_others`, shapes that `weights` lacks go on as the character's current action has them.
    """
    from mien.prepare.resample import resample_weights

    weights = resample_weights(weights, timeline.rate(character.scene))
    meshes = character.meshes
    overrides.make_editable(meshes)
    face = face_channels(character)
    ensemble.note_others(face)
    given, effects = np.isin(face.shapes, weights.names), face.effects
    columns = weights.columns(face.shapes)
    if keep_others and face.has_controls:  # one control may serve the mouth and the eyes
        columns[:, ~given] = actions.played(face, start + np.arange(weights.frames))[:, ~given]
    values = face.values(columns)
    wanted = effects[given].any(0) | (not keep_others)
    posed = _as_the_artist_set_them(face, wanted & (values == face.rest).all(0))
    made = _fresh_actions(face, name, keep_others)
    written = _forget_earlier_takes(face, made)
    for column, (label, copies) in enumerate(face.channels.items()):
        places = {(made[each.owner], each.path, each.array_index): each.owner for each in copies}
        for (action, path, index), owner in places.items() if wanted[column] and label not in posed else ():
            curve = fcurves.replace_curve(versions.editable_curves(action, owner), path, index)
            fcurves.set_keys(curve, start, values[:, column], tolerance * reach(face, effects, column))
            written[action] += [] if isinstance(owner, Key) else [curve]
    for owner, action in made.items():
        play([owner], action)
    if face.has_controls:
        ensemble.mark(face, list(written), written)
    timeline.make_room(character.scene, start, weights.times[-1])
    warnings = [f"Left as you set them: {listed(dict.fromkeys(posed.values()))}."] if posed else []
    return made[face.owners[0]], warnings + overrides.warnings(meshes) + _hiding(character.head, face.owners)


def now_playing(character: Character) -> list[tuple[Action, list[ID]]]:
    """The face's action and those that play with it, each with what plays it."""
    players: dict[Action, list[ID]] = {}
    for owner in face_channels(character).owners:
        players.setdefault(animation.playing(owner), []).append(owner)
    return list(players.items())


def _as_the_artist_set_them(face: FaceChannels, still: Mask) -> dict[str, str]:
    """A slider that the artist set and that the take never moves is the character's build, not its acting."""
    ours = {owner: ensemble.written_curves(animation.playing(owner)) for owner in face.owners}
    posed = {}
    for (label, (channel, *_)), rest, unmoved in zip(face.channels.items(), face.rest, still, strict=True):
        curve = ensemble.live_curve(animation.playing(channel.owner), channel) if unmoved else None
        if isinstance(channel.owner, Key):
            if unmoved and not curve and channel.get() and not ensemble.in_strips(channel):
                posed[label] = label
        elif unmoved and channel.custom and (channel.path, channel.array_index) not in ours[channel.owner]:
            posed |= {label: channel.custom} if curve or abs(channel.get() - rest) > 1e-6 else {}
    return posed


def _fresh_actions(face: FaceChannels, name: str, copy_keys: bool) -> dict[ID, Action]:
    """The shape keys of all the meshes share one."""
    first = face.owners[0]
    made = {first: fresh_action(first, name, copy=copy_keys or not isinstance(first, Key))}
    for owner in face.owners[1:]:
        shared = isinstance(owner, Key)
        made[owner] = (
            made[first] if shared else fresh_action(owner, f"{made[first].name} {owner.name}", copy=True)
        )
    return made


def _forget_earlier_takes(face: FaceChannels, made: dict[ID, Action]) -> dict[Action, list[FCurve]]:
    """Remove what Mien keyed on controls that are no longer used, unless the artist has worked on it."""
    in_use = {
        (each.owner, each.path, each.array_index) for copies in face.channels.values() for each in copies
    }
    for owner, action in made.items():
        curves = versions.editable_curves(action, owner)
        for (path, index), total in (
            ensemble.written_curves(action).items() if not isinstance(owner, Key) else ()
        ):
            curve = curves.find(path, index=index)
            if curve and (owner, path, index) not in in_use and splice.checksum(curve, 0) == total:
                curves.remove(curve)
                addresses.reset(owner, path, index)
    return {action: [] for action in made.values()}


def reach(face: FaceChannels, effects: Array, column: int) -> float:
    """How far the poses take a control's channel. A rotation's four numbers count as one."""
    channels = [copies[0] for copies in face.channels.values()]
    ours = channels[column]
    if isinstance(ours.owner, Key):
        return 1.0
    alike = [each.target == ours.target and each.attribute == ours.attribute for each in channels]
    return float(
        effects[:, alike].max() if ours.attribute == "rotation_quaternion" else effects[:, column].max()
    )


def fresh_action(owner: ID, name: str, copy: bool) -> Action:
    """A new action: empty, or a copy of the one that `owner` plays."""
    before = animation.playing(owner)
    action = before.copy() if copy and before else bpy.data.actions.new(name)
    action.name = name
    action.use_frame_range = False
    action.mien_touch.forget()
    action.property_unset("mien_result")
    return action


def play(owners: Sequence[ID], action: Action) -> None:
    """The action that each played before is given a fake user, so that saving the file does not drop it."""
    for owner in owners:
        if (before := animation.playing(owner)) and before != action and not before.library:
            before.use_fake_user = True
        animation.assign(owner, action)


def push_down(owners: Sequence[ID], action: Action, track_name: str, start: int) -> int:
    """Move the playing `action` into an NLA strip at frame `start`. Returns the frame after the strip."""
    end = start
    for owner in owners:
        data = owner.animation_data
        data.action = None
        track = data.nla_tracks[-1] if data.nla_tracks else None
        if track is None or track.name != track_name or any(s.frame_end >= start for s in track.strips):
            track = data.nla_tracks.new()
            track.name = track_name
        strip = track.strips.new(action.name, min(start, int(action.frame_range[0])), action)
        versions.assign(strip, action, owner)
        end = int(strip.frame_end) + 1
    return end


def _hiding(head: Object, owners: Sequence[ID]) -> list[str]:
    """Whatever stops the artist from seeing the new action as it is."""
    warnings = []
    if head.show_only_shape_key:
        warnings.append(f"{head.name} shows only its pinned shape key; unpin it to see the animation.")
    for owner in owners:
        if getattr(owner, "pose", None) and owner.data.pose_position == "REST":
            warnings.append(f"{owner.name} is in Rest Position, which hides the animation.")
    for data in (owner.animation_data for owner in owners):
        solo = [track.name for track in data.nla_tracks if track.is_solo]
        if data.use_nla and solo:
            warnings.append(f"The NLA track {solo[0]} is solo, which hides the new action.")
        elif data.use_nla and (data.action_influence < 1 or data.action_blend_type != "REPLACE"):
            warnings.append("The NLA editor's action blending or influence changes how the new action plays.")
    return list(dict.fromkeys(warnings))
