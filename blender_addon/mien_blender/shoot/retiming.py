"""Moving the result that a character plays along the timeline, with the artist's keys and pins."""

import numpy as np
from bpy.types import Action, Context, FCurve, Key

from ..blend import animation, versions
from ..model.properties import MienModel
from ..result import actions, corrections, ensemble, results, rotations
from ..result.pin_properties import MienTouch
from ..result.properties import MienResult
from ..rig import joints
from ..rig.channels import FaceChannels, face_channels
from ..rig.characters import Character
from ..rig.skeleton import Joint
from ..transaction import backups


def move(character: Character, start: int) -> None:
    """To where it would be for a take that begins at `start`. One that `can_move` only."""
    face, result = face_channels(character), actions.current(character.head).mien_result
    turned = [joint for joint in rotations.keyable(character).values() if _is_turned(joint)]
    curves: dict[Action, set[FCurve]] = {}
    for channel in (each for copies in face.channels.values() for each in copies):
        for action in ensemble.with_original(animation.playing(channel.owner)):
            own = versions.curves(action, channel.owner)
            curve = own.find(channel.path, index=channel.array_index) if own else None
            curves.setdefault(action, set()).update([curve] if curve else ())
    for joint in turned:
        for action in ensemble.with_original(animation.playing(joint.id_data)):
            curves.setdefault(action, set()).update(joints.curves_in(action, joint))
    # Two results may share an action for their controls or turns, so each action notes where it stands.
    stood = {
        each: each.mien_result.start if each.mien_result.is_property_set("start") else result.start
        for each in curves
    }
    for action, own in curves.items():
        if frames := start - stood[action]:
            _move_action(character.context, action, own, frames)
        action.mien_result.start = start


def can_move(character: Character) -> bool:
    """Not if any of it has to stay in time with something other than its take."""
    face, result = face_channels(character), MienResult.of(actions.current(character.head))
    turned = list(filter(_is_turned, rotations.keyable(character).values()))
    playing = {
        owner: animation.playing(owner) for owner in (*face.owners, *(each.id_data for each in turned))
    }
    if not (result.rate and all(playing.values()) and results.plays_whole(character)):
        return False
    if result.region or any(map(joints.artists_layers, turned)):
        return False
    for owner, part in playing.items():
        in_strips = {strip.action for track in owner.animation_data.nla_tracks for strip in track.strips}
        if any(each.library or each in in_strips for each in ensemble.with_original(part)):
            return False
    return not _has_own_sliders(face)


def _is_turned(joint: Joint) -> bool:
    return bool(joints.record(animation.playing(joint.id_data), joint))


def _has_own_sliders(face: FaceChannels) -> bool:
    """Whether the artist animated a control before the take came, which Retarget left as it was."""
    ours = {owner: ensemble.written_curves(animation.playing(owner)) for owner in face.owners}
    for channel, *_ in face.channels.values():
        if (
            not isinstance(channel.owner, Key)
            and (channel.path, channel.array_index) not in ours[channel.owner]
        ):
            curve = ensemble.live_curve(ensemble.with_original(animation.playing(channel.owner))[-1], channel)
            if curve and len(curve.keyframe_points) > 1:
                return True
    return False


def _move_action(context: Context, action: Action, curves: set[FCurve], frames: int) -> None:
    backups.before_editing(action)
    for curve in curves:
        with ensemble.still_miens(curve):
            _move_curve(curve, frames)
    corrections.shift_written(action, frames)
    if withheld := action.get(rotations.WITHHELD):
        withheld["start"] += frames
    if MienTouch.of(action).samples:
        action.mien_touch.start += frames
    for shown in filter(lambda each: not each.library, context.blend_data.scenes):
        for example in (each for each in MienModel.of(shown).examples if each.action == action):
            example.start, example.first, example.last = (
                frame + frames for frame in (example.start, example.first, example.last)
            )
    action.update_tag()


def _move_curve(curve: FCurve, frames: int) -> None:
    places = np.empty((len(curve.keyframe_points), 2), np.float32)
    for name in ("co", "handle_left", "handle_right"):
        curve.keyframe_points.foreach_get(name, places.ravel())
        places[:, 0] += frames
        curve.keyframe_points.foreach_set(name, places.ravel())
    for modifier in (each for each in curve.modifiers if each.use_restricted_range):
        modifier.frame_start, modifier.frame_end = modifier.frame_start + frames, modifier.frame_end + frames
