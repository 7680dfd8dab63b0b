"""Train, Save and Load."""

from functools import partial
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Object

import mien
from mien.errors import MienError

from .. import jobs
from ..result.properties import MienResult
from ..rig.properties import MienCharacter
from ..steps import FileStep, LongStep, SavingStep
from ..take import actors
from . import current
from .properties import MienExample, MienModel

_ENDING = ".mien"


class MIEN_OT_train(LongStep):
    """Learn from the examples, so that Retarget performs the next take their way"""

    bl_idname = "mien.train"
    bl_label = "Train"

    @classmethod
    def require(cls, context: Context) -> None:
        settings = MienModel.of(context.scene)
        if not settings.used_examples:
            raise MienError("tick an example in the list" if settings.examples else "add an example first")
        for example in settings.used_examples:
            if example.problem:
                raise MienError(f"{example.title}: {example.problem}")

    def prepare(self, context: Context) -> "jobs.Work":
        from ..mapping import binding
        from ..rig import faces
        from . import example_reading

        settings = context.scene.mien_model
        examples = [example_reading.read(context, item, settings.align) for item in settings.used_examples]
        rig, anchors = None, {}
        character = example_reading.character_of(context, settings.used_examples)
        head = character.head if character else None
        if character:
            face = faces.read(character)
            rig, anchors = face.rig, binding.anchors(character.head, face, examples[0].source)
        return partial(
            mien.train_model,
            examples,
            settings.kind,
            rig=rig,
            **_made_with(context, settings.used_examples, head),
            anchors=anchors,
            align=settings.align,
            preset=None if settings.preset == "NONE" else settings.preset,
            seed=settings.seed,
        )

    def finish(self, context: Context, result: "mien.Model") -> str:
        current.keep(context.scene, result)
        if not result.improves:
            self.warn(["The model is no better than none, so it was not switched on."])
        return " ".join(result.report)


def _made_with(context: Context, items: list[MienExample], head: Object | None) -> dict[str, Any]:
    """The actor and the smoothing of the longest take of markers, whose solve the model carries."""
    from ..take import actor_data, takes

    if head is None or any(item.take.mien_take.kind != "markers" for item in items):
        return {}
    item = max(items, key=lambda each: takes.read(each.take).frames)
    line = MienResult.of(item.action).own_line if item.action else None
    smoothing = line.smoothing if line and line.source == "TAKE" else MienCharacter.of(head).smoothing
    if actors.of(item.take) is None:
        return {"smoothing": smoothing, "rest_frame": actor_data.chosen_rest(context.scene, items[0].take)}
    return {"smoothing": smoothing, "actor": actor_data.at_rest(context.scene, item.take)}


class MIEN_OT_save_model(SavingStep):
    """Save the model as a file, to use on other characters and in other projects"""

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
        mien.save_model(current.kept(context), self.path)
        return f"Saved the model as {bpy.path.basename(self.path)}"


class MIEN_OT_load_model(FileStep):
    """Load a saved model into this scene, in place of its own, and use it for Retarget"""

    bl_idname = "mien.load_model"
    bl_label = "Load Model"

    filter_glob: StringProperty(default=f"*{_ENDING}", options={"HIDDEN"})

    def run(self, context: Context) -> str:
        model = mien.load_model(self.path)
        current.keep(context.scene, model)
        return f"Loaded {bpy.path.basename(self.filepath)}. {model.describe()}"


class MIEN_FH_model(bpy.types.FileHandler):
    bl_idname = "MIEN_FH_model"
    bl_label = "Mien Model"
    bl_import_operator = "mien.load_model"
    bl_file_extensions = _ENDING

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return context.area is not None and context.area.type == "VIEW_3D"
