"""Exporting a take."""

import bpy
from bpy.types import Context

import mien
from mien.endings import WRITTEN_AS

from .. import scene
from ..steps import SavingStep


class MIEN_OT_export_take(SavingStep):
    """Save the active take, in its own axes: markers as .c3d, .trc or .csv, weights as .csv, sound as .wav"""

    bl_idname = "mien.export_take"
    bl_label = "Export Take"

    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context)

    def suggested_name(self, context: Context) -> str:
        holder = scene.takes.active(context)
        return bpy.path.clean_name(holder.name) + WRITTEN_AS[holder.mien_take.kind][0]

    def draw(self, context: Context) -> None:
        self.layout.label(text="The name's ending picks the format:")
        self.layout.label(text="  ".join(WRITTEN_AS[scene.takes.active(context).mien_take.kind]))

    def run(self, context: Context) -> str:
        holder = scene.takes.active(context)
        take = scene.takes.read(holder)
        if isinstance(take, mien.WeightTake) and scene.kept.peek(holder, "mien_video").face:
            from mien.formats.weights.angles import angles_as_columns

            take = angles_as_columns(take)
        mien.write_take(take, self.path)
        return f"Exported {holder.name} to {self.filepath}"


def export_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.operator(MIEN_OT_export_take.bl_idname, text="Mien Take (.c3d/.trc/.csv)")
