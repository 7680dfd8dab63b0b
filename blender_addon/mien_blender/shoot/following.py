"""A result stays in time with its take. One that is not playing catches up when it is played."""

from contextlib import suppress
from typing import cast

from bpy.types import Action, Context, Key, Object, Scene

from mien.errors import MienError

from ..blend import animation, census, timeline
from ..model import restyling
from ..performance import lining, living
from ..result import editing, lookup, renames
from ..result.absorb import absorb
from ..result.bake import Pins, bake
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig import identity, probing, stashed_pose
from ..rig.characters import Character
from ..take import shoot, sound, takes
from ..take.properties import MienTakeInShoot
from ..transaction import journal, rollback


def move_take(context: Context, take_object: Object, start: int) -> None:
    """Move a take with its sound, and with its line in each result that is playing."""
    takes.move(context.scene, take_object, start)
    timeline.make_room(context.scene, start, takes.read(take_object).last_time)
    catch_up_all(context)


def trim_take(context: Context, settings: MienTakeInShoot) -> None:
    """Trim a take's lines and their sound to its range, which begins as the whole take."""
    take_object = cast(Object, settings.id_data)
    if settings.use_range and not settings.is_property_set("range_to"):
        settings["range_to"] = takes.read(take_object).last_time
    if take_object.users_scene and not journal.is_open():
        sound.keep_in_step(context.scene, take_object)
        catch_up_all(context)


def catch_up_all(context: Context) -> None:
    """Bring each result that is playing to its takes' places, and a performance to the scene's range."""
    heads = {action.mien_result.character for action in lookup.every_result()}
    for head in (each for each in heads if each and context.scene.objects.get(each.name) == each):
        action = lookup.playing(head)
        if action and (_behind(action) or _falls_short(context.scene, action)):
            # The panel calls a result that cannot follow out of date.
            with suppress(MienError), rollback.on_failure(context, only_results=True):
                stashed_pose.put_back()
                character = Character(context, head)
                character.check_ready()
                _catch_up(editing.open_playing(character))


def follow_shapes(context: Context, keys: Key) -> None:
    """Mend what a character plays, after shape keys of one of its meshes were renamed, added or deleted."""
    mesh = next(
        (
            each
            for each in census.notable(context.scene)
            if each.type == "MESH" and each.data.shape_keys == keys
        ),
        None,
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
    with rollback.on_failure(character.context, only_results=True):
        _catch_up(editing.play(character, action))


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


def _behind(action: Action) -> list[MienResultLine]:
    """Return the lines whose takes have moved; or in a performance, have been trimmed."""
    record = action.mien_result
    return [
        line
        for line in record.lines
        if line.take
        and (
            line.start != line.take.mien_take.start
            or (record.is_performance and line.trim[:] != shoot.trim(line.take))
        )
        and line.take.users_scene
    ]


def _falls_short(scene: Scene, action: Action) -> bool:
    """Say whether it is a performance whose life does not fill the scene."""
    record = action.mien_result
    first, last = timeline.shown(scene)
    return bool(record.is_performance and not record.life.first <= first <= last <= record.life.last)


def _catch_up(result: Result | None) -> None:
    """Bring each line to its take's place. One that an NLA strip plays too has to stay with that."""
    assert result is not None
    strips = (strip for owner in result.face.owners for strip in animation.strips_of(owner))
    behind = _behind(result.action)
    is_performance = result.record.is_performance
    if not (behind or is_performance) or any(strip.action == result.action for strip in strips):
        return
    for line in behind:
        (lining.follow_take if is_performance else editing.move_line)(result, line, line.take.mien_take.start)
    if is_performance:
        living.renew(result)
    restyling.restyle(result)
    # In a performance, other lines' keys ride on the one that comes to lie beneath them.
    bake(result, hold=not is_performance)
