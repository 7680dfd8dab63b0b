"""Getting a character's results out: as clips for a game engine, and as curves for other tools."""

import bpy

from ..registry import Registry
from . import operators, panel

CLASSES = (operators.MIEN_OT_export_clips, operators.MIEN_OT_export_curves, panel.MIEN_PT_export)


def register(add: Registry) -> None:
    add.listener(operators.export_menu, bpy.types.TOPBAR_MT_file_export)
