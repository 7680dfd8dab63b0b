"""Touch Up: the toolbar tool that drags a face, the pins that it leaves, and their panel."""

import sys

import bpy

from . import late_pin, operators, overlay, panel, properties, tool, toolbar

CLASSES = (
    properties.MienPin,
    properties.MienTouch,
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
)


def _pin_changed(context: bpy.types.Context, touch: properties.MienTouch) -> None:
    from . import session  # which brings in NumPy

    session.pin_changed(context, touch)


def register() -> None:
    bpy.types.Action.mien_touch = bpy.props.PointerProperty(type=properties.MienTouch)
    bpy.types.Object.mien_touch = bpy.props.PointerProperty(type=properties.MienTouch)
    bpy.types.Scene.mien_touch_tool = bpy.props.PointerProperty(type=properties.MienTouchTool)
    properties.pin_listeners.append(_pin_changed)
    toolbar.register()
    overlay.register()


def unregister() -> None:
    if learning := sys.modules.get(f"{__package__}.learning"):
        learning.stop()
    overlay.unregister()
    toolbar.unregister()
    properties.pin_listeners.clear()
    del bpy.types.Scene.mien_touch_tool
    del bpy.types.Object.mien_touch
    del bpy.types.Action.mien_touch
