"""The Character panel, its line in the first panel, and the Head and Eyes part of Mapping."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bpy.types import Context, Object, UILayout

from mien.errors import MienError

from .. import scene, ui
from ..mapping.panel import CharacterPanel
from . import checks, operators, words

_PARTS = {"head": "Head", "left_eye": "Left Eye", "right_eye": "Right Eye"}


def draw_summary(context: Context, layout: UILayout, head: Object) -> None:
    """What the character can do, in a line or two."""
    found, looking = checks.outcome(context, head)
    if looking:
        ui.paragraphs(context, _room_for_summary(layout), ["Looking at its shapes…"])
    elif isinstance(found, MienError):
        ui.paragraphs(context, layout, [f"{found}."], icon="ERROR")
    elif found:
        ui.paragraphs(context, layout, [words.summary(context, head, found)])
    elif not ui.progress(layout, "Check Character"):
        _room_for_summary(layout).operator("mien.check_character", icon="VIEWZOOM")


def _room_for_summary(layout: UILayout) -> UILayout:
    """As tall as the usual two lines, so that Retarget does not move from under the mouse when they come."""
    column = layout.column()
    column.ui_units_y = 1.5
    return column


def draw_withheld_turn(context: Context, layout: UILayout) -> None:
    if operators.MIEN_OT_add_head_turn.poll(context):
        layout.operator("mien.add_head_turn", icon="ADD")


class MIEN_UL_roles(ui.List):
    roles: ClassVar[Mapping[str, str]] = {}  # of the character being drawn, so that each row need not ask

    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        row = layout.row(align=True)
        row.label(text=item.name, icon="NONE" if item.role == "AUTO" else "GREASEPENCIL", translate=False)
        role = row.row()
        role.alignment = "RIGHT"
        role.label(text=self.roles.get(item.name, ""), translate=False)


class MIEN_PT_character(ui.Panel):
    bl_label = "Character"

    def draw(self, context: Context) -> None:
        layout = self.layout
        try:
            head = scene.characters.ready(context)
        except MienError as reason:
            ui.paragraphs(context, layout, [str(reason)], icon="INFO")
            return
        found, character = checks.outcome(context, head)[0], scene.kept.peek(head, "mien_character")
        if found is None or isinstance(found, MienError):
            draw_summary(context, layout, head)
            found = None
        else:
            grid = layout.grid_flow(row_major=True, columns=3, even_columns=True, align=True)
            for act, able in words.can(context, head, found).items():
                grid.label(text=act, icon="CHECKMARK" if able else "X")
            ui.paragraphs(context, layout, found.remarks)
        if character.shapes:
            MIEN_UL_roles.roles = found.roles if found else {}
            layout.template_list("MIEN_UL_roles", "", character, "shapes", character, "shape_index", rows=3)
            shape = character.shapes[min(character.shape_index, len(character.shapes) - 1)]
            row = layout.row(align=True)
            row.prop(shape, "role")
            row.operator("mien.check_character", text="", icon="FILE_REFRESH")
        if found and not ui.progress(layout, "Check Character") and not character.shapes:
            layout.operator("mien.check_character", text="Edit Roles", icon="GREASEPENCIL")


class MIEN_PT_turns(CharacterPanel):
    bl_label = "Head and Eyes"

    def draw(self, context: Context) -> None:
        layout, head = self.layout, scene.characters.selected(context)
        character, joints = head.mien_character, scene.skeleton.joints(head)
        if character.find_turns and not character.turns:
            column = layout.column(align=True)
            for part, title in _PARTS.items():
                column.label(text=f"{title}: {joints[part].name if part in joints else 'not found'}")
            layout.operator("mien.choose_joints", icon="BONE_DATA")
        else:
            _draw_choice(layout, character)
        column = layout.column(align=True)
        column.prop(character, "gaze_gain")
        column.prop(character, "gaze_limit")
        if set(joints) - {"head"}:
            layout.prop(character, "prefer_eye_bones")
        if "head" in joints:
            layout.prop(character, "add_turn")


def _draw_choice(layout: UILayout, character: Any) -> None:
    layout.prop(character, "turns", text="", placeholder="Armature or object")
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    for part in _PARTS:
        if character.turns and character.turns.pose:
            column.prop_search(character, f"{part}_bone", character.turns.data, "bones")
        if part != "head" and not (character.turns and getattr(character, f"{part}_bone")):
            column.prop(character, f"{part}_object", placeholder="Object")
    layout.operator("mien.find_joints", icon="VIEWZOOM")
