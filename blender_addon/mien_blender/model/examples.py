"""The buttons that add and remove examples."""

import bpy
from bpy.props import StringProperty
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..rig.characters import selected_head
from ..steps import LongStep, Step
from ..take import shoot
from . import current
from .properties import MienExample, MienModel


class MIEN_OT_add_example(LongStep):
    """Teach whole curves: show the model that the active take should become the character's current action"""

    bl_idname = "mien.add_example"
    bl_label = "Add as Example"

    style: StringProperty(name="Style", description="The name of the example's style", options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        from . import example_adding

        example_adding.check(context)

    def prepare(self, context: Context) -> None:
        from . import example_adding

        example_adding.probe(context)

    def finish(self, context: Context, result: None) -> str:
        from . import example_adding

        return example_adding.add(context, self.style)


class MIEN_OT_add_pair(Step):
    """Show the model that the active take should become another take, such as the same lines said angrily"""

    bl_idname = "mien.add_pair"
    bl_label = "Add Pair of Takes"

    target: StringProperty(name="Target", description="The other take's name", options={"SKIP_SAVE"})
    style: StringProperty(name="Style", description="The name of the example's style", options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if len(shoot.every(context.scene)) < 2:
            raise MienError("import two takes first: one to be given, and what it should become")

    def run(self, context: Context) -> str:
        take_object = shoot.active(context)
        others = {
            each.name: each
            for each in shoot.every(context.scene)
            if each != take_object and each.mien_take.kind != "audio"
        }
        if sound := _sound_for(context, take_object, self.target, list(others)):
            others = {take_object.name: take_object}
            take_object = sound
            self.target = ""
        if self.target and self.target not in others:
            raise MienError(f"there is no other take of weights or markers called {self.target}")
        namesakes = {name: each for name, each in others.items() if _stem(each) == _stem(take_object)}
        if take_object.mien_take.kind == "audio" and not self.target and len(namesakes) == 1:
            others = namesakes
        example = context.scene.mien_model.new_example(take_object, "TAKE", selected_head(context))
        example.style = self.style
        if self.target or len(others) == 1:
            example.target_take = others[self.target or next(iter(others))]
            return f"Added {example.title}"
        return f"Now choose the take that {take_object.name} should become"


def _sound_for(context: Context, take_object: Object, named: str, others: list[str]) -> Object | None:
    """Return the sound that a take of weights is paired with, if any.

    Nothing can become a sound, so such weights are what that sound should become.
    """
    sounds = [each for each in shoot.every(context.scene) if each.mien_take.kind == "audio"]
    if take_object.mien_take.kind != "weights":
        return None
    if named:
        return next((each for each in sounds if each.name == named), None)
    namesake = next((each for each in sounds if _stem(each) == _stem(take_object)), None)
    return namesake or (sounds[0] if len(sounds) == 1 and not others else None)


def _stem(take_object: Object) -> str:
    return take_object.name.partition(".")[0]


class MIEN_OT_remove_example(Step):
    """Remove the selected example from the list. Its take and action stay"""

    bl_idname = "mien.remove_example"
    bl_label = "Remove Example"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        if current.active_example(context) is None:
            raise MienError("select an example in the list")

    def run(self, context: Context) -> None:
        settings = context.scene.mien_model
        settings.examples.remove(settings.example_index)
        settings.example_index = max(min(settings.example_index, len(settings.examples) - 1), 0)


def hand_on(action: Action, successor: Action) -> None:
    """Keep an example with the animation as the artist has it, whichever action now has that."""
    for example in _examples_of(action):
        example.action = successor


def move(action: Action, frames: int) -> None:
    for example in _examples_of(action):
        for end in ("start", "first", "last"):
            setattr(example, end, getattr(example, end) + frames)


def _examples_of(action: Action) -> list[MienExample]:
    scenes = (each for each in bpy.data.scenes if not each.library)
    return [example for each in scenes for example in MienModel.of(each).examples if example.action == action]
