"""What Mien's panels have in common."""

import re
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import blf
import bpy
from bpy.props import StringProperty
from bpy.types import Context, Event, UILayout

from . import jobs
from .blend import redraws
from .rig.properties import STRENGTHS
from .steps import probes, sentence, worded

# Of a sidebar's width, in pixels at a scale of 1: the tabs, the margins and a box's border.
_MARGINS = 64
_ICON = 22
_POPUP = 520
_WORD = re.compile(r"\S*\d (?:s|Hz|mm)\b\S*|\S+")  # a number stays with its unit
_BUTTON_LINES = 1  # of text, whose room the button for the rest takes


class Panel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Mien"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        redraws.begin()  # the first that Mien hears of one
        return True


class List(bpy.types.UIList):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        raise NotImplementedError

    def draw_item(
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: Any, owner: Any, chosen: Any
    ) -> None:
        self.draw_row(context, layout, item)


class MIEN_OT_read_all(bpy.types.Operator):
    """Show the whole of this report"""

    bl_idname = "mien.read_all"
    bl_label = "Read All"
    bl_options = {"INTERNAL"}

    text: StringProperty(options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return context.window_manager.invoke_popup(self, width=_POPUP)

    def draw(self, context: Context) -> None:
        width = (_POPUP - _ICON) * _scale(context)
        _draw_lines(self.layout, _wrapped(context, self.text.splitlines(), width), "NONE")

    def execute(self, context: Context) -> set[Any]:
        return {"FINISHED"}


def paragraphs(
    context: Context, layout: UILayout, texts: Iterable[str], icon: str = "NONE", most: int = 5
) -> None:
    """Draw sentences wrapped to the sidebar's width, since a label is cut off.

    Past `most` lines, they fold.
    """
    texts = [worded(context, text) for text in texts]
    wrapped = _wrapped(
        context, texts, context.region.width - (_MARGINS + (icon != "NONE") * _ICON) * _scale(context)
    )
    if (count := sum(map(len, wrapped))) <= most:
        _draw_lines(layout, wrapped, icon)
        return
    shown = most - _BUTTON_LINES
    starts = accumulate(map(len, wrapped), initial=0)
    _draw_lines(
        layout, [lines[: shown - at] for lines, at in zip(wrapped, starts, strict=False) if at < shown], icon
    )
    layout.operator("mien.read_all", text=f"Read {count - shown} More Lines", icon="TEXT").text = "\n".join(
        texts
    )


def _scale(context: Context) -> float:
    return context.preferences.system.ui_scale or 1.0


def _wrapped(context: Context, texts: list[str], width: float) -> list[list[str]]:
    blf.size(0, context.preferences.ui_styles[0].widget.points * _scale(context))
    return [_wrap(text, width) for text in texts]


def _draw_lines(layout: UILayout, wrapped: list[list[str]], icon: str) -> None:
    for lines in wrapped:
        column = layout.column(align=True)
        column.scale_y = 0.75
        for index, line in enumerate(lines):
            shown = icon if index == 0 or icon == "NONE" else "BLANK1"
            column.label(text=line, icon=shown, translate=False)  # type: ignore[arg-type]


def _wrap(text: str, width: float) -> list[str]:
    lines: list[str] = []
    for word in _WORD.findall(text):
        if lines and blf.dimensions(0, f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def progress(layout: UILayout, *titles: str) -> bool:
    """Draw a bar and Stop, if an operator with one of these labels is at work. Returns whether one is."""
    for share, step in (probes[title].progress for title in titles if title in probes):
        layout.progress(factor=share, text=f"{step} (Esc to stop)")
        return True
    job = jobs.running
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


def strengths(layout: UILayout, group: Any) -> None:
    """Draw the strengths of a line, or of a character."""
    column = layout.column(align=True)
    mouth, eyes, left_brow, right_brow, head = STRENGTHS
    for names in ((mouth, eyes), (left_brow, right_brow), (head,)):
        row = column.row(align=True)
        for name in names:
            row.prop(group, name, text=STRENGTHS[name]["name"].replace("Left", "L.").replace("Right", "R."))
