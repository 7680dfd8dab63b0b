"""Takes: import, playback, export, and the samples."""

import bpy
from bpy.types import Object, Scene

from ..registry import Registry
from ..scene import kept
from . import export, files, operators, playback, properties, selection, views

CLASSES = (
    properties.MienTake,
    properties.MienScene,
    views.MienView,
    views.MienPlacing,
    files.MIEN_OT_import_take,
    files.MIEN_OT_ask_rate,
    export.MIEN_OT_export_take,
    files.MIEN_FH_take,
    operators.MIEN_OT_take_from_strip,
    selection.MIEN_OT_take_from_objects,
    operators.MIEN_OT_swap_sides,
    operators.MIEN_OT_remove_take,
    operators.MIEN_OT_load_sample,
)


def register(add: Registry) -> None:
    add.group(Object, "mien_take", properties.MienTake)
    add.group(Scene, "mien", properties.MienScene)
    add.listener(files.import_menu, bpy.types.TOPBAR_MT_file_import)
    add.listener(export.export_menu, bpy.types.TOPBAR_MT_file_export)
    on = bpy.app.handlers
    add.listener(kept.sweep, on.load_post)
    add.listener(playback.play, on.frame_change_pre, on.undo_post, on.redo_post)
    views.register(add)
