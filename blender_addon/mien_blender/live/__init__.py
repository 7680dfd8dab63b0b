"""Live: a phone moves the character, and takes are recorded from it."""

from bpy.types import Scene, WindowManager

from .. import hooks
from ..registry import Registry
from . import actor, handlers, operators, panel, properties, recovery

CLASSES = (
    properties.MienLive,
    properties.MienPerformer,
    actor.MIEN_OT_choose_performer,
    actor.MIEN_MT_performers,
    operators.MIEN_OT_listen,
    operators.MIEN_OT_stop_listening,
    operators.MIEN_OT_accept_sender,
    operators.MIEN_OT_follow,
    operators.MIEN_OT_set_rest,
    operators.MIEN_OT_record,
    operators.MIEN_OT_stop_recording,
    recovery.MIEN_OT_recover_recording,
    recovery.MIEN_OT_discard_recording,
    panel.MIEN_PT_live,
)


def register(add: Registry) -> None:
    add.listener(panel.state, hooks.port_open)
    add.group(WindowManager, properties.MienLive)
    add.group(Scene, properties.MienPerformer)
    handlers.register(add)
