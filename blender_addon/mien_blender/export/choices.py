"""Which of a character's results can be exported, and as which clips. Quick enough for every redraw."""

from typing import NamedTuple

from bpy.types import Action, Scene

from mien.errors import MienError

from ..blend import timeline
from ..result import lookup
from ..rig.characters import Character
from ..take import shoot
from ..take.properties import MienTakeInShoot

TAKE = "{take}"  # in a file's name
WHICH = (
    ("TAKES", "Each Take", "A clip of each ticked take: its result, or its line as the performance plays it"),
    ("PERFORMANCE", "The Performance", "One clip of all the character's lines, and the life between them"),
    ("PLAYING", "What Is Playing", "One clip of what the character plays now"),
)


class Cut(NamedTuple):
    """What makes one clip: a result, over these `frames` or else all of its own."""

    title: str
    result: Action
    frames: range | None = None


def cuts(character: Character, which: str) -> list[Cut]:
    """Return the clips of one of the choices in `WHICH`, or refuse if there are none."""
    if which == "TAKES":
        return _of_takes(character)
    if which == "PLAYING":
        return [playing(character)]
    if (performance := lookup.performance(character.head)) is None:
        raise MienError(f"{character.name} has no performance; add a line first")
    return [_whole(character.scene, performance)]


def playing(character: Character) -> Cut:
    """Return what the character plays, or refuse."""
    if (action := lookup.playing(character.head)) is None:
        raise MienError(f"{character.name} plays no result; retarget a take first")
    return _whole(character.scene, action)


def _of_takes(character: Character) -> list[Cut]:
    found = []
    for take_object in (each for each in shoot.newest(character.scene) if MienTakeInShoot.of(each).use):
        if action := lookup.chosen(character.head, take_object):
            lines = lookup.lines_of(action, take_object) if action.mien_result.is_performance else []
            frames = (
                range(min(each.first for each in lines), max(each.last for each in lines) + 1)
                if lines
                else None
            )
            found.append(Cut(shoot.title(take_object), action, frames))
    now = lookup.playing(character.head)
    if now and not any(line.take and line.take.users_scene for line in now.mien_result.lines):
        found.append(playing(character))  # copied or made up, and so of no take
    if not found:
        raise MienError(f"no ticked take has a result on {character.name}; retarget one first")
    return found


def _whole(scene: Scene, action: Action) -> Cut:
    """Return all of a result. A performance lasts for the scene, so that several characters' stay in step."""
    record = action.mien_result
    if not record.is_performance:
        take_object = lookup.take_of(action)
        return Cut(shoot.title(take_object) if take_object else action.name, action)
    ends = [*timeline.shown(scene), *(end for line in record.lines for end in (line.first, line.last))]
    return Cut("Performance", action, range(min(ends), max(ends) + 1))
