"""A character as a rig file, for the command line."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

import mien

from .. import scene
from ..operators import Step


class MIEN_OT_export_rig(Step):
    """Save the selected character's meshes and shapes as a rig file (.npz), for the mien command"""

    bl_idname = "mien.export_rig"
    bl_label = "Export Rig"
    bl_options = set()

    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filter_glob: StringProperty(default="*.npz", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        scene.characters.selected(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.filepath = bpy.path.clean_name(scene.characters.selected(context).name) + ".npz"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> str:
        head = scene.characters.selected(context)
        rig = scene.faces.read(context, head).rig
        mien.write_rig(rig, bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".npz"))
        return f"Exported {head.name} with {len(rig.names)} shapes"
