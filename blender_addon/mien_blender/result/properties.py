"""What a result keeps on its face's action. A copy of that action is a result of its own."""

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

from ..blend.groups import Group

VERSION = 1


class MienResultLine(PropertyGroup):
    """A `draft` of weights, for a take that begins at frame `start`. `shapes` has an id a line.

    It gives the whole face, or one `region`. The rest are the settings that it was last solved with.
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


class MienResultPart(PropertyGroup):
    """The `action` that plays on whatever has the role `name`, which is `owner` if that is an object."""

    action: PointerProperty(type=Action)
    owner: PointerProperty(type=Object)


class MienResult(Group):
    """A character's `lines` at a frame `rate`. This action plays the `role`, and `parts` play the others.

    Results are counted in `number` as they are made, and in `shown` as they are played. `table` is JSON: each
    shape's gain, offset and region, by its id. `skipped` has the channels that are left to the body, a line
    each. `to_local` carries the rig's space into the head's. A result with no lines is the artist's own
    animation with pins in it, from frame `first` to `last`, which is `edited` once they have keyed it since.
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

    @property
    def own_line(self) -> MienResultLine | None:
        """The line that it was made for. Any others lie beneath that."""
        return self.lines[-1] if self.lines else None
