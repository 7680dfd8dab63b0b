"""Choosing among a take's versions and results."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..blend import timeline
from ..blend.properties import MienScene, is_take
from ..result.pin_properties import MienTouch
from ..result.properties import MienResult
from ..rig.characters import Character
from ..steps import Step
from ..take import shoot
from .properties import MienShoot


def play_chosen(context: Context, settings: MienScene) -> None:
    """The character plays the take's result. If there is none, or it plays as a strip, nothing changes."""
    from ..result import results

    with suppress(MienError):
        character = Character.ready(context)
        action = results.chosen(character.head, settings.take) if settings.take else None
        if (
            action
            and action != results.playing(character.head)
            and not results.is_laid_out(character.head, action)
        ):
            _play(character, action)


def _play(character: Character, action: Action) -> None:
    from ..result import results
    from . import following

    results.play(character, action)
    following.catch_up(character)
    timeline.refresh(character.scene)


def showing_before(character: Character) -> bool:
    from ..result import results

    comparing = MienShoot.of(character.scene)
    return bool(comparing.after and comparing.before == results.playing(character.head))


def result_before(head: Object, take_object: Object) -> Action | None:
    """The take's result before the one that plays; or if that is its first, the same without its pins."""
    from ..result import results

    made, now = results.every(head, take_object), results.playing(head)
    if now not in made:
        return None
    index = made.index(now)
    return made[index - 1] if index else MienTouch.of(now).action


class MIEN_OT_use_version(Step):
    """Work on this version of the take"""

    bl_idname = "mien.use_version"
    bl_label = "Use Version"
    bl_options = {"UNDO", "INTERNAL"}

    take: StringProperty(options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        take_object: Object | None = context.scene.objects.get(self.take)
        if take_object is None or not is_take(take_object):
            raise MienError(f"there is no take called {self.take}")
        context.scene.mien.take = take_object


class MIEN_OT_start_here(Step):
    """Move the take so that it, or its range, begins at the current frame"""

    bl_idname = "mien.start_here"
    bl_label = "Start at Current Frame"

    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)

    def run(self, context: Context) -> str:
        take_object = shoot.active(context)
        now = timeline.now(context.scene)
        take_object.mien_shoot.start = now - shoot.span(context.scene, take_object).start
        return f"{shoot.title(take_object)} starts at frame {take_object.mien_take.start}"


class MIEN_OT_play_result(Step):
    """Make this the take's result: the character plays it, and the next Retarget carries its corrections"""

    bl_idname = "mien.play_result"
    bl_label = "Play Result"

    action: StringProperty(
        name="Action", description="The name of the result's action", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return f"Play the action {properties.action}. The next Retarget of this take carries its corrections"

    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)
        Character.ready(context)

    def run(self, context: Context) -> None:
        from ..result import results

        character, take_object = Character.ready(context), shoot.active(context)
        action: Action | None = bpy.data.actions.get(self.action)
        if action is None or not results.belongs(action, character.head, take_object):
            raise MienError(f"{self.action} is no result of {shoot.title(take_object)} on {character.name}")
        _play(character, action)
        context.scene.mien_shoot.before = context.scene.mien_shoot.after = None


class MIEN_OT_compare_results(Step):
    """Switch between this result and the one before it"""

    bl_idname = "mien.compare_results"
    bl_label = "Before and After"

    @classmethod
    def require(cls, context: Context) -> None:
        character = Character.ready(context)
        if not showing_before(character) and result_before(character.head, shoot.active(context)) is None:
            raise MienError(
                "there is nothing earlier to compare with; retarget again, or touch this result up"
            )

    def run(self, context: Context) -> str:
        from ..result import results

        character, comparing = Character.ready(context), context.scene.mien_shoot
        if showing_before(character):
            action, comparing.before, comparing.after = comparing.after, None, None
        else:
            action = result_before(character.head, shoot.active(context))
            comparing.before, comparing.after = action, results.playing(character.head)
        _play(character, action)
        return f"Playing {action.name}"


def hand_on_results(take_object: Object) -> None:
    """What was made of a version that goes is still a result of the take."""
    others = [
        each
        for scene in take_object.users_scene
        for each in shoot.versions(scene, take_object)
        if each != take_object
    ]
    for action in bpy.data.actions if others else ():
        if MienResult.of(action).take == take_object:
            action.mien_result.take = others[-1]
