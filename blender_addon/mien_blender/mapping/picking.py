"""A click on a dot of the binding chooses its marker."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context, Event
from mathutils import Vector

from mien.errors import MienError

from .. import scene
from ..registry import Registry
from ..steps import redraw
from .overlay import dot_pixels, shown_head

_REACH = 9  # pixels, at a scale of 1


class MIEN_OT_choose_marker(bpy.types.Operator):
    """Choose the marker whose dot is under the mouse"""

    bl_idname = "mien.choose_marker"
    bl_label = "Choose Marker"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.region_data is not None and shown_head(context) is not None

    def invoke(self, context: Context, event: Event) -> set[Any]:
        head, mouse = shown_head(context), Vector((event.mouse_region_x, event.mouse_region_y))
        away = {index: (pixel - mouse).length for index, pixel in dot_pixels(context, head).items()}
        index = min(away, key=away.__getitem__, default=None)
        if index is None or away[index] > _REACH * context.preferences.system.ui_scale:
            return {"PASS_THROUGH"}
        head.mien_character.anchor_index = index
        with suppress(MienError):
            _ring(scene.takes.active(context, "markers"), head.mien_character.anchors[index].name)
        redraw(context)
        return {"FINISHED"}


def _ring(holder: bpy.types.Object, marker: str) -> None:
    from mien.names import find_markers

    names = scene.takes.read_markers(holder).names
    (column,) = find_markers([marker], names)
    if not holder.library:
        holder.mien_findings.marker = "" if column is None else names[column]


def register(add: Registry) -> None:
    if keys := bpy.context.window_manager.keyconfigs.addon:
        items = keys.keymaps.new(name="Object Mode").keymap_items
        add.on_disabling(items.remove, items.new(MIEN_OT_choose_marker.bl_idname, "LEFTMOUSE", "PRESS"))
