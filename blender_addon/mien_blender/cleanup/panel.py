"""The Clean Up panel: its three steps in the order to take them, and what each leaves to look at."""

from typing import Any

from bpy.types import Context, Object, UILayout

from mien.errors import MienError

from .. import ui
from ..take import shoot
from .properties import MienFindings


class MIEN_UL_stretches(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        split = layout.split(factor=0.72)
        split.label(text=item.name, icon="ERROR" if item.guess or item.other else "BLANK1", translate=False)
        frame = split.row()
        frame.alignment = "RIGHT"
        frame.label(text=str(_frames(context, item)[0]))


class MIEN_PT_clean_up(ui.Panel):
    bl_label = "Clean Up"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 5

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            return bool(shoot.active(context).mien_take.kind != "audio")
        except MienError:
            return False

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = context.scene.mien_cleanup
        take_object = shoot.active(context)
        if take_object.mien_take.kind == "weights":
            _draw_for_weights(layout, settings)
            return
        column = layout.column(align=True)
        _button(column, "mien.label_markers", "Label", "BOOKMARKS")
        column.prop(settings, "template", text="", icon="TRACKER", placeholder="Template (optional)")
        column = layout.column(align=True)
        _button(column, "mien.denoise", "Denoise", "MOD_SMOOTH")
        column.prop(settings, "strength", slider=True)
        column = layout.column(align=True)
        _button(column, "mien.fill_gaps", "Fill Gaps", "IPO_BEZIER")
        column.prop(settings, "learn_from", text="", icon="TRACKER", placeholder="Range take (optional)")
        column.prop(settings, "method", text="")
        if take_object.mien_findings.gaps:
            _draw_gaps(context, layout, take_object)


class MIEN_PT_check_labels(ui.Panel):
    bl_label = "Check Labels"
    bl_parent_id = "MIEN_PT_clean_up"

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            shoot.active(context, "markers")
        except MienError:
            return False
        return True

    def draw_header_preset(self, context: Context) -> None:
        """Show what was found while the panel is closed."""
        findings = MienFindings.of(shoot.active(context))
        if findings.suspects:
            self.layout.label(text=f"{len(findings.suspects)} to check ", icon="ERROR")
        elif findings.checked:
            self.layout.label(text="None found ")

    def draw(self, context: Context) -> None:
        layout = self.layout
        findings = shoot.active(context).mien_findings
        if findings.suspects:
            layout.template_list(
                "MIEN_UL_stretches",
                "suspects",
                findings,
                "suspects",
                findings,
                "suspect_index",
                rows=2,
                maxrows=2,
            )
        elif not findings.checked:
            ui.paragraphs(context, layout, ["Not checked yet: click Label."])
        if 0 <= findings.suspect_index < len(findings.suspects):
            suspect = findings.suspects[findings.suspect_index]
            words = f"{_span(context, suspect)}: {suspect.name} or {suspect.other} may have the wrong label."
            ui.paragraphs(context, layout, [words])
        layout.prop(context.scene.mien_cleanup, "show_names")
        column = layout.column(align=True)
        column.prop(findings, "marker", text="", placeholder="Marker to correct")
        if not ui.progress(column, "Correct Label"):
            column.operator("mien.pick_label", icon="EYEDROPPER")


def _button(layout: UILayout, operator: str, title: str, icon: Any) -> None:
    if not ui.progress(layout, title):
        row = layout.row(align=True)
        row.scale_y = 1.2
        row.operator(operator, icon=icon)


def _draw_for_weights(layout: UILayout, settings: Any) -> None:
    column = layout.column(align=True)
    _button(column, "mien.denoise", "Denoise", "MOD_SMOOTH")
    column.prop(settings, "strength", slider=True)
    _button(layout, "mien.fill_gaps", "Fill Gaps", "IPO_BEZIER")


def _draw_gaps(context: Context, layout: UILayout, take_object: Object) -> None:
    findings = take_object.mien_findings
    layout.template_list(
        "MIEN_UL_stretches", "gaps", findings, "gaps", findings, "gap_index", rows=3, maxrows=3
    )
    words = ["Click a gap to see it, in orange."]
    if 0 <= findings.gap_index < len(findings.gaps):
        gap = findings.gaps[findings.gap_index]
        words = [
            f"{_span(context, gap)}, perhaps {gap.error} off." if gap.error else f"{_span(context, gap)}."
        ]
        if gap.guess:
            words.append("Little better than a guess.")
    if findings.unlisted_gaps:
        words.append(f"{findings.unlisted_gaps:,} safer gaps are not listed.")
    ui.paragraphs(context, layout, words)


def _frames(context: Context, stretch: Any) -> list[int]:
    """Return the scene's first and last frame of a stretch."""
    from ..take import takes

    take_object = stretch.id_data
    seconds = (frame / takes.read(take_object).rate for frame in (stretch.start, stretch.stop - 1))
    return [round(float(takes.frame_at(context.scene, take_object, moment))) for moment in seconds]


def _span(context: Context, stretch: Any) -> str:
    first, last = _frames(context, stretch)
    return f"Frame {first}" if first == last else f"Frames {first} to {last}"
