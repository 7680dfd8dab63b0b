"""A click on a dot of the binding chooses its marker."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context, Event
from mathutils import Vector

from mien.errors import MienError

from ..registry import Registry
from ..rig.characters import Character
from ..steps import redraw
from ..take import shoot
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
        away = {
            index: (pixel - mouse).length for index, pixel in dot_pixels(Character(context, head)).items()
        }
        index = min(away, key=away.__getitem__, default=None)
        if index is None or away[index] > _REACH * context.preferences.system.ui_scale:
            return {"PASS_THROUGH"}
        head.mien_character.anchor_index = index
        with suppress(MienError):
            _ring(shoot.active(context, "markers"), head.mien_character.anchors[index].name)
        redraw(context)
        return {"FINISHED"}


def _ring(take_object: bpy.types.Object, marker: str) -> None:
    from mien.names import find_markers

    from ..take import takes

    names = takes.read_markers(take_object).names
    (column,) = find_markers([marker], names)
    if not take_object.library:
        take_object.mien_findings.marker = "" if column is None else names[column]


def register(add: Registry) -> None:
    if keys := bpy.context.window_manager.keyconfigs.addon:
        items = keys.keymaps.new(name="Object Mode").keymap_items
        add.on_disabling(items.remove, items.new(MIEN_OT_choose_marker.bl_idname, "LEFTMOUSE", "PRESS"))
