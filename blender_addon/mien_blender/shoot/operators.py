"""Choosing among a take's versions and results."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Action, Context, Object

from mien.errors import MienError

from .. import scene
from ..steps import Step
from . import following


def play_chosen(context: Context, holder: Object) -> None:
    """The character plays the take's result. If there is none, or it plays as a strip, nothing changes."""
    with suppress(MienError):
        head = scene.characters.ready(context)
        action = scene.results.chosen(head, holder)
        if action and action != scene.results.playing(head) and not scene.results.is_laid_out(head, action):
            _play(context, head, action)


def _play(context: Context, head: Object, action: Action) -> None:
    scene.results.play(context, head, action)
    following.catch_up(context, head)
    scene.timeline.refresh(context.scene)


def showing_before(context: Context, head: Object) -> bool:
    comparing = scene.kept.peek(context.scene, "mien_shoot")
    return bool(comparing.after and comparing.before == scene.results.playing(head))


def result_before(head: Object, holder: Object) -> Action | None:
    """The take's result before the one that plays; or if that is its first, the same without its pins."""
    results, now = scene.results.every(head, holder), scene.results.playing(head)
    if now not in results:
        return None
    index = results.index(now)
    return results[index - 1] if index else scene.kept.peek(now, "mien_touch").action


class MIEN_OT_use_version(Step):
    """Work on this version of the take"""

    bl_idname = "mien.use_version"
    bl_label = "Use Version"
    bl_options = {"UNDO", "INTERNAL"}

    take: StringProperty(options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        holder: Object | None = context.scene.objects.get(self.take)
        if holder is None or not scene.kept.is_take(holder):
            raise MienError(f"there is no take called {self.take}")
        context.scene.mien.take = holder


class MIEN_OT_start_here(Step):
    """Move the take so that it, or its range, begins at the current frame"""

    bl_idname = "mien.start_here"
    bl_label = "Start at Current Frame"

    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context)

    def run(self, context: Context) -> str:
        holder = scene.takes.active(context)
        now = scene.timeline.now(context.scene)
        holder.mien_shoot.start = now - scene.shoot.span(context.scene, holder).start
        return f"{scene.shoot.title(holder)} starts at frame {holder.mien_take.start}"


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
        scene.takes.active(context)
        scene.characters.ready(context)

    def run(self, context: Context) -> None:
        head, holder = scene.characters.ready(context), scene.takes.active(context)
        action: Action | None = bpy.data.actions.get(self.action)
        if action is None or not scene.results.belongs(action, head, holder):
            raise MienError(f"{self.action} is no result of {scene.shoot.title(holder)} on {head.name}")
        _play(context, head, action)
        context.scene.mien_shoot.before = context.scene.mien_shoot.after = None


class MIEN_OT_compare_results(Step):
    """Switch between this result and the one before it"""

    bl_idname = "mien.compare_results"
    bl_label = "Before and After"

    @classmethod
    def require(cls, context: Context) -> None:
        head = scene.characters.ready(context)
        if not showing_before(context, head) and result_before(head, scene.takes.active(context)) is None:
            raise MienError(
                "there is nothing earlier to compare with; retarget again, or touch this result up"
            )

    def run(self, context: Context) -> str:
        head, comparing = scene.characters.ready(context), context.scene.mien_shoot
        if showing_before(context, head):
            action, comparing.before, comparing.after = comparing.after, None, None
        else:
            action = result_before(head, scene.takes.active(context))
            comparing.before, comparing.after = action, scene.results.playing(head)
        _play(context, head, action)
        return f"Playing {action.name}"
