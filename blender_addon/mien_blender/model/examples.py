"""The buttons that add and remove examples."""

import bpy
from bpy.props import StringProperty
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..blend import animation
from ..result import lookup
from ..result.properties import MienResult
from ..rig.characters import Character
from ..rig.properties import MienControls
from ..steps import LongStep, Step
from ..take import shoot
from .properties import MienExample, MienModel

# With less of its range keyed than this, an action may be a set of poses and not a performance.
_SPARSE = 0.25
_FEWEST_POSES = 3


def _animation(head: Object) -> tuple[Action, Object | None]:
    """The face's action, and the object that plays it where that drives the shapes but is no control."""
    from ..result import actions
    from . import driving_objects

    keys = head.data.shape_keys
    undiscovered = keys and not animation.playing(keys) and not MienControls.of(head).poses
    if undiscovered and (control := driving_objects.animated_driver(head)):
        return control.animation_data.action, control
    return actions.current(head), None


class MIEN_OT_add_example(LongStep):
    """Show the model that the active take should become the character's current action"""

    bl_idname = "mien.add_example"
    bl_label = "Add as Example"

    style: StringProperty(name="Style", description="The name of the example's style", options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:

        take_object, character = shoot.active(context), Character.selected(context)
        source = lookup.take_of(_animation(character.head)[0])
        if source is not None and shoot.family(source) != shoot.family(take_object):
            raise MienError(
                f"{character.name} is playing the result of {source.name}; "
                "choose that take, or retarget this one"
            )

    def prepare(self, context: Context) -> None:
        from ..rig import probing

        probing.refresh(Character.selected(context))

    def finish(self, context: Context, result: None) -> str:
        from ..result import lines
        from ..take import sound

        take_object, character = shoot.active(context), Character.selected(context)
        (action, control), settings = _animation(character.head), context.scene.mien_model
        first, last = round(action.frame_range[0]), round(action.frame_range[1])
        source = lookup.take_of(action)
        heard_from = sound.strip_start(context.scene, take_object)
        start = take_object.mien_take.start if heard_from is None else heard_from
        if source is not None:  # the version that it was made of, where that stood
            line = action.mien_result.own_line
            draft = lines.draft_of(line)
            take_object, start = source, line.start
            first, last = start + draft.first, start + draft.first + draft.frames - 1
        if context.scene.use_preview_range:
            first, last = context.scene.frame_preview_start, context.scene.frame_preview_end
        for index, each in enumerate(settings.examples):
            if (each.take, each.action, each.first, each.last) == (take_object, action, first, last):
                settings.example_index, each.use, each.style = index, True, self.style or each.style
                return f"{each.title} is an example already; Train reads your latest changes"
        example = settings.new_example(take_object, "ACTION")
        example.character, example.action, example.control, example.style = (
            character.head,
            action,
            control,
            self.style,
        )
        example.start, example.first, example.last = start, first, last
        return f"Added {example.title}, {_choose_frames(context, example)}"


def _choose_frames(context: Context, example: MienExample) -> str:
    from . import example_reading

    frames = set(example_reading.keyed_frames(context, example).tolist())
    keyed, own = len(frames), not MienResult.of(example.action).lines
    # Where Mien made the action, a frame that was left alone says that it was right. But single changed keys
    # among a key on every frame would play as flickers, so they can only be meant as poses.
    alone = sum(not {frame - 1, frame + 1} & frames for frame in frames)
    dense = not MienResult.of(example.action).tolerance
    poses = own or (dense and keyed >= _FEWEST_POSES and alone > keyed / 2)
    example.keyed_only = poses and 0 < keyed < max(_SPARSE * (example.last - example.first), 2)
    if example.keyed_only:
        return f"at the {keyed} frame{'s' * (keyed > 1)} that you keyed or changed"
    return f"from frame {example.first} to {example.last}"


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
            take_object, others, self.target = sound, {take_object.name: take_object}, ""
        if self.target and self.target not in others:
            raise MienError(f"there is no other take of weights or markers called {self.target}")
        namesakes = {name: each for name, each in others.items() if _stem(each) == _stem(take_object)}
        if take_object.mien_take.kind == "audio" and not self.target and len(namesakes) == 1:
            others = namesakes
        example = context.scene.mien_model.new_example(take_object, "TAKE")
        example.style = self.style
        if self.target or len(others) == 1:
            example.target_take = others[self.target or next(iter(others))]
            return f"Added {example.title}"
        return f"Now choose the take that {take_object.name} should become"


def _sound_for(context: Context, take_object: Object, named: str, others: list[str]) -> Object | None:
    """Nothing can become a sound, so weights that are paired with one are what that sound should become."""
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

    @classmethod
    def require(cls, context: Context) -> None:
        if MienModel.of(context.scene).active_example is None:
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
