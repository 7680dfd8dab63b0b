"""A character's performance: its lines, the life between them, and the director's notes."""

from typing import Any

import bpy
from bpy.types import Context, Object, PropertyGroup

from .. import hooks
from ..registry import Registry
from ..result import lookup
from . import operators, panel, properties, strip

CLASSES = (
    properties.MienStoredExpression,
    properties.MienExpressions,
    operators.MIEN_OT_remove_line,
    operators.MIEN_OT_add_expression,
    operators.MIEN_OT_store_expression,
    operators.MIEN_OT_look_at,
    operators.MIEN_OT_look_again,
    operators.MIEN_OT_remove_direction,
    panel.MIEN_UL_lines,
    panel.MIEN_UL_directions,
    panel.MIEN_MT_expressions,
    panel.MIEN_PT_lines,
    panel.MIEN_PT_direction,
)


def _edit(context: Context, group: PropertyGroup, field: str, value: Any) -> None:
    from . import work

    work.edit(context, group, field, value)


def _remove_lines(take_object: Object) -> None:
    if any(lookup.line_of(each, take_object) for each in lookup.performances()):
        from . import work

        work.remove_lines(bpy.context, take_object)


def register(add: Registry) -> None:
    add.group(Object, properties.MienExpressions, overridable=True)
    add.overlay(strip.draw, bpy.types.SpaceDopeSheetEditor)
    add.listener(_edit, hooks.result_edited)
    add.listener(_remove_lines, hooks.take_removed)
