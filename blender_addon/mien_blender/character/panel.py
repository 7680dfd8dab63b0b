"""The Character panel, its line in the first panel, and the Head and Eyes part of Mapping."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..mapping.panel import CharacterPanel
from ..rig import skeleton
from ..rig.characters import Character
from . import checks, words
from .face_panel import draw_face_check

_PARTS = {"head": "Head", "left_eye": "Left Eye", "right_eye": "Right Eye"}


def draw_summary(layout: UILayout, character: Character) -> None:
    """Say what the character can do, in a line or two."""
    context = character.context
    found, looking = checks.outcome(character)
    if looking:
        ui.paragraphs(context, _room_for_summary(layout), ["Looking at its shapes…"])
    elif isinstance(found, MienError):
        ui.paragraphs(context, layout, [f"{found}."], icon="ERROR")
    elif found:
        ui.paragraphs(context, layout, [words.summary(character, found)])
    elif not ui.progress(layout, "Check Character"):
        _room_for_summary(layout).operator("mien.check_character", icon="VIEWZOOM")


def _room_for_summary(layout: UILayout) -> UILayout:
    """As tall as the usual two lines, so that Retarget does not move from under the mouse when they come."""
    column = layout.column()
    column.ui_units_y = 1.5
    return column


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
            character = Character.ready(context)
        except MienError as reason:
            ui.paragraphs(context, layout, [str(reason)], icon="INFO")
            return
        found, settings = checks.outcome(character)[0], character.settings
        if checks.latest(character) is None:
            draw_summary(layout, character)
        draw_face_check(layout, character)
        if isinstance(found, MienError):
            found = None
        if found:
            ui.paragraphs(context, layout, [words.summary(character, found), *found.remarks])
        if settings.shapes:
            MIEN_UL_roles.roles = found.roles if found else {}
            layout.template_list("MIEN_UL_roles", "", settings, "shapes", settings, "shape_index", rows=3)
            shape = settings.shapes[min(settings.shape_index, len(settings.shapes) - 1)]
            row = layout.row(align=True)
            row.prop(shape, "role")
            row.operator("mien.check_character", text="", icon="FILE_REFRESH")
        if found and not ui.progress(layout, "Check Character") and not settings.shapes:
            layout.operator("mien.check_character", text="Edit Roles", icon="GREASEPENCIL")


class MIEN_PT_turns(CharacterPanel):
    bl_label = "Head and Eyes"

    def draw(self, context: Context) -> None:
        layout, character = self.layout, Character.selected(context)
        settings, joints = character.head.mien_character, skeleton.joints(character.head)
        if settings.find_turns and not settings.turns:
            column = layout.column(align=True)
            for part, title in _PARTS.items():
                column.label(text=f"{title}: {joints[part].name if part in joints else 'not found'}")
            layout.operator("mien.choose_joints", icon="BONE_DATA")
        else:
            _draw_choice(layout, settings)
        column = layout.column(align=True)
        column.prop(settings, "gaze_gain")
        column.prop(settings, "gaze_limit")
        if set(joints) - {"head"}:
            layout.prop(settings, "prefer_eye_bones")
        if "head" in joints:
            layout.prop(settings, "add_turn")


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
