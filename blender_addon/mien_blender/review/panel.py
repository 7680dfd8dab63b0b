"""Doubtful Frames: how the markers are shown, what the timeline marks, and the worst misses."""

from bpy.types import Context

from .. import ui
from ..blend import census
from ..take import shoot
from ..takes.views import draw_views
from . import findings
from .properties import KINDS


class MIEN_PT_review(ui.Panel):
    bl_label = "Doubtful Frames"
    bl_parent_id = "MIEN_PT_touch_up"
    bl_order = 1

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(census.takes(context.scene))

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = context.scene.mien_review
        found = findings.spans(context)
        draw_views(context, layout)
        column = layout.column(align=True)
        column.label(text="Mark on the timeline:")
        for name, kind in KINDS.items():
            row = column.row(align=True)
            row.prop(
                settings, name, text=f"{kind.label}: {len(found[name])}" if name in found else kind.label
            )
            row.label(text="", icon=kind.icon)  # type: ignore[arg-type]
        weak = findings.weaknesses(context)
        if weak is None:
            ui.paragraphs(context, layout, ["Retarget the take to see how well it was followed."])
            return
        if weak.stopped:
            ui.paragraphs(context, layout, [f"At a limit: {weak.stopped}."])
        if shoot.active(context).mien_take.kind != "markers":
            return
        layout.prop(settings, "colour_markers")
        column = layout.column(align=True)
        for name, frame, miss in weak.worst:
            text = f"{name}: {miss:.1f} mm off at {frame}"
            column.operator("mien.go_to_frame", text=text, translate=False).frame = frame
