"""What can be found in a result, and which of it the artist wants to see."""

from typing import NamedTuple

from bpy.props import BoolProperty
from bpy.types import Context

from ..blend.groups import Group

Spans = list[tuple[int, int]]  # each a first and a last frame


class FindingKind(NamedTuple):
    label: str
    description: str
    colour: tuple[float, float, float]
    icon: str


KINDS = {
    "poor": FindingKind(
        "Poor Frames", "Where the face follows the markers badly", (0.95, 0.2, 0.15), "COLLECTION_COLOR_01"
    ),
    "gaps": FindingKind(
        "Gaps", "Where a marker, or the whole face, was not seen", (0.6, 0.35, 0.95), "COLLECTION_COLOR_06"
    ),
    "fills": FindingKind("Fills", "Where Fill Gaps made samples up", (1.0, 0.55, 0.1), "COLLECTION_COLOR_02"),
    "limits": FindingKind(
        "At a Limit", "Where a shape is at the end of its range", (0.95, 0.85, 0.2), "COLLECTION_COLOR_03"
    ),
    "pins": FindingKind("Pins", "Where you have pinned a point", (0.25, 0.6, 1.0), "COLLECTION_COLOR_05"),
}


def _redraw(self: "MienReview", context: Context) -> None:
    from ..take import takes

    takes.play(context.scene)
    if context.screen:
        for area in context.screen.areas:
            area.tag_redraw()


def _shown(kind: str) -> object:
    return BoolProperty(
        name=KINDS[kind].label,
        description=KINDS[kind].description,
        default=True,
        update=_redraw,
        options=set(),
    )


class MienReview(Group):
    KEY = "mien_review"

    poor: _shown("poor")
    gaps: _shown("gaps")
    fills: _shown("fills")
    limits: _shown("limits")
    pins: _shown("pins")
    colour_markers: BoolProperty(
        name="Colour Markers by Miss",
        description="Yellow where the face is off a marker, and red where it is far off",
        default=True,
        update=_redraw,
        options=set(),
    )
