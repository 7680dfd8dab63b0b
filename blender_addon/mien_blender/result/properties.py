"""What a result keeps on its face's action. A copy of that action is a result of its own."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Object, PropertyGroup, Text

from .. import hooks
from ..blend.groups import Group
from ..rig.properties import STRENGTHS

VERSION = 1

REGIONS = (
    ("ALL", "Whole Face", "Every shape, with the head and eyes"),
    ("MOUTH", "Mouth", "Jaw, lips and cheeks"),
    ("EYES", "Eyes", "Lids and gaze"),
    ("BROWS", "Brows", "Brows and forehead"),
)
_REGION_NAMES = ("", "mouth", "eyes", "brows")


def _setting(kind: Any, field: str, **options: Any) -> Any:
    """Return a property that shows a stored field. Setting it absorbs first, and bakes afterwards."""

    def write(group: PropertyGroup, value: Any) -> None:
        hooks.result_edited(bpy.context, group, field, value)

    return kind(get=lambda group: getattr(group, field), set=write, options=set(), **options)


def _strength(index: int) -> Any:
    def write(line: "MienResultLine", value: float) -> None:
        strengths = list(line.strengths)
        strengths[index] = value
        hooks.result_edited(bpy.context, line, "strengths", strengths)

    options = list(STRENGTHS.values())[index]
    return FloatProperty(get=lambda line: line.strengths[index], set=write, options=set(), **options)


def _set_region(line: "MienResultLine", index: int) -> None:
    hooks.result_edited(bpy.context, line, "region", _REGION_NAMES[index])


def _choose_line(record: "MienResult", context: bpy.types.Context) -> None:
    take_object = record.active_line and record.active_line.take
    if take_object and take_object.users_scene and context.scene.mien.take != take_object:
        context.scene.mien.take = take_object


class MienResultLine(PropertyGroup):
    """A `draft` of weights, for a take that begins at frame `start`. `shapes` has an id a line.

    It gives the whole face, or one `region`. `smoothing` to `made_with` are what it was last solved with.

    In a performance it has a `number`, which its keys and pins know it by. Its take `gives` some regions, a
    line each, and it plays the frames from `first` to `last`, which are `trim` seconds into the take.
    """

    source: EnumProperty(
        items=(
            ("TAKE", "Take", "Solved from its take, which the sliders can do again"),
            ("MADE", "Made", "Copied, styled or made up"),
            ("HELD", "Held", "The artist's own animation, which takes no gain"),
        )
    )
    take: PointerProperty(type=Object)
    draft: PointerProperty(type=Text)
    shapes: StringProperty()
    start: IntProperty()
    region: StringProperty()
    smoothing: FloatProperty()
    blinks: BoolProperty()
    with_model: BoolProperty()
    made_with: StringProperty()  # as `retarget.out_of_date` compares them
    number: IntProperty()
    gives: StringProperty()
    trim: FloatVectorProperty(size=2, default=(0, -1))  # an end below zero is the take's own
    first: IntProperty()
    last: IntProperty()
    strengths: FloatVectorProperty(size=5, default=(1,) * 5)

    part: EnumProperty(
        name="Gives",
        description="The part of the face that this line gives",
        items=REGIONS,
        get=lambda line: _REGION_NAMES.index(line.region),
        set=_set_region,
        options=set(),
    )
    mouth_strength: _strength(0)
    eyes_strength: _strength(1)
    left_brow_strength: _strength(2)
    right_brow_strength: _strength(3)
    head_strength: _strength(4)


class MienDirection(PropertyGroup):
    """An expression called `name`, or a look at a `target` that was then at `seen_at`."""

    kind: EnumProperty(items=(("EXPRESSION", "Expression", ""), ("LOOK", "Look", "")))
    data: PointerProperty(type=Text)
    target: PointerProperty(type=Object)
    seen_at: FloatVectorProperty()
    first: IntProperty()
    last: IntProperty()
    share: FloatProperty()

    start: _setting(IntProperty, "first", name="Start", description="The frame at which it begins to show")
    end: _setting(IntProperty, "last", name="End", description="The last frame at which it shows")
    amount: _setting(
        FloatProperty, "share", name="Amount", description="How strong it is", min=0, max=2, soft_max=1
    )
    head: _setting(
        FloatProperty,
        "share",
        name="Head",
        description="The share of the turn that the head takes",
        min=0,
        max=1,
    )

    @property
    def frames(self) -> range:
        return range(self.first, self.last + 1)


class MienResultPart(PropertyGroup):
    """The `action` that plays on whatever has the role `name`, which is `owner` if that is an object."""

    action: PointerProperty(type=Action)
    owner: PointerProperty(type=Object)


class MienResult(Group):
    """A character's `lines` at a frame `rate`. This action plays the `role`, and `parts` play the others.

    Results are counted in `number` as they are made, and in `shown` as they are played. `table` is JSON: each
    shape's gain, offset, region and side. `skipped` has the channels that are left to the body, a line
    each. `to_local` carries the rig's space into the head's. A result with no lines is the artist's own
    animation with pins in it, from frame `first` to `last`, which is `edited` once they have keyed it since.

    A performance has its lines side by side on the timeline, over its `life`, which is a model's if `idles`.
    Any result may have `directions`. `turn_strengths` are the character's, for the eyes and the head.
    """

    KEY = "mien_result"

    version: IntProperty()
    number: IntProperty()
    shown: IntProperty()
    character: PointerProperty(type=Object)
    role: StringProperty()
    parts: CollectionProperty(type=MienResultPart)
    lines: CollectionProperty(type=MienResultLine)
    rate: FloatProperty()
    tolerance: FloatProperty()
    table: StringProperty()
    skipped: StringProperty()
    to_local: FloatVectorProperty(size=16)
    first: IntProperty()
    last: IntProperty()
    edited: BoolProperty()
    pins_hidden: BoolProperty()
    skips_head: BoolProperty()  # since the artist has animated it
    styled_from: PointerProperty(type=Action)
    turn_strengths: FloatVectorProperty(size=2, default=(1, 1))
    is_performance: BoolProperty()
    life: PointerProperty(type=MienResultLine)
    idles: BoolProperty()
    directions: CollectionProperty(type=MienDirection)

    line_index: IntProperty(name="Line", update=_choose_line, options=set())
    direction_index: IntProperty(name="Direction", options=set())
    use_idle: _setting(
        BoolProperty,
        "idles",
        name="Model's Idle Motion",
        description="Let the style model move the face between lines",
    )

    @property
    def own_line(self) -> MienResultLine | None:
        """The line that it was made for, unless it is a performance. Any others lie beneath that."""
        return self.lines[-1] if self.lines and not self.is_performance else None

    @property
    def is_adopted(self) -> bool:
        """Whether it is the artist's own animation, and a result only so that it can have pins."""
        return not (self.lines or self.is_performance)

    @property
    def active_line(self) -> MienResultLine | None:
        return self.lines[self.line_index] if 0 <= self.line_index < len(self.lines) else None

    @property
    def active_direction(self) -> MienDirection | None:
        index = self.direction_index
        return self.directions[index] if 0 <= index < len(self.directions) else None
