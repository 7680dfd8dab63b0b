"""Add as Example: which action and which of its frames a take should become."""

from bpy.types import Action, Context, Object

from mien.errors import MienError, count_of

from ..blend import animation
from ..result import actions, lines
from ..result.properties import MienResult
from ..rig import probing
from ..rig.characters import Character
from ..rig.properties import MienControls
from ..take import shoot, sound
from . import driving_objects, example_reading
from .properties import MienExample

# With less of its range keyed than this, an action may be a set of poses and not a performance.
_SPARSE = 0.25


def check(context: Context) -> None:
    """Refuse to pair a take with another take's result."""
    take_object = shoot.active(context)
    character = Character.selected(context)
    action = _animation(character.head)[0]
    sources = [line.take.name for line in MienResult.of(action).lines if line.take and line.take.users_scene]
    if sources and example_reading.line_for(action, take_object) is None:
        raise MienError(
            f"{character.name} is playing the result of {sources[-1]}; choose that take, or retarget this one"
        )


def probe(context: Context) -> None:
    probing.refresh(Character.selected(context))


def add(context: Context, style: str) -> str:
    """List the active take with the selected character's action, and return the report."""
    take_object = shoot.active(context)
    head = Character.selected(context).head
    action, control = _animation(head)
    settings = context.scene.mien_model
    first = round(action.frame_range[0])
    last = round(action.frame_range[1])
    heard_from = sound.strip_start(context.scene, take_object)
    start = take_object.mien_take.start if heard_from is None else heard_from
    if line := example_reading.line_for(action, take_object):
        draft = lines.draft_of(line)
        take_object = line.take  # the version that it was made of, where that stood
        start = line.start
        first = start + draft.first
        last = first + draft.frames - 1
    if context.scene.use_preview_range:
        first = context.scene.frame_preview_start
        last = context.scene.frame_preview_end
    for index, each in enumerate(settings.examples):
        if (each.take, each.action, each.first, each.last) == (take_object, action, first, last):
            settings.example_index = index
            each.use = True
            each.style = style or each.style
            return f"{each.title} is an example already; Train reads your latest changes"
    example = settings.new_example(take_object, "ACTION", head)
    example.action = action
    example.control = control
    example.style = style
    example.start = start
    example.first = first
    example.last = last
    return f"Added {example.title}, {_choose_frames(context, example)}"


def _animation(head: Object) -> tuple[Action, Object | None]:
    """Return the face's action, and the object that plays it where that drives shapes but is no control."""
    keys = head.data.shape_keys
    undiscovered = keys and not animation.playing(keys) and not MienControls.of(head).poses
    if undiscovered and (control := driving_objects.animated_driver(head)):
        return control.animation_data.action, control
    return actions.current(head), None


def _choose_frames(context: Context, example: MienExample) -> str:
    """Take an action of the artist's own that has few keys for a set of poses. A result's are fixes."""
    if not MienResult.of(example.action).lines:
        keyed = len(example_reading.keyed_frames(context, example))
        example.keyed_only = 0 < keyed < max(_SPARSE * (example.last - example.first), 2)
        if example.keyed_only:
            return f"at the {count_of(keyed, 'frame')} that you keyed or changed"
    return f"from frame {example.first} to {example.last}"
