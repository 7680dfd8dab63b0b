"""Moving the result that a character plays along the timeline, with the artist's keys and pins."""

import numpy as np
from bpy.types import Action, Context, FCurve, Key, Object

from . import actions, backups, corrections, ensemble, joints, results, rotations, versions
from .channels import FaceChannels
from .kept import peek
from .skeleton import Joint


def move(context: Context, head: Object, start: int) -> None:
    """To where it would be for a take that begins at `start`. One that `can_move` only."""
    face, result = actions.channels(context, head), actions.current(head).mien_result
    turned = [joint for joint in rotations.keyable(context, head).values() if _is_turned(joint)]
    curves: dict[Action, set[FCurve]] = {}
    for channel in (each for copies in face.channels.values() for each in copies):
        for action in ensemble.with_original(actions.playing(channel.owner)):
            own = versions.curves(action, channel.owner)
            curve = own.find(channel.path, index=channel.array_index) if own else None
            curves.setdefault(action, set()).update([curve] if curve else ())
    for joint in turned:
        for action in ensemble.with_original(actions.playing(joint.id_data)):
            curves.setdefault(action, set()).update(joints.curves_in(action, joint))
    # Two results may share an action for their controls or turns, so each action notes where it stands.
    stood = {
        each: each.mien_result.start if each.mien_result.is_property_set("start") else result.start
        for each in curves
    }
    for action, own in curves.items():
        if frames := start - stood[action]:
            _move_action(context, action, own, frames)
        action.mien_result.start = start


def can_move(context: Context, head: Object) -> bool:
    """Not if any of it has to stay in time with something other than its take."""
    face, result = actions.channels(context, head), peek(actions.current(head), "mien_result")
    turned = list(filter(_is_turned, rotations.keyable(context, head).values()))
    playing = {owner: actions.playing(owner) for owner in (*face.owners, *(each.id_data for each in turned))}
    if not (result.rate and all(playing.values()) and results.plays_whole(context, head)):
        return False
    if result.region or any(map(joints.artists_layers, turned)):
        return False
    for owner, part in playing.items():
        in_strips = {strip.action for track in owner.animation_data.nla_tracks for strip in track.strips}
        if any(each.library or each in in_strips for each in ensemble.with_original(part)):
            return False
    return not _has_own_sliders(face)


def _is_turned(joint: Joint) -> bool:
    return bool(joints.record(actions.playing(joint.id_data), joint))


def _has_own_sliders(face: FaceChannels) -> bool:
    """Whether the artist animated a control before the take came, which Retarget left as it was."""
    ours = {owner: ensemble.written_curves(actions.playing(owner)) for owner in face.owners}
    for channel, *_ in face.channels.values():
        if (
            not isinstance(channel.owner, Key)
            and (channel.path, channel.array_index) not in ours[channel.owner]
        ):
            curve = ensemble.live_curve(ensemble.with_original(actions.playing(channel.owner))[-1], channel)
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
    if peek(action, "mien_touch").samples:
        action.mien_touch.start += frames
    for shown in filter(lambda each: not each.library, context.blend_data.scenes):
        for example in (each for each in peek(shown, "mien_model").examples if each.action == action):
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
