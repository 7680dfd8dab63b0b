"""The settings of a line or a direction, which show at once."""

from contextlib import suppress
from typing import Any, cast

from bpy.types import Action, Context, PropertyGroup

from mien.errors import MienError

from ..result import editing, lookup, making
from ..result.absorb import absorb
from ..result.bake import bake
from ..result.properties import MienDirection
from ..result.result import Result
from ..rig import stashed_pose
from ..rig.characters import Character
from ..steps import sentence
from ..transaction import rollback
from . import directing, living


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
        context.scene.mien.outcome = sentence(error)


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
