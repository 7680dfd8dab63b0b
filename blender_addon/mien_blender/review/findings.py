"""The active take's gaps and fills, and its result's weak places, in the scene's frames."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import bpy
from bpy.types import Action, Context, Object

from mien.errors import MienError

from ..blend import timeline
from ..blend.properties import MienScene
from ..rig import characters
from ..rig.characters import Character
from ..take import shoot
from ..touchup.owners import touch_of
from .properties import KINDS, MienReview

if TYPE_CHECKING:
    from mien.arrays import Indices
    from mien.retarget.draft import Draft

Spans = list[tuple[int, int]]  # each a first and a last frame

_WORST = 3
_MOST_LISTED = 3
_found: dict[str, tuple[Any, Any]] = {}  # for each question, what it was last asked of, and the answer


class Weaknesses(NamedTuple):
    """`worst` has markers, each with a frame and its miss there in millimetres."""

    poor: Spans
    limits: Spans
    worst: list[tuple[str, int, float]]
    stopped: str


def spans(context: Context) -> dict[str, Spans]:
    """For each of the `KINDS` that is switched on. Empty where there is no take."""
    try:
        take_object = shoot.active(context)
        gaps, fills = _in_take(context, take_object)
    except MienError:
        return {}
    weak = weaknesses(context)
    found = {"gaps": gaps, "fills": fills, "pins": _pins(context, take_object)}
    found |= {"poor": weak.poor, "limits": weak.limits} if weak else {}
    return {kind: found.get(kind, []) for kind in KINDS if getattr(MienReview.of(context.scene), kind)}


def weaknesses(context: Context) -> Weaknesses | None:
    """Of the active take's result, if that is playing."""
    with suppress(MienError):
        head, action, draft = _result(context, shoot.active(context))
        key = action.mien_result.draft["token"], action.mien_result.start
        if _found.get("result", (None,))[0] != key:
            _found["result"] = (
                key,
                _examine(Character(context, head), draft, action.mien_result.start + draft.first),
            )
        return _found["result"][1]
    return None


def miss_levels(take_object: Object) -> "Indices | None":
    """For each of the take's markers, how far off the face is in the current frame."""
    import numpy as np

    from mien.retarget.review import miss_levels

    from ..take import takes

    context = bpy.context
    with suppress(MienError):
        draft = _result(context, take_object)[2]
        row = timeline.now(context.scene) - take_object.mien_take.start - draft.first
        if MienReview.of(context.scene).colour_markers and 0 <= row < draft.frames:
            levels = dict(zip(draft.markers, miss_levels(draft.misses[row]), strict=True))
            return np.array([levels.get(name, 0) for name in takes.read_markers(take_object).names])
    return None


def _result(context: Context, take_object: Object) -> "tuple[Object, Action, Draft]":
    from ..result import results

    head = MienScene.of(context.scene).character
    with suppress(MienError):
        head = Character.selected(context).head
    action = results.playing(head) if head and characters.is_face(head) else None
    draft = results.draft_of(action) if results.belongs(action, head, take_object) else None
    if action is None or draft is None:
        raise MienError("the take's result is not playing")
    return head, action, draft


def _examine(character: Character, draft: "Draft", first: int) -> Weaknesses:
    import numpy as np

    from mien.errors import listed
    from mien.retarget import review

    from ..rig.channels import shape_limits

    limits = shape_limits(character)
    stopped = review.at_limits(draft, np.array([limits.get(name, (0, 1)) for name in draft.names]))
    longest = [draft.names[index] for index in np.argsort(-stopped.sum(0)) if stopped[:, index].any()]
    return Weaknesses(
        _as_spans(first + review.runs(review.poor_frames(draft))),
        _as_spans(first + review.runs(stopped.any(1))),
        [(name, first + frame, 1000 * miss) for name, frame, miss in review.worst_markers(draft, _WORST)],
        listed(longest, _MOST_LISTED),
    )


def _in_take(context: Context, take_object: Object) -> tuple[Spans, Spans]:
    from ..take import takes

    key = take_object.mien_take.data["token"], take_object.mien_take.start, timeline.rate(context.scene)
    if _found.get("take", (None,))[0] != key:
        from mien.retarget import review

        take = takes.read(take_object)
        seconds = (review.runs(flags) / take.rate for flags in review.gaps_and_fills(take))
        _found["take"] = (
            key,
            tuple(_as_spans(takes.frame_at(context.scene, take_object, each)) for each in seconds),
        )
    return _found["take"][1]


def _pins(context: Context, take_object: Object) -> Spans:
    owners = [take_object]
    with suppress(MienError):
        owners.append(Character.selected(context).head)
    pins = [pin for touch in filter(None, map(touch_of, owners)) for pin in touch.pins]
    return sorted((pin.hold_from, pin.hold_to) if pin.hold else (pin.frame, pin.frame) for pin in pins)


def _as_spans(frames: Any) -> Spans:
    return list(dict.fromkeys((round(first), round(last)) for first, last in frames.tolist()))
