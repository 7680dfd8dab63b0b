"""The first panel, which is all that a newcomer needs: a take, a character, Retarget."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context, Object, UILayout

from mien.errors import MienError

from .. import ui
from ..actors.panel import draw_offer
from ..blend import census
from ..character.face_panel import draw_doubt
from ..character.panel import draw_summary
from ..model import current
from ..rig.characters import Character, selected_head
from ..take import shoot
from ..takes.views import draw_orientation
from ..video.panel import draw_movies
from . import out_of_date
from .operators import MIEN_OT_add_head_turn

_FIRST_WORDS = (
    "A take is a file of markers, a phone's capture, a video or a voice. You can drop it on the viewport."
)


class MIEN_MT_take(bpy.types.Menu):
    """Samples, takes from the scene, export, and a report for a bug"""

    bl_label = "More"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("mien.take_from_strip", icon="SOUND")
        draw_movies(context, layout)
        layout.operator("mien.take_from_objects", icon="EMPTY_AXIS")
        layout.operator_menu_enum("mien.load_sample", "sample", icon="MONKEY")
        layout.separator()
        layout.operator("mien.attach_video", icon="FILE_MOVIE")
        layout.operator("mien.swap_sides", icon="ARROW_LEFTRIGHT")
        layout.operator("mien.export_take", icon="EXPORT")
        layout.operator("mien.export_rig", icon="EXPORT")
        layout.separator()
        layout.operator("mien.remove_take", icon="X")
        layout.separator()
        layout.operator("mien.copy_report", icon="COPYDOWN")


class MIEN_PT_main(ui.Panel):
    bl_label = "Mien"
    bl_options: set[Any] = set()

    def draw(self, context: Context) -> None:
        layout = self.layout
        if not ui.progress(layout, "Import Take", "Export Rig", "Download Tracker"):
            row = layout.row(align=True)
            row.scale_y = 1.3
            row.operator("mien.import_take", icon="IMPORT")
            row.menu("MIEN_MT_take", text="", icon="DOWNARROW_HLT")
        if not census.takes(context.scene):
            ui.paragraphs(context, layout, [_FIRST_WORDS])
            layout.operator("mien.load_sample", icon="MONKEY")
            return
        _draw_take(context, layout, shoot.active(context))
        try:
            character = Character.ready(context)
            layout.label(text=character.name, icon="USER", translate=False)
            draw_summary(layout, character)
        except MienError as reason:
            ui.paragraphs(context, layout, [str(reason)], icon="INFO")
        row = layout.row(align=True)
        row.prop(context.scene.mien_retarget, "region", text="")
        if current.selected(context).data:
            row.prop(context.scene.mien_model, "use", toggle=True)
        if not ui.progress(layout, "Retarget"):
            row = layout.row()
            row.scale_y = 1.6
            row.operator("mien.retarget", icon="PLAY")
            draw_doubt(context, layout)
            stale = _out_of_date(context)
            ui.paragraphs(context, layout, stale, icon="FILE_REFRESH")
            ui.paragraphs(context, layout, _told(context, "outcome"), most=2 if stale else 4)
            if MIEN_OT_add_head_turn.poll(context):
                layout.operator("mien.add_head_turn", icon="ADD")
            draw_offer(context, layout)


def _told(context: Context, field: str) -> list[str]:
    """Return the lines of the scene's "outcome" or "notes", unless they are about another character."""
    settings = context.scene.mien
    is_anothers = settings.told_of not in (None, selected_head(context))
    return [] if is_anothers else getattr(settings, field).splitlines()


def _out_of_date(context: Context) -> list[str]:
    with suppress(MienError):
        return out_of_date.reasons(Character.selected(context), shoot.active(context))
    return []


def _draw_take(context: Context, layout: UILayout, take_object: Object) -> None:
    box = layout.box()
    box.prop(context.scene.mien, "take", text="", icon="TRACKER", placeholder=take_object.name)
    ui.paragraphs(context, box, [take_object.mien_take.summary])


def _notes(context: Context) -> list[str]:
    """Return the choices that were made in reading, cleaning and last retargeting the active take."""
    try:
        take = shoot.active(context).mien_take
    except MienError:
        return []
    return [*take.notes.splitlines(), *_told(context, "notes")]


class MIEN_PT_notes(ui.Panel):
    bl_label = ""
    bl_parent_id = "MIEN_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(census.takes(context.scene)) and bool(_notes(context))

    def draw_header(self, context: Context) -> None:
        self.layout.label(text=f"Notes ({len(_notes(context))})")

    def draw(self, context: Context) -> None:
        ui.paragraphs(context, self.layout, _notes(context), most=3)


class MIEN_PT_options(ui.Panel):
    bl_label = "Options"
    bl_parent_id = "MIEN_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(census.takes(context.scene))

    def draw(self, context: Context) -> None:
        layout = self.layout
        choices = context.scene.mien_retarget
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for option in ("blinks", "reduce_keys"):
            grid.prop(choices, option)
        with suppress(MienError):
            grid.prop(shoot.active(context, "markers").mien_take, "is_face")
            grid.prop(choices, "fill")
        if choices.reduce_keys:
            layout.prop(choices, "tolerance")
        with suppress(MienError):
            draw_orientation(layout, shoot.active(context).mien_shoot)
