"""Takes: import, playback, export, and the samples."""

import bpy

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


def register() -> None:
    bpy.types.Object.mien_take = bpy.props.PointerProperty(type=properties.MienTake)
    bpy.types.Scene.mien = bpy.props.PointerProperty(type=properties.MienScene)
    bpy.types.TOPBAR_MT_file_import.append(files.import_menu)
    bpy.types.TOPBAR_MT_file_export.append(export.export_menu)
    bpy.app.handlers.load_post.append(kept.sweep)
    playback.register()
    views.register()


def unregister() -> None:
    views.unregister()
    playback.unregister()
    bpy.app.handlers.load_post.remove(kept.sweep)
    bpy.types.TOPBAR_MT_file_export.remove(export.export_menu)
    bpy.types.TOPBAR_MT_file_import.remove(files.import_menu)
    del bpy.types.Scene.mien
    del bpy.types.Object.mien_take
