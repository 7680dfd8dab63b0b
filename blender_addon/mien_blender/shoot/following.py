"""A result stays in time with its take. One that is not playing catches up when it is played."""

from contextlib import suppress
from typing import cast

import bpy
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..blend import animated_settings, timeline
from ..model.properties import MienModel
from ..result import results
from ..result.properties import MienResult
from ..rig import stashed_pose
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..take import takes
from ..take.properties import MienTakeInShoot
from ..touchup import edited_actions
from ..touchup.owners import touch_of
from . import retiming


def move_take(context: Context, take_object: Object, start: int) -> None:
    """With its sound, and its result on each character that plays one."""
    results.note_starts(take_object)
    takes.move(context.scene, take_object, start)
    timeline.make_room(context.scene, start, takes.read(take_object).last_time)
    heads = {MienResult.of(action).character for action in bpy.data.actions}
    for head in (each for each in heads if each and context.scene in each.users_scene):
        if results.belongs(results.playing(head), head, take_object):
            catch_up(Character(context, head))
    timeline.refresh(context.scene)


def catch_up(character: Character) -> None:
    """Bring the playing result to its take's start. Where that is not safe, the panel says so."""

    action = results.playing(character.head)
    take_object = results.take_of(action, character.head) if action else None
    if (
        action is None
        or take_object is None
        or results.start_of(action, take_object) == take_object.mien_take.start
    ):
        return
    with suppress(MienError):
        stashed_pose.put_back()
        character.check_ready()
        if retiming.can_move(character) and not _has_keyed_styles(character.context, action):
            face, touch = face_channels(character), touch_of(character.head)
            as_pinned = touch is not None and touch.digest == edited_actions.digest(face)
            retiming.move(character, take_object.mien_take.start)
            if as_pinned:
                touch.digest = edited_actions.digest(face)


def _has_keyed_styles(context: Context, action: Action) -> bool:
    """Their keys are the scene's, and stay where they are."""
    draft = results.draft_of(action)
    sliders = MienModel.of(context.scene).sliders if draft and draft.styles else ()
    return any(animated_settings.is_animated(context.scene, each, "amount") for each in sliders)


def begin_range(context: Context, settings: MienTakeInShoot) -> None:
    if settings.use_range and not settings.range_to:
        settings.range_to = takes.read(cast(Object, settings.id_data)).last_time
