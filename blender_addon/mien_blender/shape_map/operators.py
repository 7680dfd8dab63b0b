"""Matching shapes, editing the links, presets of them, and copying another character's animation."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty
from bpy.types import Context

import mien
from mien.errors import MienError

from .. import jobs
from ..rig.characters import Character
from ..steps import FileStep, LongStep, SavingStep, Step
from .properties import MienShapeMap

if TYPE_CHECKING:
    from mien.transfer.shape_map import ShapeMap


def _source_names(context: Context) -> tuple[str, ...]:
    from . import origins

    return origins.source_names(Character.ready(context))


def _shown_map(context: Context) -> MienShapeMap:
    from . import origins

    return origins.shown_map(Character.ready(context))


class MIEN_OT_match_shapes(LongStep):
    """Link the shapes by name, and the rest by how they move the face. This replaces your own changes"""

    bl_idname = "mien.match_shapes"
    bl_label = "Match Shapes"

    @classmethod
    def require(cls, context: Context) -> None:
        _source_names(context)

    def prepare(self, context: Context) -> "jobs.Work":
        from . import work

        self._matching = work.Matching(Character.ready(context))
        return self._matching.work

    def finish(self, context: Context, result: "ShapeMap") -> str:
        return self._matching.deliver(result)


class MIEN_OT_add_shape_link(Step):
    """Add a link, from the first shape that has none"""

    bl_idname = "mien.add_shape_link"
    bl_label = "Add Link"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        _shown_map(context)

    def run(self, context: Context) -> None:
        from . import work

        work.add_link(Character.ready(context))


class MIEN_OT_remove_shape_link(Step):
    """Remove the chosen link"""

    bl_idname = "mien.remove_shape_link"
    bl_label = "Remove Link"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        shown = _shown_map(context)
        if not 0 <= shown.link_index < len(shown.links):
            raise MienError("choose a link first")

    def run(self, context: Context) -> None:
        from . import work

        work.remove_link(Character.ready(context))


class MIEN_OT_save_shape_map(SavingStep):
    """Save these links as a preset (.json)"""

    bl_idname = "mien.save_shape_map"
    bl_label = "Save Shape Map"
    ENDING = ".json"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        _shown_map(context)

    def suggested_name(self, context: Context) -> str:
        return bpy.path.clean_name(Character.selected(context).head.name) + "_shape_map"

    def run(self, context: Context) -> str:
        from . import work

        return work.save(Character.ready(context), self.path)


class MIEN_OT_load_shape_map(FileStep):
    """Use the links of a preset (.json) in place of these"""

    bl_idname = "mien.load_shape_map"
    bl_label = "Load Shape Map"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        _source_names(context)

    def run(self, context: Context) -> str:
        from . import work

        report, warnings = work.load(Character.ready(context), self.path)
        self.warn(warnings)
        return report


class MIEN_OT_copy_animation(LongStep):
    """Make the selected character perform the other character's action, in a new action"""

    bl_idname = "mien.copy_animation"
    bl_label = "Copy Animation"

    @classmethod
    def require(cls, context: Context) -> None:
        from . import origins

        origins.to_copy(Character.ready(context))

    def prepare(self, context: Context) -> "jobs.Work":
        from . import work

        self._copying = work.Copying(Character.ready(context))
        return self._copying.work

    def finish(self, context: Context, result: "mien.Performance") -> str:
        report, warnings = self._copying.deliver(context, result)
        self.warn(warnings)
        return report
