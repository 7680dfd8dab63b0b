"""A character as a rig file, for the command line."""

import bpy
from bpy.props import StringProperty
from bpy.types import Context

import mien

from ..rig.characters import Character
from ..steps import LongStep, SavingStep


class MIEN_OT_export_rig(SavingStep, LongStep):
    """Save the selected character's meshes and shapes as a rig file (.npz), for the mien command"""

    bl_idname = "mien.export_rig"
    bl_label = "Export Rig"
    ENDING = ".npz"

    filter_glob: StringProperty(default="*.npz", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        Character.selected(context)

    def suggested_name(self, context: Context) -> str:
        return bpy.path.clean_name(Character.selected(context).head.name)

    def prepare(self, context: Context) -> None:
        from ..rig import probing

        probing.refresh(Character.selected(context))

    def finish(self, context: Context, result: None) -> str:
        from ..rig import faces

        character = Character.selected(context)
        rig = faces.read(character).rig
        mien.write_rig(rig, self.path)
        return f"Exported {character.name} with {len(rig.names)} shapes"
