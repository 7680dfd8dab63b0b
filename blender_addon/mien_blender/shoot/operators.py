"""Choosing among a take's versions and results."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..blend import timeline
from ..blend.properties import MienScene, is_take
from ..result import lookup
from ..result.pin_properties import MienTouch
from ..rig.characters import Character
from ..steps import Step
from ..take import shoot
from ..transaction import journal
from .properties import MienShoot


def play_chosen(context: Context, settings: MienScene) -> None:
    """Have the character play the take's result. With none, or one in a strip, nothing changes."""
    with suppress(MienError):
        character = Character.ready(context)
        head = character.head
        action = lookup.chosen(head, settings.take) if settings.take else None
        if action and action != lookup.playing(head) and not lookup.is_laid_out(head, action):
            from . import following

            following.play(character, action)


def hand_on_results(take_object: Object) -> None:
    """Keep what was made of a version that goes as a result of the take."""
    others = [each for home in take_object.users_scene for each in shoot.versions(home, take_object)]
    heir = next((each for each in reversed(others) if each != take_object), None)
    if not heir:
        return
    for action in lookup.every_result():
        for line in (
            each for each in action.mien_result.lines if each.take == take_object and not action.library
        ):
            journal.protect([action])
            line.take = heir


def showing_before(character: Character) -> bool:
    now = lookup.playing(character.head)
    comparing = MienShoot.of(character.scene)
    return now is not None and (
        now.mien_result.pins_hidden or bool(comparing.after and comparing.before == now)
    )


def result_before(head: Object, take_object: Object) -> Action | None:
    """Return the take's result before the one that plays; or that one, if it is the first and has pins."""
    now = lookup.playing(head)
    made = [now] if now and now.mien_result.is_performance else lookup.every(head, take_object)
    if now is None or now not in made:
        return None
    index = made.index(now)
    return made[index - 1] if index else now if MienTouch.of(now).pins else None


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
        return f"Moved {shoot.title(take_object)} to frame {take_object.mien_take.start}"


class MIEN_OT_play_result(Step):
    """Make this the take's result: the character plays it, and the next Retarget carries its corrections"""

    bl_idname = "mien.play_result"
    bl_label = "Play Result"
    bl_options = {"UNDO", "INTERNAL"}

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

        from . import following

        character = Character.ready(context)
        take_object = shoot.active(context)
        action: Action | None = bpy.data.actions.get(self.action)
        if action not in lookup.every(character.head, take_object):
            raise MienError(f"{self.action} is no result of {shoot.title(take_object)} on {character.name}")
        following.play(character, action)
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
        from . import following

        character = Character.ready(context)
        comparing = context.scene.mien_shoot
        now = lookup.playing(character.head)
        going_back = showing_before(character)
        action = (
            (comparing.after or now) if going_back else result_before(character.head, shoot.active(context))
        )
        comparing.before, comparing.after = (None, None) if going_back or action == now else (action, now)
        if action == now:
            following.show_pins(character, shown=going_back)
            return f"Playing {now.name} {'with' if going_back else 'without'} its pins"
        following.play(character, action)
        return f"Playing {action.name}"


class MIEN_OT_drop_edits(Step):
    """Make a new result without your keys and your other changes to the curves. This one keeps them"""

    bl_idname = "mien.drop_edits"
    bl_label = "Drop My Keys"

    @classmethod
    def require(cls, context: Context) -> None:
        action = lookup.playing(Character.ready(context).head)
        if action is None or action.mien_result.is_adopted:
            raise MienError("no take's result is playing")

    def run(self, context: Context) -> str:
        from . import following

        return f"Made the action {following.drop_edits(Character.ready(context)).name}"
