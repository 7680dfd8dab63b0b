"""Following the settings of a line or a direction, which show at once, and a take that is removed."""

from contextlib import suppress
from typing import Any, cast

from bpy.types import Action, Context, Object, PropertyGroup

from mien.errors import MienError

from ..result import editing, lookup, making
from ..result.absorb import absorb
from ..result.bake import bake
from ..result.properties import MienDirection
from ..result.result import Result
from ..rig import stashed_pose
from ..rig.characters import Character
from ..steps import sentence
from ..take import shoot, sound
from ..transaction import rollback
from . import directing, lining, living


def edit(context: Context, group: PropertyGroup, field: str, value: Any) -> None:
    """Set a field of a result's record. A property cannot refuse, so a refusal is left for the panel."""
    try:
        with rollback.on_failure(context, only_results=True):
            stashed_pose.put_back()
            result = _opened(context, group)
            group = result.action.path_resolve(group.path_from_id())
            setattr(group, field, value)
            if isinstance(group, MienDirection) and field != "share":
                _resize(result, group, field)
            if result.record.is_performance:
                living.renew(result)
            if field == "region":
                making.leave_build_alone(result)
            bake(result)
    except MienError as error:
        context.scene.mien.tell(sentence(error))


def remove_lines(context: Context, take_object: Object) -> None:
    """Take away the lines and the sound of a take that is about to go, unless another version stands in."""
    if len(shoot.versions(context.scene, take_object)) > 1:
        return
    for head in [each.mien_result.character for each in lookup.performances()]:
        while line := lookup.line_of(action := lookup.performance(head), take_object):
            lining.remove(Character(context, head), list(action.mien_result.lines).index(line))
    sound.remove_strip(context.scene, take_object)


def _opened(context: Context, group: PropertyGroup) -> Result:
    """Return the result that has the group, as the selected character plays it if it does."""
    action = cast(Action, group.id_data)
    head = action.mien_result.character
    with suppress(MienError):
        selected = Character.selected(context).head
        head = selected if lookup.playing(selected) == action else head
    if head is None:
        raise MienError(f"the character of {action.name} has been deleted")
    character = Character(context, head)
    character.check_ready()
    return (editing.open_playing(character) if lookup.playing(head) == action else None) or absorb(
        character, action
    )


def _resize(result: Result, direction: MienDirection, field: str) -> None:
    """Have an end that is pushed past the other take that along."""
    if direction.last < direction.first:
        direction.first = direction.last = getattr(direction, field)
    if direction.kind == "LOOK":
        directing.aim(result, direction)
