"""The Character panel with its first and last parts, and its line in the first panel."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..blend import redraws
from ..mapping.panel import CharacterPanel
from ..rig import skeleton
from ..rig.characters import Character
from . import checks, words
from .face_panel import draw_face_check

_USUAL_ROLE = "building block"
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
        summary = redraws.kept((words.summary, character, found), lambda: words.summary(character, found))
        ui.paragraphs(context, layout, [summary])
    elif not ui.progress(layout, "Check Character"):
        _room_for_summary(layout).operator("mien.check_character", icon="VIEWZOOM")


def _room_for_summary(layout: UILayout) -> UILayout:
    """Return room for the usual two lines, so that Retarget stays under the mouse when they come."""
    column = layout.column()
    column.ui_units_y = 1.5
    return column


class MIEN_PT_character(ui.Panel):
    bl_label = "Character"

    def draw(self, context: Context) -> None:
        try:
            Character.ready(context)
        except MienError as reason:
            ui.paragraphs(context, self.layout, [str(reason)], icon="INFO")


class MIEN_PT_face_check(CharacterPanel):
    bl_label = "Face Check"
    bl_options: set[Any] = set()

    def draw(self, context: Context) -> None:
        character = Character.ready(context)
        if checks.latest(character) is None:
            draw_summary(self.layout, character)
        draw_face_check(self.layout, character)


class MIEN_PT_strengths(CharacterPanel):
    bl_label = "Strengths"

    def draw(self, context: Context) -> None:
        settings = Character.ready(context).head.mien_character
        ui.strengths(self.layout, settings)
        self.layout.prop(settings, "life")


class MIEN_UL_shapes(ui.List):
    roles: ClassVar[Mapping[str, str]] = {}  # of the character being drawn, so that each row need not ask

    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        row = layout.row(align=True)
        row.prop(item, "mute", text="", icon="CHECKBOX_DEHLT" if item.mute else "CHECKBOX_HLT", emboss=False)
        said = self.roles.get(item.name, _USUAL_ROLE)
        row = row if said == _USUAL_ROLE else row.split(factor=0.65)
        name = row.row()
        name.active = not item.mute
        changed = (item.gain, item.offset, item.role) != (1, 0, "AUTO")
        name.label(text=item.name, icon="GREASEPENCIL" if changed else "NONE", translate=False)
        if said != _USUAL_ROLE:
            role = row.row()
            role.active = False
            role.label(text=said.split()[0], translate=False)


class MIEN_PT_shapes(CharacterPanel):
    bl_label = "Shapes"

    def draw(self, context: Context) -> None:
        layout = self.layout
        character = Character.ready(context)
        settings = character.settings
        if not settings.shapes:
            layout.operator("mien.check_character", text="List the Shapes", icon="SHAPEKEY_DATA")
            return
        found = checks.latest(character)
        MIEN_UL_shapes.roles = found.roles if found else {}
        layout.template_list("MIEN_UL_shapes", "", settings, "shapes", settings, "shape_index")
        shape = settings.shapes[min(settings.shape_index, len(settings.shapes) - 1)]
        column = layout.column(align=True)
        column.active = not shape.mute
        column.prop(shape, "gain")
        column.prop(shape, "offset")
        layout.prop(shape, "role")
        if found and shape.name in found.roles:
            ui.paragraphs(
                context, layout, [f"{shape.name}: {found.roles[shape.name]}.", *found.remarks], most=7
            )


class MIEN_PT_turns(CharacterPanel):
    bl_label = "Head and Eyes"
    bl_order = 1  # after the parts that other features add

    def draw(self, context: Context) -> None:
        layout = self.layout
        head = Character.ready(context).head
        settings = head.mien_character
        joints = skeleton.joints(head)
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
    column.use_property_split = True
    column.use_property_decorate = False
    for part in _PARTS:
        if character.turns and character.turns.pose:
            column.prop_search(character, f"{part}_bone", character.turns.data, "bones")
        if part != "head" and not (character.turns and getattr(character, f"{part}_bone")):
            column.prop(character, f"{part}_object", placeholder="Object")
    layout.operator("mien.find_joints", icon="VIEWZOOM")
