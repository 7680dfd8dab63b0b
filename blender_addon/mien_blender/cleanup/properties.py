"""The Clean Up panel's settings, and what a step leaves on its take for the artist to look at."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PropertyGroup

from mien.errors import MienError

from ..blend import timeline
from ..blend.groups import Group
from ..blend.properties import MienTake


class MienStretch(PropertyGroup):
    """A gap or a suspicious stretch of the marker `name`: the take's own frames `start` up to `stop`."""

    start: IntProperty()
    stop: IntProperty()
    other: StringProperty()
    error: StringProperty()
    guess: BoolProperty()


def _jump(context: Context, stretch: Any) -> None:
    from ..take import takes

    take_object = stretch.id_data
    middle = (stretch.start + stretch.stop - 1) / 2 / takes.read(take_object).rate
    timeline.go_to(context.scene, float(takes.frame_at(context.scene, take_object, middle)))
    take_object.mien_findings.marker = stretch.name


def _jump_to_gap(self: "MienFindings", context: Context) -> None:
    if 0 <= self.gap_index < len(self.gaps):
        _jump(context, self.gaps[self.gap_index])


def _jump_to_suspect(self: "MienFindings", context: Context) -> None:
    if 0 <= self.suspect_index < len(self.suspects):
        _jump(context, self.suspects[self.suspect_index])


def _marker_names(self: Any, context: Context, typed: str) -> tuple[str, ...]:
    from ..take import takes

    try:
        return takes.read_markers(self.id_data).names
    except MienError:
        return ()


class MienFindings(Group):
    KEY = "mien_findings"

    gaps: CollectionProperty(type=MienStretch)
    gap_index: IntProperty(name="Gap", description="Click to jump there", default=-1, update=_jump_to_gap)
    unlisted_gaps: IntProperty()
    checked: BoolProperty()
    suspects: CollectionProperty(type=MienStretch)
    suspect_index: IntProperty(
        name="Suspicious Frames", description="Click to jump there", default=-1, update=_jump_to_suspect
    )
    strays: PointerProperty(type=bpy.types.Text)
    marker: StringProperty(
        name="Marker", description="The marker to correct, ringed in the viewport", search=_marker_names
    )


def _is_marker_take(self: "MienCleanUp", candidate: Object) -> bool:
    return MienTake.of(candidate).kind == "markers" and self.id_data in candidate.users_scene


class MienCleanUp(Group):
    KEY = "mien_cleanup"

    template: PointerProperty(
        type=Object,
        name="Template",
        description="A labelled take of the same markers, to give the names. Choose the active take itself "
        "to trust its names at the current frame. With none, swaps are mended",
        poll=_is_marker_take,
    )
    strength: FloatProperty(
        name="Strength",
        description="At 1, the jitter found in the take is removed. At 0, only spikes. More smooths more",
        default=1.0,
        min=0.0,
        max=4.0,
    )
    learn_from: PointerProperty(
        type=Object,
        name="Range of Motion",
        description="Another take of the same markers to learn from. Needed for a marker that is never seen",
        poll=_is_marker_take,
    )
    method: EnumProperty(
        name="Fill Method",
        items=(
            (
                "prior",
                "Most Likely Motion",
                "The most accurate, and it joins what was measured without a jump",
            ),
            ("dct", "Truncated Cosines", "Least squares on a few shapes and cosines, as in Akhter et al."),
            (
                "bspline",
                "Truncated B-Splines",
                "Least squares on a few shapes and B-splines, as in Akhter et al.",
            ),
        ),
    )
    show_names: BoolProperty(
        name="Show Names", description="Write each marker's name beside it in the viewport"
    )
