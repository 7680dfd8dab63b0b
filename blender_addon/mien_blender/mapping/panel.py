"""The Mapping panel: how a take is fitted to this character."""

from typing import Any

from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..rig.characters import Character
from ..rig.properties import MienCharacter
from ..take import shoot


class MIEN_PT_mapping(ui.Panel):
    bl_label = "Mapping"

    def draw(self, context: Context) -> None:
        layout = self.layout
        try:
            character = Character.selected(context).head.mien_character
            take = shoot.active(context).mien_take
        except MienError as reason:
            ui.paragraphs(context, layout, [str(reason)], icon="INFO")
            return
        if take.kind == "markers":
            layout.prop(character, "smoothing")
        if not ui.progress(layout, "Retarget"):
            layout.operator("mien.retarget", text="Retarget with These", icon="FILE_REFRESH")


class CharacterPanel(ui.Panel):
    """A part of Mapping, shown once there is a character."""

    bl_parent_id = "MIEN_PT_mapping"

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            Character.selected(context)
        except MienError:
            return False
        return True


class MIEN_UL_anchors(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        row = layout.row(align=True)
        row.prop(item, "used", text="")
        name = row.row()
        name.active = item.used and item.vertex >= 0
        name.label(text=item.name, translate=False)
        if item.vertex >= 0:
            row.prop(item, "placed", text="", icon="PINNED" if item.placed else "UNPINNED", emboss=False)


class MIEN_PT_binding(CharacterPanel):
    bl_label = "Markers"

    def draw(self, context: Context) -> None:
        layout, character = self.layout, MienCharacter.of(Character.selected(context).head)
        if not character.anchors:
            ui.paragraphs(context, layout, ["Retarget a marker take to see where its markers sit."])
            return
        layout.template_list("MIEN_UL_anchors", "", character, "anchors", character, "anchor_index")
        layout.prop(character, "show_binding")
        layout.operator("mien.place_marker", icon="EYEDROPPER")


class MIEN_UL_shapes(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        row = layout.row(align=True)
        name = row.row()
        name.active = not item.mute
        changed = (item.gain, item.offset) != (1, 0)
        name.label(text=item.name, icon="MODIFIER" if changed else "SHAPEKEY_DATA", translate=False)
        row.prop(item, "mute", text="", icon="CHECKBOX_DEHLT" if item.mute else "CHECKBOX_HLT", emboss=False)


class MIEN_PT_shapes(CharacterPanel):
    bl_label = "Shape Gains"

    def draw(self, context: Context) -> None:
        layout, character = self.layout, MienCharacter.of(Character.selected(context).head)
        if not character.shapes:
            ui.paragraphs(context, layout, ["Retarget once to list the character's shapes."])
            return
        layout.template_list("MIEN_UL_shapes", "", character, "shapes", character, "shape_index")
        shape = character.shapes[min(character.shape_index, len(character.shapes) - 1)]
        column = layout.column(align=True)
        column.active = not shape.mute
        column.prop(shape, "gain")
        column.prop(shape, "offset")
