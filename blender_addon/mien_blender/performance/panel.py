"""The Lines and Direction panels."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Action, Context, UILayout

from mien.errors import MienError

from .. import ui
from ..model import current
from ..result import lookup
from ..result.properties import MienDirection, MienResult
from ..rig.characters import Character, selected_head
from ..rig.properties import STRENGTHS
from .properties import EMOTIONS, MienExpressions

_ICONS = {"": "USER", "mouth": "SPEAKER", "eyes": "HIDE_OFF", "brows": "SPHERECURVE"}
_MOVED = 1e-4


def _draw_frames(layout: UILayout, item: Any) -> None:
    frames = layout.row()
    frames.alignment = "RIGHT"
    frames.active = False
    frames.label(text=f"{item.first} to {item.last}", translate=False)


class MIEN_UL_lines(ui.List):
    def draw_row(self, context: Context, layout: UILayout, line: Any) -> None:
        icon: Any = _ICONS[line.region]
        layout.label(text=lookup.title_of(line), icon=icon, translate=False)
        _draw_frames(layout, line)

    def filter_items(self, context: Context, data: Any, name: str) -> tuple[list[int], list[int]]:
        """Put the lines in the order in which they play."""
        starts = [(index, line.first) for index, line in enumerate(getattr(data, name))]
        return [], bpy.types.UI_UL_list.sort_items_helper(starts, lambda each: each[1])


class MIEN_PT_lines(ui.Panel):
    bl_label = "Lines"
    bl_parent_id = "MIEN_PT_takes"
    bl_options: set[Any] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selected_head(context) is not None

    def draw(self, context: Context) -> None:
        layout = self.layout
        head = Character.selected(context).head
        action = lookup.performance(head)
        record = MienResult.of(action) if action else None
        if record and record.lines:
            layout.template_list("MIEN_UL_lines", "", record, "lines", record, "line_index", rows=3)
        if not ui.progress(layout, "Add Line"):
            row = layout.row(align=True)
            row.operator("mien.add_line", icon="ADD")
            if record and record.lines:
                row.operator("mien.remove_line", text="", icon="REMOVE")
        if record and (line := record.active_line):
            header, body = layout.panel("mien_line", default_closed=True)
            is_changed = line.strengths[:] != (1,) * len(STRENGTHS)
            header.label(text="This Line (changed)" if is_changed else "This Line")
            if body:
                body.prop(line, "part", text="")
                ui.strengths(body, line)
        if record and (record.idles or current.selected(context).trained_kind == "style"):
            layout.prop(record, "use_idle")


class MIEN_UL_directions(ui.List):
    def draw_row(self, context: Context, layout: UILayout, direction: Any) -> None:
        icon: Any = "HIDE_OFF" if direction.kind == "LOOK" else "MONKEY"
        layout.label(text=lookup.title_of(direction), icon=icon, translate=False)
        _draw_frames(layout, direction)


class MIEN_MT_expressions(bpy.types.Menu):
    """Show an expression from the current frame, or over the preview range"""

    bl_label = "Expression"

    def draw(self, context: Context) -> None:
        from mien.result.expressions import presets_of

        from ..rig import faces

        layout = self.layout
        character = Character.selected(context)
        stored = list(MienExpressions.of(character.head).stored.keys())
        styles = [each.name for each in current.sliders(context.scene, current.of(character))]
        presets = []
        with suppress(MienError):
            rig = faces.recall(character).rig
            presets = [name for name, is_one in zip(rig.names, presets_of(rig), strict=True) if is_one]
        emotions = [name for name in EMOTIONS if name not in (*stored, *styles)]
        for names in filter(None, (emotions, stored, styles, presets)):
            for name in names:
                text = name.capitalize() if name in EMOTIONS else name
                layout.operator("mien.add_expression", text=text, translate=False).name = name
            layout.separator()
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("mien.store_expression", text="Store Pose...", icon="POSE_HLT")


class MIEN_PT_direction(ui.Panel):
    bl_label = "Direction"
    bl_parent_id = "MIEN_PT_takes"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selected_head(context) is not None

    def draw(self, context: Context) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.menu("MIEN_MT_expressions", icon="MONKEY")
        row.operator("mien.look_at", icon="HIDE_OFF")
        action: Action | None = lookup.playing(Character.selected(context).head)
        if action is None or not (record := action.mien_result).directions:
            return
        layout.template_list(
            "MIEN_UL_directions", "", record, "directions", record, "direction_index", rows=2
        )
        if direction := record.active_direction:
            column = layout.column(align=True)
            row = column.row(align=True)
            row.prop(direction, "start")
            row.prop(direction, "end")
            row = column.row(align=True)
            row.prop(direction, "head" if direction.kind == "LOOK" else "amount", slider=True)
            row.operator("mien.remove_direction", text="", icon="X")
        if any(each.target for each in record.directions):
            row = layout.row()
            row.alert = any(map(_has_moved, record.directions))
            row.operator("mien.look_again", icon="FILE_REFRESH")


def _has_moved(direction: MienDirection) -> bool:
    """Say whether a look's target, if it stands still, has been put elsewhere."""
    target = direction.target
    if target is None or target.animation_data or target.parent or target.constraints:
        return False
    return any(
        abs(now - then) > _MOVED
        for now, then in zip(target.matrix_world.translation, direction.seen_at, strict=True)
    )
