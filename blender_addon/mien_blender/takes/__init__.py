"""Takes: import, playback, export, and the samples."""

import bpy
from bpy.types import Object, Scene

from .. import hooks
from ..blend.properties import MienScene, MienTake
from ..registry import Registry
from ..take.properties import MienPlacing, MienView
from . import choosing, export, files, operators, playback, selection, views

CLASSES = (
    MienTake,
    MienScene,
    MienView,
    MienPlacing,
    files.MIEN_OT_import_take,
    files.MIEN_OT_ask_rate,
    export.MIEN_OT_export_take,
    files.MIEN_FH_take,
    operators.MIEN_OT_take_from_strip,
    selection.MIEN_OT_take_from_objects,
    operators.MIEN_OT_swap_sides,
    operators.MIEN_OT_remove_take,
)


def register(add: Registry) -> None:
    add.group(Object, MienTake)
    add.group(Scene, MienScene)
    add.listener(files.import_menu, bpy.types.TOPBAR_MT_file_import)
    add.listener(export.export_menu, bpy.types.TOPBAR_MT_file_export)
    on = bpy.app.handlers
    add.listener(playback.play, on.frame_change_pre, on.undo_post, on.redo_post)
    add.listener(choosing.show_take, hooks.take_chosen)
    add.listener(choosing.is_offered, hooks.take_offered)
    views.register(add)
