"""Live: a phone moves the character, and takes are recorded from it."""

import bpy

from . import actor, handlers, operators, panel, properties, recovery

CLASSES = (
    properties.MienLive,
    properties.MienPerformer,
    actor.MIEN_OT_choose_performer,
    actor.MIEN_MT_performers,
    operators.MIEN_OT_listen,
    operators.MIEN_OT_stop_listening,
    operators.MIEN_OT_follow,
    operators.MIEN_OT_set_rest,
    operators.MIEN_OT_record,
    operators.MIEN_OT_stop_recording,
    recovery.MIEN_OT_recover_recording,
    recovery.MIEN_OT_discard_recording,
    panel.MIEN_PT_live,
)


def register() -> None:
    bpy.types.WindowManager.mien_live = bpy.props.PointerProperty(type=properties.MienLive)
    bpy.types.Scene.mien_performer = bpy.props.PointerProperty(type=properties.MienPerformer)
    handlers.register()


def unregister() -> None:
    handlers.unregister()
    del bpy.types.Scene.mien_performer
    del bpy.types.WindowManager.mien_live
