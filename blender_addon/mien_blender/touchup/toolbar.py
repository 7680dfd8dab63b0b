"""The Touch Up tool's place in the toolbar, and the ring under the mouse."""

from typing import Any

import bpy
from bpy.types import Context, Event, UILayout

TOOL = "mien.touch_up"


def tool_is_active(context: Context) -> bool:
    tool = context.workspace.tools.from_space_view3d_mode(context.mode)
    return tool is not None and tool.idname == TOOL


def draw_overlay() -> None:
    """Draw the pins while the tool is active, and during a drag however it was begun."""
    context = bpy.context
    dragging = any(each and each.bl_idname == "MIEN_OT_touch_up" for each in context.window.modal_operators)
    if dragging or (context.space_data.overlay.show_overlays and tool_is_active(context)):
        from . import overlay

        overlay.draw(context)


class MIEN_OT_touch_up_hover(bpy.types.Operator):
    """Highlight the point that a drag would take up"""

    bl_idname = "mien.touch_up_hover"
    bl_label = "Highlight"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        from . import learning, overlay, picking
        from .pointer import mouse_of

        still = context.region_data and not context.screen.is_animation_playing
        hit = picking.under(context, mouse_of(event)) if still else None
        if hit and hit.effector.marker:
            learning.is_at_hand(hit.owner)  # which sets to work before the press
        if overlay.show(
            overlay.Hovered(hit.place, hit.effector.marker, context.scene.frame_current) if hit else None
        ):
            context.area.tag_redraw()
        return {"PASS_THROUGH"}


class TouchUpTool(bpy.types.WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = TOOL
    bl_label = "Touch Up"
    bl_description = "Drag a marker or the character's face. The face and the frames around it follow"
    bl_icon = "ops.pose.relax"
    bl_keymap = (
        ("mien.touch_up", {"type": "LEFTMOUSE", "value": "PRESS", "shift": -1, "ctrl": -1}, None),
        ("mien.touch_up_hover", {"type": "MOUSEMOVE", "value": "ANY", "any": True}, None),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
        settings = context.scene.mien_touch_tool
        layout.prop(settings, "auto_reach")
        if not settings.auto_reach:
            layout.prop(settings, "reach_frames", text="Frames")
        layout.prop(settings, "mirror")
        layout.prop(settings, "local")
