"""The buttons of the Touch Up panel."""

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context

from mien.errors import MienError

from ..blend import timeline
from ..blend.properties import is_take
from ..result.pin_properties import MienTouch
from ..steps import Step, redraw
from .owners import shown_owner, touch_of


class _OnPins(Step):
    @classmethod
    def require(cls, context: Context) -> None:
        if touch_of(owner := shown_owner(context)) is None:
            raise MienError(f"{owner.name} has no pins yet; drag it with the Touch Up tool")


class _OnOnePin(_OnPins):
    index: IntProperty(
        name="Pin",
        description="Its place in the list; -1 for the chosen one",
        default=-1,
        options={"SKIP_SAVE"},
    )

    def chosen(self, touch: MienTouch) -> int:
        index = touch.pin_index if self.index < 0 else self.index
        if not 0 <= index < len(touch.pins):
            raise MienError("choose a pin in the list")
        return index


class MIEN_OT_jump_to_pin(_OnOnePin):
    """Go to the pin's frame"""

    bl_idname = "mien.jump_to_pin"
    bl_label = "Jump to Pin"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        touch = touch_of(shown_owner(context))
        touch.pin_index = self.chosen(touch)
        timeline.go_to(context.scene, touch.active_pin.frame)
        redraw(context)


class MIEN_OT_remove_pin(_OnOnePin):
    """Delete the pin, and what it did to the performance"""

    bl_idname = "mien.remove_pin"
    bl_label = "Delete Pin"

    def run(self, context: Context) -> None:
        from . import session

        owner = shown_owner(context)
        session.remove(context, owner, self.chosen(touch_of(owner)))
        redraw(context)


class MIEN_OT_exclude_shape(_OnOnePin):
    """Have the pin do without this shape, or let it use the shape again"""

    bl_idname = "mien.exclude_shape"
    bl_label = "Exclude Shape"
    bl_options = {"UNDO", "INTERNAL"}

    shape: StringProperty(name="Shape", options={"SKIP_SAVE"})
    exclude: BoolProperty(name="Exclude", default=True, options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        from . import session

        owner = shown_owner(context)
        if is_take(owner):
            raise MienError("a pin on a marker has no shapes to exclude")
        session.exclude(context, owner, self.chosen(touch_of(owner)), self.shape, self.exclude)
        redraw(context)


class MIEN_OT_clear_pins(_OnPins):
    """Delete every pin, and go back to the original performance"""

    bl_idname = "mien.clear_pins"
    bl_label = "Delete All Pins"

    def run(self, context: Context) -> None:
        from . import session

        session.remove_all(context, shown_owner(context))
        redraw(context)


class MIEN_OT_apply_pins(_OnPins):
    """Keep the performance as it is, as your own keys, and drop its pins. The original stays in the file"""

    bl_idname = "mien.apply_pins"
    bl_label = "Apply Pins"

    def run(self, context: Context) -> str:
        from . import session

        name = session.apply(context, shown_owner(context))
        redraw(context)
        return f"the pins are baked into {name}"


class MIEN_OT_add_touched_take(_OnPins):
    """Show the model that the original take's markers should become these touched-up ones"""

    bl_idname = "mien.add_touched_take"
    bl_label = "Teach These Markers"

    @classmethod
    def require(cls, context: Context) -> None:
        super().require(context)
        original = touch_of(shown_owner(context)).take
        if original is None or context.scene not in original.users_scene:
            raise MienError("an example needs the take as it was before the touch-up")

    def run(self, context: Context) -> str:
        touched = shown_owner(context)
        context.scene.mien.take = original = touched.mien_touch.take
        try:
            bpy.ops.mien.add_pair(target=touched.name)
        finally:
            context.scene.mien.take = touched
        return f"added {original.name} to {touched.name} as an example"
