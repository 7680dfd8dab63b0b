"""The Touch Up tool of the toolbar: hover, press, drag."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event, UILayout
from mathutils import Vector

from mien.errors import MienError

from ..operators import Step, redraw
from . import overlay
from .effectors import Effector, find_owner, touch_of
from .pointer import Pointer
from .properties import LEAST_REACH, MOST_REACH

_WHEEL = {"WHEELUPMOUSE": 1.2, "PAGE_UP": 1.2, "WHEELDOWNMOUSE": 1 / 1.2, "PAGE_DOWN": 1 / 1.2}
_HINTS = (
    (("MOUSE_LMB",), "Release to Pin"),
    (("MOUSE_RMB",), "Cancel (Esc)"),
    (("EVENT_X", "EVENT_Y", "EVENT_Z"), "Axis"),
    (("EVENT_SHIFT",), "Precision"),
    (("MOUSE_MMB",), "Wheel: Reach"),
    (("EVENT_M",), "Mirror"),
)


class MIEN_OT_touch_up(Step):
    """Drag a marker or the character's face, and leave a pin. The face and the frames around follow"""

    bl_idname = "mien.touch_up"
    bl_label = "Touch Up"
    bl_options = {"UNDO", "BLOCKING"}

    marker: StringProperty(name="Marker", description="Of the active take", options={"SKIP_SAVE"})
    mesh: StringProperty(
        name="Mesh", description="Of the character; its head if empty", options={"SKIP_SAVE"}
    )
    vertex: IntProperty(name="Vertex", description="Where no marker is named", min=0, options={"SKIP_SAVE"})
    offset: FloatVectorProperty(
        name="Offset",
        description="In the world, at the current frame",
        subtype="TRANSLATION",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        from .drag import Drag

        self._drag = Drag(context, find_owner(context, bool(self.marker)), Effector.of(self))
        self._drag.update(Vector(self.offset))
        self._leave_pin(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        from . import picking
        from .drag import Drag

        hit = picking.under(context, _mouse(event)) if context.region_data else None
        if hit is None:
            return {"PASS_THROUGH"}
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        context.window.cursor_modal_set("WAIT")
        try:
            self._drag = Drag(context, hit.owner, hit.effector)
            axes = hit.effector.to_world(context, hit.owner).to_3x3()
            self._pointer = Pointer(context, _mouse(event), self._drag.origin, axes)
            self._pull(context)
        except MienError as error:
            context.window.cursor_modal_restore()
            return self.refuse(error)
        self._button, self._taken_up = event.type, self._drag.pin
        context.window.cursor_modal_set("SCROLL_XY")
        context.workspace.status_text_set(_draw_hints)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        try:
            if event.value == "RELEASE" and event.type == self._button:
                return self._release(context)
            if event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
                self.cancel(context)
                return {"CANCELLED"}
            if self._handle(event):
                self._pull(context)
        except MienError as error:
            self.cancel(context)
            return self.refuse(error)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        self._drag.cancel()
        overlay.show(None)
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
        if context.area:
            context.area.header_text_set(None)
        redraw(context)

    def _handle(self, event: Event) -> bool:
        """Whether the event changed the drag."""
        pin = self._drag.pin
        if event.type == "MOUSEMOVE":
            self._pointer.follow(_mouse(event), event.shift)
        elif event.value != "PRESS":
            return False
        elif event.type in _WHEEL:
            self._drag.pin = replace(
                pin, reach=min(max(pin.reach * _WHEEL[event.type], LEAST_REACH), MOST_REACH)
            )
        elif event.type in ("X", "Y", "Z") and not event.is_repeat:
            self._pointer.constrain(event.type)
        elif event.type == "M" and not event.is_repeat:
            self._drag.pin = replace(pin, mirror=not pin.mirror)
        else:
            return False
        return True

    def _pull(self, context: Context) -> None:
        drag, pointer = self._drag, self._pointer
        # The mouse says nothing of depth. Were it fixed, a smile would need a pout to keep the lip forward.
        free = pointer.axis is None and not drag.effector.marker
        drag.update(pointer.offset, pointer.sight if free else None)
        clock = drag.subject.start, drag.subject.rate
        overlay.show(
            overlay.Dragged(drag.effector, drag.index, drag.drawing, drag.holds, pointer.axis, clock)
        )
        context.area.header_text_set(self._summary(context))
        context.area.tag_redraw()

    def _summary(self, context: Context) -> str:
        drag, pointer = self._drag, self._pointer
        along = (
            f" along {'local' if pointer.is_local else 'global'} {pointer.letter}" if pointer.letter else ""
        )
        parts = [
            f"Pull: {1000 * drag.distance:.1f} mm{along}",
            f"Reach: {drag.pin.reach:.2f} s ({drag.pin.reach * drag.subject.rate:.0f} frames)",
            "Mirrored" if drag.pin.mirror else "",
            "" if drag.holds else "The face cannot follow all the way",
        ]
        return "     ".join(filter(None, parts))

    def _release(self, context: Context) -> set[Any]:
        drag, tool = self._drag, context.scene.mien_touch_tool
        self.cancel(context)
        if drag.index is not None and not self._pointer.moved and drag.pin == self._taken_up:
            tool.subject = "MARKERS" if drag.effector.marker else "CHARACTER"
            touch_of(drag.subject.owner).pin_index = drag.index
            return {"FINISHED"}
        tool.reach = drag.pin.reach
        return self.attempt(context, lambda: self._leave_pin(context))

    def _leave_pin(self, context: Context) -> None:
        pin = self._drag.finish()
        context.scene.mien_touch_tool.subject = "MARKERS" if pin.marker else "CHARACTER"
        self.warn(filter(None, [pin.trouble]))


class MIEN_OT_touch_up_hover(bpy.types.Operator):
    """Highlight the point that a drag would take up"""

    bl_idname = "mien.touch_up_hover"
    bl_label = "Highlight"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        from . import picking

        still = context.region_data and not context.screen.is_animation_playing
        hit = picking.under(context, _mouse(event)) if still else None
        if overlay.show(
            overlay.Hovered(hit.place, hit.effector.marker, context.scene.frame_current) if hit else None
        ):
            context.area.tag_redraw()
        return {"PASS_THROUGH"}


class TouchUpTool(bpy.types.WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = overlay.TOOL
    bl_label = "Touch Up"
    bl_description = "Drag a marker or the character's face. The face and the frames around it follow"
    bl_icon = "ops.pose.relax"
    bl_keymap = (
        ("mien.touch_up", {"type": "LEFTMOUSE", "value": "PRESS"}, None),
        ("mien.touch_up", {"type": "LEFTMOUSE", "value": "PRESS", "shift": True}, None),
        ("mien.touch_up_hover", {"type": "MOUSEMOVE", "value": "ANY", "any": True}, None),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
        layout.prop(context.scene.mien_touch_tool, "reach")
        layout.prop(context.scene.mien_touch_tool, "mirror", icon="MOD_MIRROR")


def _mouse(event: Event) -> Vector:
    return Vector((event.mouse_region_x, event.mouse_region_y))


def _draw_hints(header: Any, context: Context) -> None:
    for icons, text in _HINTS:
        row = header.layout.row(align=True)
        for icon in icons:
            row.label(text="", icon=icon)
        row.label(text=text)
        header.layout.separator()


def register() -> None:
    bpy.utils.register_tool(TouchUpTool, separator=True)


def unregister() -> None:
    bpy.utils.unregister_tool(TouchUpTool)
