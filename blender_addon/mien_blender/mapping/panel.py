"""What the parts of the Character panel have in common, and the part that shows where the markers sit."""

from typing import Any

from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..rig.characters import Character
from ..take import shoot


class CharacterPanel(ui.Panel):
    """A part of the Character panel, shown where it `applies`."""

    bl_parent_id = "MIEN_PT_character"

    @classmethod
    def applies(cls, character: Character) -> bool:
        """Return whether it bears on this character. A MienError means that it does not."""
        return True

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            return cls.applies(Character.ready(context))
        except MienError:
            return False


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

    @classmethod
    def applies(cls, character: Character) -> bool:
        return bool(shoot.active(character.context, "markers"))

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = Character.ready(context).head.mien_character
        layout.prop(settings, "smoothing")
        if settings.anchors:
            layout.template_list("MIEN_UL_anchors", "", settings, "anchors", settings, "anchor_index")
            layout.prop(settings, "show_binding")
            layout.operator("mien.place_marker", icon="EYEDROPPER")
