"""The Touch Up panel: the tool, and the pins that it has left."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..blend import census
from ..blend.properties import is_take
from ..result.pin_properties import MienPin, MienTouch
from ..rig.characters import Character
from ..steps import sentence
from . import toolbar
from .owners import shown_owner, touch_of
from .properties import MienTouchTool

_TROUBLES = {"CONFLICTS": "ERROR", "UNREACHABLE": "CANCEL", "LOST": "CANCEL"}
_SWITCHES = {
    "marker": ("mirror", "hold"),
    "eye": ("local", "hold"),
    "skin": ("mirror", "local", "guarded", "hold"),
}


class MIEN_UL_pins(ui.List):
    def draw_row(self, context: Context, layout: UILayout, pin: Any) -> None:
        index = pin.id_data.mien_touch.pins.values().index(pin)
        row = layout.row(align=True)
        name = row.row(align=True)
        name.active = not pin.mute
        name.prop(pin, "name", text="", icon=_TROUBLES.get(pin.fit, "PINNED"), emboss=False)  # type: ignore[arg-type]
        frame = row.row(align=True)
        frame.ui_units_x = 1.9
        frame.operator("mien.jump_to_pin", text=str(pin.frame), emboss=False).index = index
        row.prop(pin, "mute", text="", icon="CHECKBOX_DEHLT" if pin.mute else "CHECKBOX_HLT", emboss=False)


class MIEN_MT_pin_shapes(bpy.types.Menu):
    """The shapes that this pin uses. Untick one to have the pin do without it"""

    bl_label = "Shapes"

    def draw(self, context: Context) -> None:
        pin = touch_of(shown_owner(context)).active_pin
        now = {shape.id: shape.name for shape in Character.selected(context).settings.shapes}
        for ids, used in ((pin.shapes, True), (pin.excluded, False)):
            icon: Any = "CHECKBOX_HLT" if used else "CHECKBOX_DEHLT"
            for name in (now.get(own, own) for own in ids.splitlines()):
                button = self.layout.operator("mien.exclude_shape", text=name, icon=icon, translate=False)
                button.shape = name
                button.exclude = used


class MIEN_PT_touch_up(ui.Panel):
    bl_label = "Touch Up"
    bl_options = set()

    def draw(self, context: Context) -> None:
        layout = self.layout
        row = layout.row()
        row.enabled = context.mode == "OBJECT"
        active = toolbar.tool_is_active(context)
        button = row.operator("wm.tool_set_by_id", text="Touch Up Tool", icon="VIEW_PAN", depress=active)
        button.name = toolbar.TOOL
        has_markers = any(each.mien_take.kind == "markers" for each in census.takes(context.scene))
        if has_markers or MienTouchTool.of(context.scene).subject == "MARKERS":
            layout.row().prop(context.scene.mien_touch_tool, "subject", expand=True)
        ui.progress(layout, "Touch Up")
        if touch := _listed(context):
            _draw_pins(context, layout, touch)
        elif active:
            ui.paragraphs(context, layout, [_advice(context)])
        row = layout.row(align=True)
        row.operator("mien.next_finding", text="", icon="TRIA_LEFT").backwards = True
        row.operator("mien.next_finding", text="Next Doubtful Frame")


class MIEN_PT_pin(ui.Panel):
    bl_label = "Pin"
    bl_parent_id = "MIEN_PT_touch_up"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and _listed(context) is not None

    def draw(self, context: Context) -> None:
        touch = touch_of(shown_owner(context))
        if touch.active_pin:
            _draw_settings(self.layout, touch.active_pin)
        column = self.layout.column(align=True)
        row = column.row(align=True)
        row.operator("mien.clear_pins", text="Delete All")
        row.operator("mien.apply_pins", text="Apply All")
        if context.scene.mien_touch_tool.subject == "MARKERS":
            column.operator("mien.add_touched_take", icon="ADD")


def _listed(context: Context) -> MienTouch | None:
    try:
        return touch_of(shown_owner(context))
    except MienError:
        return None


def _advice(context: Context) -> str:
    try:
        owner = shown_owner(context)
    except MienError as reason:
        return sentence(reason)
    return f"Stop on a frame, and drag {'a marker' if is_take(owner) else 'the face'}."


def _draw_pins(context: Context, layout: UILayout, touch: MienTouch) -> None:
    layout.template_list("MIEN_UL_pins", "", touch, "pins", touch, "pin_index", rows=2, maxrows=2)
    pin = touch.active_pin
    row = layout.row(align=True)
    if pin and pin.proposed:
        row.prop(pin, "meaning", expand=True)
    row.operator("mien.remove_pin", text="" if pin and pin.proposed else "Delete Pin", icon="X")
    if pin and pin.trouble:
        ui.paragraphs(context, layout, [pin.trouble], icon=_TROUBLES[pin.fit])
    ui.paragraphs(context, layout, filter(None, [touch.problem]), icon="ERROR")


def _draw_settings(layout: UILayout, pin: MienPin) -> None:
    column = layout.column(align=True)
    column.active = not pin.mute
    column.prop(pin, "weight")
    column.prop(pin, "reach_frames", text="Reach in Frames")
    switches = _SWITCHES["marker" if pin.marker else "eye" if pin.eye else "skin"]
    grid = column.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for switch in switches:
        grid.prop(pin, switch, toggle=True)
    if pin.hold:
        row = column.row(align=True)
        row.prop(pin, "hold_from")
        row.prop(pin, "hold_to")
        column.prop(pin, "keep_offset")
    if pin.shapes or pin.excluded:
        excluded = len(pin.excluded.splitlines())
        column.menu("MIEN_MT_pin_shapes", text=f"Shapes ({excluded} excluded)" if excluded else "Shapes")
