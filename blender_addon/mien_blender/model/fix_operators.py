"""The buttons around the list of fixes."""

from contextlib import suppress
from typing import Any

from bpy.props import EnumProperty, IntProperty
from bpy.types import Context, Event

from mien.errors import MienError, count_of

from ..blend import timeline
from ..result import lookup
from ..result.pin_properties import MEANINGS
from ..rig.characters import Character
from ..steps import LongStep, Step

_AROUND = 0.5  # seconds on either side of the playhead, which Mark as Right offers


class _OnResult(LongStep):
    @classmethod
    def require(cls, context: Context) -> None:
        action = lookup.playing(Character.ready(context).head)
        if action is None or not any(line.take for line in action.mien_result.lines):
            raise MienError("retarget a take first")

    def prepare(self, context: Context) -> None:
        from . import fixing

        fixing.probe(context)


class MIEN_OT_next_frame_to_fix(_OnResult):
    """Go to the frame whose fix would teach most. If it is right already, click again"""

    bl_idname = "mien.next_frame_to_fix"
    bl_label = "Next Frame to Fix"

    def finish(self, context: Context, result: None) -> str:
        from . import fixing

        return f"Frame {fixing.go_to_next(context)}: make the face right, or click again if it is"


class MIEN_OT_find_fixes(_OnResult):
    """List the keys that you have just set, on all of this character's takes"""

    bl_idname = "mien.find_fixes"
    bl_label = "Find Fixes"
    bl_options = {"UNDO", "INTERNAL"}

    def finish(self, context: Context, result: None) -> str:
        from . import fixing

        return f"Listed {count_of(fixing.refresh(context), 'frame')}"


class MIEN_OT_mark_right(_OnResult):
    """Say that these frames are right as they play now, so that no fix spreads to their poses"""

    bl_idname = "mien.mark_right"
    bl_label = "Mark as Right"

    start: IntProperty(name="From", options={"SKIP_SAVE"})
    end: IntProperty(name="To", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.start, self.end = self._range(context)
        return context.window_manager.invoke_props_dialog(self)

    def finish(self, context: Context, result: None) -> str:
        from . import fixing

        start, end = self._range(context)
        fixing.mark_right(context, start, end)
        return f"Marked frames {start} to {end} as right"

    def _range(self, context: Context) -> tuple[int, int]:
        """Return the frames that were given; or else the preview range, or those around the playhead."""
        scene = context.scene
        if self.properties.is_property_set("start") or self.properties.is_property_set("end"):
            return self.start, self.end
        if scene.use_preview_range:
            return scene.frame_preview_start, scene.frame_preview_end
        around = round(_AROUND * timeline.rate(scene))
        return timeline.now(scene) - around, timeline.now(scene) + around


class _OnRow(Step):
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)


class MIEN_OT_go_to_fix(_OnRow):
    """Go to this take and frame"""

    bl_idname = "mien.go_to_fix"
    bl_label = "Go to Fix"

    def run(self, context: Context) -> None:
        from . import fixing

        fixing.go_to(context, self.index)


class MIEN_OT_set_fix(_OnRow):
    """A fix teaches, and a note is for its moment only. Click to make it the other"""

    bl_idname = "mien.set_fix"
    bl_label = "Fix or Note"

    meaning: EnumProperty(items=MEANINGS, options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        from . import fixing

        fixing.set_meaning(context, self.index, self.meaning)


class MIEN_OT_unmark_right(_OnRow):
    """These frames are marked as right. Click to take the mark away"""

    bl_idname = "mien.unmark_right"
    bl_label = "Remove Mark"

    def run(self, context: Context) -> None:
        from . import fixing

        fixing.unmark(context, self.index)


def follow_pins(result: Any) -> None:
    from . import listing

    listing.follow_pins(result)


def follow_meaning(context: Context, pin: Any) -> None:
    from . import fixing

    with suppress(MienError):  # a property cannot refuse, and Train reads the pin itself
        fixing.follow_meaning(context)
