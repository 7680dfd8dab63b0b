"""The Export panel, under Takes."""

from contextlib import suppress

from bpy.types import Context

from mien.errors import MienError

from .. import ui
from ..result import lookup
from ..rig.characters import Character


class MIEN_PT_export(ui.Panel):
    bl_label = "Export"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 7

    @classmethod
    def poll(cls, context: Context) -> bool:
        with suppress(MienError):
            return bool(lookup.of_character(Character.selected(context).head))
        return False

    def draw(self, context: Context) -> None:
        if ui.progress(self.layout, "Export Clips", "Export Curves"):
            return
        row = self.layout.row(align=True)
        row.label(text="Clips")
        row.operator("mien.export_clips", text="glTF").ending = ".glb"
        row.operator("mien.export_clips", text="FBX").ending = ".fbx"
        row = self.layout.row(align=True)
        row.label(text="Curves")
        row.operator("mien.export_curves", text="CSV").live_link = False
        row.operator("mien.export_curves", text="Live Link").live_link = True
