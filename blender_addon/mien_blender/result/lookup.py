"""Which action is which take's result on which character. Quick enough to run at every redraw."""

import bpy
from bpy.types import Action, Key, Object

from ..blend import animation
from ..blend.properties import is_take
from ..rig import characters
from ..take import shoot
from .pin_properties import MienTouch
from .properties import MienResult, MienResultLine

KEYS = "keys"  # the role of the shape keys of all the meshes that share the face's action


def is_result(action: Action | None) -> bool:
    return action is not None and MienResult.of(action).version > 0


def every_result() -> list[Action]:
    return list(filter(is_result, bpy.data.actions))


def playing(head: Object) -> Action | None:
    """Return the result that the character plays, if it plays one."""
    own_keys = head.data.shape_keys
    for owner in characters.players(head):
        action = animation.playing(owner)
        if action is not None and not is_result(action):
            action = MienTouch.of(action).stands_for
        # Teeth go on with a result when the artist gives the head another action.
        left_behind = (
            isinstance(owner, Key) and owner != own_keys and own_keys and animation.playing(own_keys)
        )
        if is_result(action) and not left_behind:
            return action
    return None


def line_of(action: Action | None, take_object: Object) -> MienResultLine | None:
    """Return the result's own line, if that is of any version of the take."""
    line = MienResult.of(action).own_line if action else None
    return line if line and line.take and shoot.family(line.take) == shoot.family(take_object) else None


def take_of(action: Action | None) -> Object | None:
    """Return the take that the result was made of, unless it has been deleted."""
    line = MienResult.of(action).own_line if action else None
    return line.take if line and line.take and is_take(line.take) and line.take.users_scene else None


def of_character(head: Object) -> list[Action]:
    """Return its results, the oldest first. A duplicate's has its original's name on it until it is used."""
    now = playing(head)
    found = [each for each in every_result() if each.mien_result.character == head or each == now]
    return sorted(found, key=lambda each: (each.mien_result.number, each.name))


def every(head: Object, take_object: Object) -> list[Action]:
    """Return the take's results on the character, the oldest first."""
    return by_family(head).get(shoot.family(take_object), [])


def by_family(head: Object) -> dict[str, list[Action]]:
    """Return the character's results under the family of each one's take, the oldest first."""
    found: dict[str, list[Action]] = {}
    for action in of_character(head):
        line = action.mien_result.own_line
        if line and line.take:
            found.setdefault(shoot.family(line.take), []).append(action)
    return found


def chosen(head: Object, take_object: Object) -> Action | None:
    """Return the take's result that the character plays, or else the one that it played last."""
    now = playing(head)
    return now if line_of(now, take_object) else last_shown(every(head, take_object))


def last_shown(results: list[Action]) -> Action | None:
    return max(reversed(results), key=lambda each: each.mien_result.shown, default=None)


def is_laid_out(head: Object, action: Action) -> bool:
    """Say whether the character performs from NLA strips alone, and this is one of them."""
    strips = (strip for owner in characters.players(head) for strip in animation.strips_of(owner))
    return playing(head) is None and any(strip.action == action for strip in strips)
