"""The Lip-Sync panel, which appears with a sound take."""

from bpy.types import Context

from mien.errors import MienError

from .. import ui
from ..take import shoot


class MIEN_PT_lip_sync(ui.Panel):
    bl_label = "Lip-Sync"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 5

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            shoot.active(context, "audio")
        except MienError:
            return False
        return True

    def draw(self, context: Context) -> None:
        layout = self.layout
        way = context.scene.mien_lip_sync
        line = shoot.active(context).mien_line
        column = layout.column(align=True)
        column.label(text="Transcript (optional)")
        column.row(align=True).prop(line, "source", expand=True)
        if line.source == "TYPED":
            column.prop(line, "words", text="", placeholder="What is said, in English")
        else:
            column.prop(line, "text" if line.source == "TEXT" else "path", text="")
        column = layout.column(align=True)
        column.prop(way, "size")
        column.prop(way, "crispness")
        layout.prop(way, "visemes")
        column = layout.column(align=True)
        column.prop(way, "brows")
        column.prop(way, "nods")
