"""What a scene and a take keep in the .blend, which every floor above needs to know."""

import bpy
from bpy.props import (
    BoolProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Object

from .. import hooks
from .groups import Group


class MienTake(Group):
    KEY = "mien_take"

    data: PointerProperty(type=bpy.types.Text)
    kind: StringProperty()
    summary: StringProperty()
    notes: StringProperty()
    radius: FloatProperty()
    # Where Mien put the markers: `standing` makes them upright and 1 high; `beside` is by the face.
    standing: FloatVectorProperty(size=(4, 4), subtype="MATRIX")
    beside: FloatVectorProperty(size=(4, 4), subtype="MATRIX")
    strip: StringProperty()
    start: IntProperty(name="Start", description="The scene frame at which the take begins", default=1)
    is_face: BoolProperty(
        name="Treat as a Face", description="Retarget these markers even if they do not look like a face's"
    )
    choose_rest: BoolProperty(
        name="Choose Rest Frame",
        description="Name the frame at which the face is relaxed, rather than have it found",
    )
    rest_frame: IntProperty(name="Rest Frame", description="A frame at which the actor's face is relaxed")


class MienScene(Group):
    KEY = "mien"

    take: PointerProperty(
        type=Object,
        name="Take",
        description="The take that Mien works on",
        poll=lambda _, candidate: is_take(candidate) and all(hooks.take_offered(candidate)),
        update=hooks.take_chosen.as_update(),
    )
    character: PointerProperty(type=Object)
    outcome: StringProperty()
    notes: StringProperty()
    told_of: PointerProperty(type=Object)  # the head that those two are about, if any
    frame_end: IntProperty(default=250)  # the scene's, as Blender or Mien last set it
    format_version: IntProperty()

    def tell(self, outcome: str, head: Object | None = None) -> None:
        """Leave a message under Retarget. One about a `head` shows only while that character is selected."""
        self.outcome = outcome
        self.told_of = head


def is_take(candidate: Object) -> bool:
    return candidate.is_property_set("mien_take", ghost=False) and bool(candidate.mien_take.data)
