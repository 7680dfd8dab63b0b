"""What a result keeps on its action."""

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Object, PropertyGroup, Text

from ..blend.groups import Group


class MienResultTurn(PropertyGroup):
    owner: PointerProperty(type=Object)
    action: PointerProperty(type=Action)


class MienResult(Group):
    """On a face's action: the `take` that it was made of, as that stood at frame `start` and at this `rate`.

    Results are counted in `number` as they are made, and in `shown` as they are played. `draft` holds the
    layers that sliders work on, and the rest are the settings that it was last made with. A result of one
    `region` has the rest of its face from that of the take that it goes `over`.
    """

    KEY = "mien_result"

    number: IntProperty()
    shown: IntProperty()
    take: PointerProperty(type=Object)
    character: PointerProperty(type=Object)
    start: IntProperty()
    rate: FloatProperty()
    turns: CollectionProperty(type=MienResultTurn)
    draft: PointerProperty(type=Text)
    smoothing: FloatProperty()
    tolerance: FloatProperty()
    region: StringProperty()
    over: PointerProperty(type=Object)
    blinks: BoolProperty()
    with_model: BoolProperty()
    made_with: StringProperty()  # as `retarget.out_of_date` compares them


class MienTurn(PropertyGroup):
    """The curves at the path `name` are a take's. They start from `rest`, or what is `under` them.

    `head` names the character that they were keyed for.
    """

    head: StringProperty()
    rest: FloatVectorProperty(size=4)
    under: PointerProperty(type=Action)
