"""Train, Save and Load."""

from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Context

import mien
from mien.errors import MienError

from .. import jobs
from ..result import lookup
from ..rig.characters import selected_head
from ..steps import FileStep, LongStep, SavingStep, Step
from . import current

_ENDING = ".mien"


class MIEN_OT_train(LongStep):
    """Learn from this character's fixes and examples, and update the result that it plays"""

    bl_idname = "mien.train"
    bl_label = "Train"

    @classmethod
    def require(cls, context: Context) -> None:
        examples = current.examples(context)
        head = selected_head(context)
        for example in examples:
            if example.use and example.problem:
                raise MienError(f"{example.title}: {example.problem}")
        if any(example.use for example in examples):
            return
        if head is None or not (lookup.of_character(head) or current.selected(context).base):
            first = "retarget a take and fix a few frames" if head else "select the character"
            raise MienError(f"{first}, or {'tick' if examples else 'add'} an example")

    def prepare(self, context: Context) -> "jobs.Work":
        from .training import Training

        self._training = Training(context)
        return self._training.work

    def finish(self, context: Context, result: Any) -> str:
        first, *rest = self._training.deliver(context, result)
        self.warn(self._training.warnings)
        return self.with_notes(first, rest)


class MIEN_OT_save_model(SavingStep):
    """Save the model and its fixes as a file, to use on other characters and in other projects"""

    bl_idname = "mien.save_model"
    bl_label = "Save Model"
    ENDING = _ENDING

    filter_glob: StringProperty(default=f"*{_ENDING}", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        current.require_model(context)

    def suggested_name(self, context: Context) -> str:
        return "model"

    def run(self, context: Context) -> str:
        mien.save_model(current.read(current.selected(context).data), self.path)
        return f"Saved the model as {bpy.path.basename(self.path)}"


class MIEN_OT_load_model(FileStep):
    """Give the selected character a saved model, in place of its own, and use it for Retarget"""

    bl_idname = "mien.load_model"
    bl_label = "Load Model"

    filter_glob: StringProperty(default=f"*{_ENDING}", options={"HIDDEN"})

    def run(self, context: Context) -> str:
        from . import keeping

        model = mien.load_model(self.path)
        keeping.load(context, model)
        return f"Loaded {bpy.path.basename(self.filepath)}. {model.describe()}"


class MIEN_OT_remove_model(Step):
    """Take the model away. Results stay as they are, and so do the fixes on your takes"""

    bl_idname = "mien.remove_model"
    bl_label = "Remove Model"

    @classmethod
    def require(cls, context: Context) -> None:
        current.require_model(context)

    def run(self, context: Context) -> None:
        from . import keeping

        keeping.forget(context)


class MIEN_FH_model(bpy.types.FileHandler):
    bl_idname = "MIEN_FH_model"
    bl_label = "Mien Model"
    bl_import_operator = "mien.load_model"
    bl_file_extensions = _ENDING

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return context.area is not None and context.area.type == "VIEW_3D"
