"""Retarget: the main panel and its buttons."""

import bpy

from .. import ui
from ..operators import MIEN_OT_stop_job
from . import operators, panel, properties, rig_file

CLASSES = (
    ui.MIEN_OT_read_all,
    properties.MienRetarget,
    operators.MIEN_OT_retarget,
    operators.MIEN_OT_retarget_all,
    MIEN_OT_stop_job,
    rig_file.MIEN_OT_export_rig,
    panel.MIEN_MT_take,
    panel.MIEN_PT_main,
    panel.MIEN_PT_notes,
    panel.MIEN_PT_options,
)


def register() -> None:
    bpy.types.Scene.mien_retarget = bpy.props.PointerProperty(type=properties.MienRetarget)


def unregister() -> None:
    del bpy.types.Scene.mien_retarget
