"""A shape map as a file, to use again in another scene or on the command line."""

import bpy
from bpy.props import StringProperty
from bpy.types import Context

import mien
from mien.errors import MienError, listed

from ..rig.characters import Character
from ..steps import FileStep, SavingStep
from . import current
from .operators import shown_map, sources_of


class MIEN_OT_save_shape_map(SavingStep):
    """Save these links as a preset (.json)"""

    bl_idname = "mien.save_shape_map"
    bl_label = "Save Shape Map"
    ENDING = ".json"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        shown_map(context)

    def suggested_name(self, context: Context) -> str:
        return bpy.path.clean_name(Character.selected(context).head.name) + "_shape_map"

    def run(self, context: Context) -> str:
        from mien.transfer.shape_map import save_shape_map

        shape_map = current.as_shape_map(shown_map(context))
        save_shape_map(shape_map, self.path)
        return f"Saved {len(shape_map.links)} links"


class MIEN_OT_load_shape_map(FileStep):
    """Use the links of a preset (.json) in place of these"""

    bl_idname = "mien.load_shape_map"
    bl_label = "Load Shape Map"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        sources_of(context)

    def run(self, context: Context) -> str:
        from ..rig.channels import shape_limits

        character, names = sources_of(context)
        preset = mien.load_shape_map(self.path)
        shapes = shape_limits(character)
        strangers = [link.source for link in preset.links if link.source not in names]
        strangers += [link.target for link in preset.links if link.target not in shapes]
        missing = listed(dict.fromkeys(strangers))
        if not any(link.source in names and link.target in shapes for link in preset.links):
            cause = f"it is for other shapes: {missing}" if missing else "it has no links"
            raise MienError(f"{self.filepath}: {cause}")
        current.store_map(character.head, names, preset, kept=True)
        self.warn([f"Some links are idle, since these shapes are not here: {missing}."] if missing else [])
        return f"Loaded {len(preset.links)} links"
