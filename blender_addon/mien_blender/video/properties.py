"""A take's video, and a scene's reference view."""

from contextlib import suppress
from typing import Any

from bpy.props import BoolProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Image, Object, PropertyGroup

from mien.errors import MienError

from .. import scene


def _slide(self: Any, context: Context) -> None:
    scene.sound.move_soundtrack(context.scene, self.id_data)
    if self.id_data == context.scene.mien.take:
        scene.reference.play(context.scene, self.id_data)


class MienVideo(PropertyGroup):
    """As a `Footage`. `face` is 0 unless the take was tracked from it; `faces` has a line for each."""

    image: PointerProperty(type=Image)
    rate: FloatProperty()
    frames: IntProperty()
    first: IntProperty()
    sound_delay: FloatProperty()
    offset: IntProperty(
        name="Offset",
        description="How many frames after the take the video starts",
        options=set(),
        update=_slide,
    )
    quarter_turns: IntProperty()
    mirrored: BoolProperty()
    face: IntProperty()
    faces: StringProperty()


def _show(self: "MienReference", context: Context) -> None:
    with suppress(MienError):
        scene.reference.show(context, scene.takes.active(context))


class MienReference(PropertyGroup):
    screen: PointerProperty(type=Object)
    show: BoolProperty(
        name="Show Video",
        description="Play the active take's video beside the character",
        default=True,
        options=set(),
        update=_show,
    )
