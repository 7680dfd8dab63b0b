"""The active take's gaps and fills, and its result's weak places, in the scene's frames."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..blend import timeline
from ..result import lookup
from ..result.properties import MienResultLine
from ..rig.characters import Character
from ..take import shoot
from ..touchup.owners import touch_of
from .properties import KINDS, MienReview, Spans

if TYPE_CHECKING:
    from mien.arrays import Indices

    from .work import Weaknesses


_found: dict[str, tuple[Any, Any]] = {}  # for each question, what it was last asked of, and the answer


def spans(context: Context) -> dict[str, Spans]:
    """Return the spans of each of the `KINDS` that is switched on, which are empty if there is no take."""
    try:
        take_object = shoot.active(context)
        gaps, fills = _in_take(context, take_object)
    except MienError:
        return {}
    weak = weaknesses(context)
    found = {"gaps": gaps, "fills": fills, "pins": _pins(context, take_object)}
    found |= {"poor": weak.poor, "limits": weak.limits} if weak else {}
    return {kind: found.get(kind, []) for kind in KINDS if getattr(MienReview.of(context.scene), kind)}


def weaknesses(context: Context) -> "Weaknesses | None":
    """Return the weaknesses of the active take's result, if that is playing."""
    with suppress(MienError):
        character, action, line = _line(context, shoot.active(context))
        key = line.draft["token"], line.start, action.mien_result.table
        if _found.get("result", (None,))[0] != key:
            from . import work

            _found["result"] = key, work.of_line(character, action, line)
        return _found["result"][1]
    return None


def miss_levels(take_object: Object) -> "Indices | None":
    """Return, for each of the take's markers, how far off the face is in the current frame."""
    from . import work

    with suppress(MienError):
        if MienReview.of(bpy.context.scene).colour_markers:
            line = _line(bpy.context, take_object)[2]
            return work.misses_at(line, take_object, timeline.now(bpy.context.scene))
    return None


def _line(context: Context, take_object: Object) -> tuple[Character, Action, MienResultLine]:
    """Return the character, and the take's line in the result that it plays."""
    character = Character.selected(context)
    action = lookup.playing(character.head)
    line = lookup.line_of(action, take_object)
    if action is None or line is None:
        raise MienError("the take's result is not playing")
    return character, action, line


def _in_take(context: Context, take_object: Object) -> tuple[Spans, Spans]:
    key = take_object.mien_take.data["token"], take_object.mien_take.start, timeline.rate(context.scene)
    if _found.get("take", (None,))[0] != key:
        from . import work

        _found["take"] = key, work.of_take(context, take_object)
    return _found["take"][1]


def _pins(context: Context, take_object: Object) -> Spans:
    owners = [take_object]
    with suppress(MienError):
        owners.append(Character.selected(context).head)
    pins = [pin for touch in filter(None, map(touch_of, owners)) for pin in touch.pins]
    return sorted((pin.hold_from, pin.hold_to) if pin.hold else (pin.frame, pin.frame) for pin in pins)
