"""The Actor panel's buttons. None of them changes a result: the next Retarget does."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Object, Text

import mien
from mien.endings import ACTOR_ENDING
from mien.errors import MienError

from .. import jobs
from ..blend import stored, timeline
from ..steps import FileStep, LongStep, SavingStep, Step
from ..take import actors, shoot

_AGAIN = "Retarget to see the difference"


def _performed(context: Context) -> Object:
    take_object = shoot.active(context)
    if take_object.mien_take.kind == "audio":
        raise MienError("a sound has no actor")
    return take_object


def _actor(context: Context) -> Text:
    block = actors.of(take_object := _performed(context))
    if block is None:
        raise MienError(f"{take_object.name} has no actor yet")
    return block


def takes_of(context: Context, block: Text) -> list[Object]:
    return [each for each in shoot.newest(context.scene) if actors.of(each) == block]


class MIEN_OT_set_actor(Step):
    """Say who performed the active take"""

    bl_idname = "mien.set_actor"
    bl_label = "Set Actor"
    bl_options = {"UNDO", "INTERNAL"}

    actor: StringProperty(
        name="Actor", description="An actor's name; with none, Mien decides", options={"SKIP_SAVE"}
    )

    @classmethod
    def require(cls, context: Context) -> None:
        _performed(context)

    def run(self, context: Context) -> str:
        from . import work

        work.choose(context, _performed(context), self.actor)
        return _AGAIN


class _FindingActor(LongStep):
    def find(self, context: Context, take_objects: list[Object]) -> "jobs.Work":
        from . import work

        self._take_objects = [stored.Ref.to(each) for each in take_objects]
        return work.search(context, take_objects)


class MIEN_OT_new_actor(_FindingActor):
    """Give the active take an actor of its own, found from it alone"""

    bl_idname = "mien.new_actor"
    bl_label = "New Actor"

    @classmethod
    def require(cls, context: Context) -> None:
        _performed(context)

    def prepare(self, context: Context) -> "jobs.Work":
        return self.find(context, [_performed(context)])

    def finish(self, context: Context, result: "mien.Actor") -> str:
        from . import work

        return f"{work.add(context, result, self._take_objects[0].get())} {_AGAIN}"


class MIEN_OT_refit_actor(_FindingActor):
    """Find the actor's rest and range again, from all of their takes"""

    bl_idname = "mien.refit_actor"
    bl_label = "Refit Actor"

    @classmethod
    def require(cls, context: Context) -> None:
        _actor(context)

    def prepare(self, context: Context) -> "jobs.Work":
        self._actor = stored.Ref.to(_actor(context))
        return self.find(context, takes_of(context, _actor(context)) or [_performed(context)])

    def finish(self, context: Context, result: "mien.Actor") -> str:
        from . import work

        take_objects = [each.get() for each in self._take_objects]
        return f"{work.refit(context, self._actor.get(), result, take_objects)} {_AGAIN}"


class MIEN_OT_rest_here(Step):
    """Take the face in the current frame as the actor's relaxed one, in all of their takes"""

    bl_idname = "mien.rest_here"
    bl_label = "Rest at Current Frame"

    @classmethod
    def require(cls, context: Context) -> None:
        _performed(context)

    def run(self, context: Context) -> str:
        take_object = _performed(context)
        frame = timeline.now(context.scene)
        block = actors.of(take_object)
        for each in shoot.every(context.scene):
            if block is not None and actors.of(each) == block and not each.library:
                each.mien_take.choose_rest = False
        take_object.mien_take.choose_rest = True
        take_object.mien_take.rest_frame = frame
        return f"The face is at rest in frame {frame}. {_AGAIN}"


class MIEN_OT_save_actor(SavingStep):
    """Save the actor, with the rest that you chose, to use in other files"""

    bl_idname = "mien.save_actor"
    bl_label = "Save Actor"
    ENDING = ACTOR_ENDING

    filter_glob: StringProperty(default=f"*{ACTOR_ENDING}", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        _actor(context)

    def suggested_name(self, context: Context) -> str:
        return bpy.path.clean_name(_actor(context).mien_actor.title)

    def run(self, context: Context) -> str:
        from . import work

        work.save(context, _performed(context), self.path)
        return f"Saved the actor as {bpy.path.basename(self.path)}"


class MIEN_OT_load_actor(FileStep):
    """Load a saved actor for the active take. Other takes of theirs will find them"""

    bl_idname = "mien.load_actor"
    bl_label = "Load Actor"

    filter_glob: StringProperty(default=f"*{ACTOR_ENDING}", options={"HIDDEN"})

    @classmethod
    def require(cls, context: Context) -> None:
        _performed(context)

    def run(self, context: Context) -> str:
        from . import work

        block = work.load(context, _performed(context), Path(self.path))
        return f"Loaded {block.mien_actor.title}. {_AGAIN}"
