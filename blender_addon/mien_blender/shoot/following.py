"""A result stays in time with its take. One that is not playing catches up when it is played."""

from contextlib import suppress
from typing import cast

from bpy.types import Action, Context, Key, Object

from mien.errors import MienError

from ..blend import animation, timeline
from ..model import restyling
from ..result import editing, lookup, renames
from ..result.absorb import absorb
from ..result.bake import Pins, bake
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig import identity, probing, stashed_pose
from ..rig.characters import Character
from ..take import takes
from ..take.properties import MienTakeInShoot
from ..transaction import journal, rollback


def move_take(context: Context, take_object: Object, start: int) -> None:
    """Move a take with its sound, and with its line in each result that is playing."""
    takes.move(context.scene, take_object, start)
    timeline.make_room(context.scene, start, takes.read(take_object).last_time)
    heads = {action.mien_result.character for action in lookup.every_result()}
    for head in (each for each in heads if each and context.scene.objects.get(each.name) == each):
        action = lookup.playing(head)
        if action and any(map(_is_behind, action.mien_result.lines)):
            with suppress(MienError), rollback.on_failure(context):  # the panel then calls it out of date
                stashed_pose.put_back()
                character = Character(context, head)
                character.check_ready()
                _catch_up(editing.open_playing(character))


def follow_shapes(context: Context, keys: Key) -> None:
    """Mend what a character plays, after shape keys of one of its meshes were renamed, added or deleted."""
    mesh = next(
        (each for each in context.scene.objects if each.type == "MESH" and each.data.shape_keys == keys), None
    )
    if mesh is None or not identity.has_changed(keys):
        return
    with journal.kept(), suppress(probing.NotProbed), probing.deferred():
        character = Character.with_part(context, mesh)
        character.check_ready()
        if action := lookup.playing(character.head):
            bake(absorb(character, action), pins=Pins.NONE)
        renames.follow(character)
        identity.stamp(keys)


def play(character: Character, action: Action) -> None:
    with rollback.on_failure(character.context):
        _catch_up(editing.play(character, action))
    timeline.refresh(character.scene)


def show_pins(character: Character, shown: bool) -> None:
    """Play the result with its pins, or without them."""
    result = editing.open_playing(character)
    assert result is not None
    result.record.pins_hidden = not shown
    bake(result)


def drop_edits(character: Character) -> Action:
    """Play a new result without the artist's keys, and return it."""
    result = editing.open_playing(character)
    assert result is not None
    return editing.without_edits(result).action


def begin_range(context: Context, settings: MienTakeInShoot) -> None:
    if settings.use_range and not settings.range_to:
        settings.range_to = takes.read(cast(Object, settings.id_data)).last_time


def _is_behind(line: MienResultLine) -> bool:
    return bool(line.take and line.take.users_scene and line.start != line.take.mien_take.start)


def _catch_up(result: Result | None) -> None:
    """Bring each line to its take's start. One that an NLA strip plays too has to stay with that."""
    assert result is not None
    strips = (strip for owner in result.face.owners for strip in animation.strips_of(owner))
    behind = list(filter(_is_behind, result.record.lines))
    if behind and all(strip.action != result.action for strip in strips):
        for line in behind:
            editing.move_line(result, line, line.take.mien_take.start)
        restyling.restyle(result)
        bake(result, hold=True)
