"""A result stays in time with its take. One that is not playing catches up when it is played."""

from contextlib import suppress

import bpy
from bpy.types import Action, Context, Object

from mien.errors import MienError

from .. import scene


def move_take(context: Context, holder: Object, start: int) -> None:
    """With its sound, and its result on each character that plays one."""
    scene.results.note_starts(holder)
    scene.takes.move(context.scene, holder, start)
    scene.timeline.make_room(context.scene, start, scene.takes.read(holder).times[-1])
    heads = {scene.kept.peek(action, "mien_result").character for action in bpy.data.actions}
    for head in (each for each in heads if each and context.scene in each.users_scene):
        if scene.results.belongs(scene.results.playing(head), head, holder):
            catch_up(context, head)
    scene.timeline.refresh(context.scene)


def catch_up(context: Context, head: Object) -> None:
    """Bring the playing result to its take's start. Where that is not safe, the panel says so."""
    from ..touchup import edited_actions
    from ..touchup.owners import touch_of

    action = scene.results.playing(head)
    holder = scene.results.take_of(action, head) if action else None
    if action is None or holder is None or scene.results.start_of(action, holder) == holder.mien_take.start:
        return
    with suppress(MienError):
        scene.stashed_pose.put_back()
        scene.characters.check_ready(head)
        if scene.retiming.can_move(context, head) and not _has_keyed_styles(context, action):
            face, touch = scene.actions.channels(context, head), touch_of(head)
            as_pinned = touch is not None and touch.digest == edited_actions.digest(face)
            scene.retiming.move(context, head, holder.mien_take.start)
            if as_pinned:
                touch.digest = edited_actions.digest(face)


def _has_keyed_styles(context: Context, action: Action) -> bool:
    """Their keys are the scene's, and stay where they are."""
    draft = scene.results.draft_of(action)
    sliders = scene.kept.peek(context.scene, "mien_model").sliders if draft and draft.styles else ()
    return any(scene.animated_settings.is_animated(context.scene, each, "amount") for each in sliders)
