"""Exporting a take."""

import bpy
from bpy.types import Context

import mien
from mien.endings import WRITTEN_AS

from ..steps import SavingStep
from ..take import shoot


class MIEN_OT_export_take(SavingStep):
    """Save the active take, in its own axes: markers as .c3d, .trc or .csv, weights as .csv, sound as .wav"""

    bl_idname = "mien.export_take"
    bl_label = "Export Take"

    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)

    def suggested_name(self, context: Context) -> str:
        take_object = shoot.active(context)
        return bpy.path.clean_name(take_object.name) + WRITTEN_AS[take_object.mien_take.kind][0]

    def draw(self, context: Context) -> None:
        self.layout.label(text="The name's ending picks the format:")
        self.layout.label(text="  ".join(WRITTEN_AS[shoot.active(context).mien_take.kind]))

    def run(self, context: Context) -> str:
        from ..take import takes

        take_object = shoot.active(context)
        mien.write_take(takes.read(take_object), self.path)
        return f"Exported {take_object.name} to {self.filepath}"


def export_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.operator(MIEN_OT_export_take.bl_idname, text="Mien Take (.c3d/.trc/.csv)")
