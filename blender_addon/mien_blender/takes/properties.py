"""What a take and a scene keep in the .blend."""

from typing import cast

import bpy
from bpy.props import (
    BoolProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PropertyGroup, Scene

from .. import hooks, scene


class MienTake(PropertyGroup):
    data: PointerProperty(type=bpy.types.Text)
    kind: StringProperty()
    summary: StringProperty()
    notes: StringProperty()
    radius: FloatProperty()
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


def _is_take(self: "MienScene", candidate: Object) -> bool:
    """Earlier versions are left out of the menu, and chosen in the Takes panel."""
    return scene.kept.is_take(candidate) and candidate in scene.shoot.newest(bpy.context.scene)


def _show_take(self: "MienScene", context: Context) -> None:
    self.outcome = self.notes = ""
    scene.takes.show_only(context, self.take)
    scene.reference.show(context, self.take)
    if self.take:
        scene.sound.play_alone(cast(Scene, self.id_data), self.take)
        for listener in hooks.take_chosen:
            listener(context, self.take)


class MienScene(PropertyGroup):
    take: PointerProperty(
        type=Object, name="Take", description="The take that Mien works on", poll=_is_take, update=_show_take
    )
    character: PointerProperty(type=Object)
    outcome: StringProperty()
    notes: StringProperty()
    format_version: IntProperty()
