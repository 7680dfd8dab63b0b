"""Exporting a take."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

import mien
from mien.endings import WRITTEN_AS

from .. import scene
from ..operators import Step

_HIDDEN = {"HIDDEN", "SKIP_SAVE"}


class MIEN_OT_export_take(Step):
    """Save the active take, in its own axes: markers as .c3d, .trc or .csv, weights as .csv, sound as .wav"""

    bl_idname = "mien.export_take"
    bl_label = "Export Take"
    bl_options = set()

    filepath: StringProperty(subtype="FILE_PATH", options=_HIDDEN)
    check_existing: BoolProperty(default=True, options=_HIDDEN)

    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        holder = scene.takes.active(context)
        self.filepath = bpy.path.clean_name(holder.name) + WRITTEN_AS[holder.mien_take.kind][0]
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Context) -> None:
        self.layout.label(text="The name's ending picks the format:")
        self.layout.label(text="  ".join(WRITTEN_AS[scene.takes.active(context).mien_take.kind]))

    def run(self, context: Context) -> str:
        holder = scene.takes.active(context)
        take = scene.takes.read(holder)
        if isinstance(take, mien.WeightTake) and scene.kept.peek(holder, "mien_video").face:
            from mien.formats.angles import angles_as_columns

            take = angles_as_columns(take)
        mien.write_take(take, bpy.path.abspath(self.filepath))
        return f"Exported {holder.name} to {self.filepath}"


def export_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.operator(MIEN_OT_export_take.bl_idname, text="Mien Take (.c3d/.trc/.csv)")
