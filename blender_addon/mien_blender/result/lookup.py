"""Which action is which take's result on which character. Quick enough to run at every redraw."""

import bpy
from bpy.types import Action, Key, Object

from ..blend import animation, redraws
from ..blend.properties import is_take
from ..rig import characters
from ..rig.properties import MienPart
from ..take import shoot
from .pin_properties import MienTouch
from .properties import MienDirection, MienResult, MienResultLine

KEYS = "keys"  # the role of the shape keys of all the meshes that share the face's action

counted: list[int] = []  # the last of `next_number`, until actions come from elsewhere


def is_result(action: Action | None) -> bool:
    return action is not None and action.is_property_set(MienResult.KEY) and action.mien_result.version > 0


def every_result() -> list[Action]:
    return redraws.kept((every_result,), lambda: list(filter(is_result, bpy.data.actions)))


def next_number() -> int:
    """Return a number above all that results are ordered by: as they were made, shown, and given the body."""
    if not counted:
        records = [each.mien_result for each in every_result()]
        bodies = [MienPart.of(each).body for each in bpy.data.actions]
        counted.append(max([0, *bodies, *(max(each.number, each.shown) for each in records)]))
    counted[0] += 1
    return counted[0]


def playing(head: Object) -> Action | None:
    """Return the result that the character plays, if it plays one."""
    return redraws.kept((playing, head), lambda: _playing(head))


def _playing(head: Object) -> Action | None:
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
    """Return the result's own line, or a performance's first, that is of any version of the take."""
    return next(iter(lines_of(action, take_object)), None)


def lines_of(action: Action | None, take_object: Object) -> list[MienResultLine]:
    """Return all such lines. A take may give two regions of a performance."""
    if action is None:
        return []
    record = MienResult.of(action)
    family = shoot.family(take_object)
    lines = record.lines if record.is_performance else filter(None, [record.own_line])
    return [line for line in lines if line.take and shoot.family(line.take) == family]


def title_of(item: MienResultLine | MienDirection) -> str:
    """Return what a line or a direction is called: after its take or its target, while there is one."""
    if isinstance(item, MienDirection):
        return str(item.target.name if item.target else item.name)
    return shoot.title(item.take) if item.take else str(item.name)


def performance(head: Object) -> Action | None:
    """Return the character's performance: the one that it plays, or else the one that it played last."""
    now = playing(head)
    if now is not None and now.mien_result.is_performance:
        return now
    own = [each for each in _every_performance() if each.mien_result.character == head]
    return last_shown(sorted(own, key=lambda each: each.mien_result.number))


def performances() -> list[Action]:
    """Return the performance of each character in the file that has one."""
    heads = {each.mien_result.character for each in _every_performance()}
    return [found for head in heads if head and head.users_scene and (found := performance(head))]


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
    return redraws.kept((by_family, head), lambda: _by_family(head))


def _by_family(head: Object) -> dict[str, list[Action]]:
    found: dict[str, list[Action]] = {}
    for action in of_character(head):
        line = action.mien_result.own_line
        if line and line.take:
            found.setdefault(shoot.family(line.take), []).append(action)
    return found


def chosen(head: Object, take_object: Object) -> Action | None:
    """Return the take's result that is playing; or else the performance that has it, or the last shown."""
    now = playing(head)
    if line_of(now, take_object):
        return now
    lined = performance(head)
    return lined if line_of(lined, take_object) else last_shown(every(head, take_object))


def last_shown(results: list[Action]) -> Action | None:
    return max(reversed(results), key=lambda each: each.mien_result.shown, default=None)


def is_laid_out(head: Object, action: Action) -> bool:
    """Say whether the character performs from NLA strips alone, and this is one of them."""
    strips = (strip for owner in characters.players(head) for strip in animation.strips_of(owner))
    return playing(head) is None and any(strip.action == action for strip in strips)


def _every_performance() -> list[Action]:
    return redraws.kept(
        (_every_performance,), lambda: [each for each in every_result() if each.mien_result.is_performance]
    )
