"""Looking through a take and its result for the places that deserve a look."""

from typing import Any, NamedTuple

import numpy as np
from bpy.types import Action, Context, Object

from mien.arrays import Indices
from mien.errors import listed
from mien.retarget import review
from mien.take import WeightTake

from ..result import lines
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig.characters import Character
from ..take import takes
from .properties import Spans

_WORST = 3
_MOST_LISTED = 3


class Weaknesses(NamedTuple):
    """`worst` has markers, each with a frame and its miss there in millimetres."""

    poor: Spans
    limits: Spans
    worst: list[tuple[str, int, float]]
    stopped: str


def of_line(character: Character, action: Action, line: MienResultLine) -> Weaknesses:
    """Return where the line follows its markers badly, and where its shapes are at a limit."""
    result = Result(character, action)
    draft = lines.draft_of(line)
    layer = lines.layer_of(result, line)
    shapes = result.face.shapes
    stopped = review.at_limits(
        WeightTake(shapes, layer.weights * layer.given, rate=draft.rate), result.face.ranges
    )
    longest = [shapes[index] for index in np.argsort(-stopped.sum(0)) if stopped[:, index].any()]
    first = line.start + draft.first
    return Weaknesses(
        _as_spans(first + review.runs(review.poor_frames(draft))),
        _as_spans(layer.first + review.runs(stopped.any(1))),
        [(name, first + frame, 1000 * miss) for name, frame, miss in review.worst_markers(draft, _WORST)],
        listed(longest, _MOST_LISTED),
    )


def of_take(context: Context, take_object: Object) -> tuple[Spans, ...]:
    """Return the take's gaps, and its fills."""
    take = takes.read(take_object)
    seconds = (review.runs(flags) / take.rate for flags in review.gaps_and_fills(take))
    return tuple(_as_spans(takes.frame_at(context.scene, take_object, each)) for each in seconds)


def misses_at(line: MienResultLine, take_object: Object, frame: int) -> Indices | None:
    """Return how badly each of the take's markers is followed in a frame, or None outside the line."""
    draft = lines.draft_of(line)
    row = frame - take_object.mien_take.start - draft.first
    if not 0 <= row < draft.frames:
        return None
    levels = dict(zip(draft.markers, review.miss_levels(draft.misses[row]).tolist(), strict=True))
    return np.array([levels.get(name, 0) for name in takes.read_markers(take_object).names])


def _as_spans(frames: Any) -> Spans:
    return list(dict.fromkeys((round(first), round(last)) for first, last in frames.tolist()))
