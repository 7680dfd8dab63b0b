"""Touch Up: the toolbar tool that drags a face, the pins that it leaves, and their panel."""

import sys

import bpy
from bpy.types import Action, Context, Object, Scene

from .. import hooks
from ..registry import Registry
from ..result.pin_properties import MienPin, MienTouch
from . import late_pin, operators, panel, properties, tool, toolbar

_AT_REST = 0.25  # seconds

CLASSES = (
    MienPin,
    MienTouch,
    properties.MienTouchTool,
    tool.MIEN_OT_touch_up,
    late_pin.MIEN_OT_pin_marker,
    toolbar.MIEN_OT_touch_up_hover,
    operators.MIEN_OT_jump_to_pin,
    operators.MIEN_OT_remove_pin,
    operators.MIEN_OT_exclude_shape,
    operators.MIEN_OT_clear_pins,
    operators.MIEN_OT_apply_pins,
    operators.MIEN_OT_add_touched_take,
    panel.MIEN_UL_pins,
    panel.MIEN_MT_pin_shapes,
    panel.MIEN_PT_touch_up,
    panel.MIEN_PT_pin,
)


def _pin_changed(context: Context, pin: MienPin) -> None:
    from . import session  # which brings in NumPy

    session.pin_changed(context, pin.id_data.mien_touch)


@bpy.app.handlers.persistent
def _settle_soon(*_: object) -> None:
    """Have unsettled pins solved once the slider is at rest, or an undo or a file has brought them back."""
    _stop_settling()
    bpy.app.timers.register(_settle, first_interval=_AT_REST)


def _settle() -> None:
    for action in [each for each in bpy.data.actions if MienTouch.of(each).unsettled and not each.library]:
        from . import session

        session.settle(bpy.context, action.mien_touch)


def _stop_settling() -> None:
    if bpy.app.timers.is_registered(_settle):
        bpy.app.timers.unregister(_settle)


def _stop_learning() -> None:
    if learning := sys.modules.get(f"{__package__}.learning"):
        learning.stop()


def register(add: Registry) -> None:
    add.group(Action, MienTouch)
    add.group(Object, MienTouch)
    add.group(Scene, properties.MienTouchTool)
    add.listener(_pin_changed, hooks.pin_changed)
    handlers = bpy.app.handlers
    add.listener(_settle_soon, hooks.slider_moved, handlers.undo_post, handlers.redo_post, handlers.load_post)
    add.on_disabling(_stop_settling)
    add.overlay(toolbar.draw_overlay)
    bpy.utils.register_tool(toolbar.TouchUpTool, separator=True)
    add.on_disabling(bpy.utils.unregister_tool, toolbar.TouchUpTool)
    add.on_disabling(_stop_learning)
