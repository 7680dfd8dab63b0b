"""What Mien's panels have in common."""

from collections.abc import Iterable
from typing import Any

import blf
import bpy
from bpy.types import Context, UILayout

from . import scene
from .operators import probes, sentence, worded

# Of a sidebar's width, in pixels at a scale of 1: the tabs, the margins and a box's border.
_MARGINS = 64
_ICON = 22


class Panel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Mien"
    bl_options = {"DEFAULT_CLOSED"}


class List(bpy.types.UIList):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        raise NotImplementedError

    def draw_item(
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: Any, owner: Any, chosen: Any
    ) -> None:
        self.draw_row(context, layout, item)


def paragraphs(context: Context, layout: UILayout, texts: Iterable[str], icon: str = "NONE") -> None:
    """Sentences wrapped to the sidebar's width, since a label is cut off."""
    scale = context.preferences.system.ui_scale or 1.0
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    width = context.region.width - (_MARGINS + (icon != "NONE") * _ICON) * scale
    for text in texts:
        column = layout.column(align=True)
        column.scale_y = 0.75
        for index, line in enumerate(_wrap(worded(context, text), width)):
            shown = icon if index == 0 or icon == "NONE" else "BLANK1"
            column.label(text=line, icon=shown, translate=False)  # type: ignore[arg-type]


def _wrap(text: str, width: float) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and blf.dimensions(0, f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def progress(layout: UILayout, *titles: str) -> bool:
    """A bar and a Stop button for the running job, if it belongs to an operator with one of these labels."""
    for share, step in (probes[title].progress for title in titles if title in probes):
        layout.progress(factor=share, text=f"{step} (Esc to stop)")
        return True
    job = scene.jobs.running
    if job is None or job.title not in titles:
        return False
    share, step = job.progress
    column = layout.column(align=True)
    # Stop comes first: a bar that vanishes from under the mouse leaves its look on the next label.
    row = column.row(align=True)
    row.scale_y = 1.6
    row.operator("mien.stop_job", text="Stop (Esc)", icon="CANCEL")
    column.progress(factor=share, text=sentence(step))
    return True
