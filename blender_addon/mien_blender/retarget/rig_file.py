"""A character as a rig file, for the command line."""

import bpy
from bpy.props import StringProperty
from bpy.types import Context

import mien

from .. import scene
from ..steps import LongStep, SavingStep


class MIEN_OT_export_rig(SavingStep, LongStep):
    """Save the selected character's meshes and shapes as a rig file (.npz), for the mien command"""

    bl_idname = "mien.export_rig"
    bl_label = "Export Rig"
    ENDING = ".npz"

    filter_glob: StringProperty(default="*.npz", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        scene.characters.selected(context)

    def suggested_name(self, context: Context) -> str:
        return bpy.path.clean_name(scene.characters.selected(context).name)

    def prepare(self, context: Context) -> None:
        scene.probing.refresh(context, scene.characters.selected(context))

    def finish(self, context: Context, result: None) -> str:
        head = scene.characters.selected(context)
        rig = scene.faces.read(context, head).rig
        mien.write_rig(rig, self.path)
        return f"Exported {head.name} with {len(rig.names)} shapes"
