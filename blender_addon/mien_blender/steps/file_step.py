"""Operators that read or write one file, which the artist chooses in the file browser."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

from mien.errors import MienError

from .step import Step

HIDDEN: Any = {"HIDDEN", "SKIP_SAVE"}


class FileStep(Step):
    """A step on the file at `path`. One that is given its file, as by a drop, opens no browser."""

    filepath: StringProperty(subtype="FILE_PATH", options=HIDDEN)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self.execute(context) if self.filepath else self.browse(context)

    def browse(self, context: Context) -> set[Any]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    @property
    def path(self) -> str:
        if not bpy.path.basename(self.filepath):
            raise MienError("choose a file")
        return bpy.path.abspath(self.filepath)


class SavingStep(FileStep):
    """A step that writes `path`, which is given the `ENDING` if it lacks it. It leaves nothing to undo."""

    ENDING = ""

    bl_options = set()

    check_existing: BoolProperty(default=True, options=HIDDEN)

    def suggested_name(self, context: Context) -> str:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.filepath = self.suggested_name(context) + self.ENDING
        return self.browse(context)

    @property
    def path(self) -> str:
        if not bpy.path.basename(self.filepath):
            raise MienError("give the file a name")
        return bpy.path.ensure_ext(bpy.path.abspath(self.filepath), self.ENDING)
