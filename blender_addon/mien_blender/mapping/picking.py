"""A click on a dot of the binding chooses its marker."""

from typing import Any

import bpy
from bpy.types import Context, Event
from mathutils import Vector

from ..registry import Registry
from ..rig.characters import Character
from ..steps import redraw
from .overlay import shown_head


class MIEN_OT_choose_marker(bpy.types.Operator):
    """Choose the marker whose dot is under the mouse"""

    bl_idname = "mien.choose_marker"
    bl_label = "Choose Marker"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.region_data is not None and shown_head(context) is not None

    def invoke(self, context: Context, event: Event) -> set[Any]:
        from . import work

        mouse = Vector((event.mouse_region_x, event.mouse_region_y))
        if not work.choose_marker(Character(context, shown_head(context)), mouse):
            return {"PASS_THROUGH"}
        redraw(context)
        return {"FINISHED"}


def register(add: Registry) -> None:
    if keys := bpy.context.window_manager.keyconfigs.addon:
        items = keys.keymaps.new(name="Object Mode").keymap_items
        add.on_disabling(items.remove, items.new(MIEN_OT_choose_marker.bl_idname, "LEFTMOUSE", "PRESS"))
