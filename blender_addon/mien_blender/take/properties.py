"""What takes, their actors and their videos keep in the .blend."""

from typing import Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Image, Object, Text

from .. import hooks
from ..blend import timeline
from ..blend.groups import Group


def _in_frames(seconds: str, name: str, description: str) -> Any:
    """Make a property that is kept in the take's seconds, to move with it, and shown as the scene's frame."""

    def read(settings: "MienTakeInShoot") -> int:
        rate = timeline.rate(bpy.context.scene)
        return round(settings.id_data.mien_take.start + getattr(settings, seconds) * rate)

    def write(settings: "MienTakeInShoot", frame: int) -> None:
        rate = timeline.rate(bpy.context.scene)
        time = max(frame - settings.id_data.mien_take.start, 0) / rate
        # One end pushes the other along, as the scene's own do.
        if settings.use_range and seconds == "range_from" and time > settings.range_to:
            settings.range_to = time
        if settings.use_range and seconds == "range_to" and time < settings.range_from:
            settings.range_from = time
        setattr(settings, seconds, time)

    return IntProperty(name=name, description=description, get=read, set=write, options=set())


def _place(settings: "MienTakeInShoot", frame: int) -> None:
    settings.placed = True
    hooks.take_moved(bpy.context, cast(Object, settings.id_data), frame)


class Orientation:
    """Which way round a take, or the live face, is played."""

    mirror: BoolProperty(name="Mirror", description="Exchange left and right", options=set())
    head_gains: FloatVectorProperty(
        name="Head",
        description="How far the head goes, against the actor's. Below zero, it goes the other way",
        default=(1, 1, 1),
        soft_min=-2,
        soft_max=2,
        options=set(),
    )


def orientation(group: Orientation) -> dict[str, Any]:
    """Return its settings, as `mien.Settings` names them."""
    return {"mirror": group.mirror, "head_gains": tuple(group.head_gains)}


class MienTakeInShoot(Orientation, Group):
    """Versions of one take share a `family`. A take that was not `placed` starts with the scene.

    `journal` names the file that a live take was made from.
    """

    KEY = "mien_shoot"

    family: StringProperty()
    version: IntProperty()
    journal: StringProperty()
    actor: PointerProperty(type=Text)
    use: BoolProperty(
        name="Retarget", description="Include this take in Retarget All", default=True, options=set()
    )
    placed: BoolProperty()
    start: IntProperty(
        name="Start",
        description="The frame at which the take begins",
        get=lambda settings: settings.id_data.mien_take.start,
        set=_place,
        options=set(),
    )
    use_range: BoolProperty(
        name="Range",
        description="Use only a part of the take",
        update=hooks.take_trimmed.as_update(),
        options=set(),
    )
    range_from: FloatProperty(update=hooks.take_trimmed.as_update())
    range_to: FloatProperty(update=hooks.take_trimmed.as_update())
    first: _in_frames("range_from", "From", "The first frame to use")
    last: _in_frames("range_to", "To", "The last frame to use")


class MienActor(Group):
    """`data` holds an `.actor` file. `origin` says what they were found from, and `offer` why to refit.

    `edition` changes when they are refitted, and not when they only meet another day's markers.
    """

    KEY = "mien_actor"

    title: StringProperty(name="Name", description="What to call this actor")
    data: PointerProperty(type=Text)
    edition: StringProperty()
    kind: StringProperty()
    notes: StringProperty()
    origin: StringProperty()
    offer: StringProperty()


class MienVideo(Group):
    """As a `Footage`. `face` is 0 unless the take was tracked from it; `faces` has a line for each."""

    KEY = "mien_video"

    image: PointerProperty(type=Image)
    rate: FloatProperty()
    frames: IntProperty()
    first: IntProperty()
    sound_delay: FloatProperty()
    offset: IntProperty(
        name="Offset",
        description="How many frames after the take the video starts",
        options=set(),
        update=hooks.video_moved.as_update(),
    )
    quarter_turns: IntProperty()
    mirrored: BoolProperty()
    face: IntProperty()
    faces: StringProperty()


class MienReference(Group):
    KEY = "mien_reference"

    screen: PointerProperty(type=Object)
    show: BoolProperty(
        name="Show Video",
        description="Play the active take's video beside the character",
        default=True,
        options=set(),
        update=hooks.reference_switched.as_update(),
    )


class MienView(Group):
    KEY = "mien_view"

    still: BoolProperty(
        name="Still",
        description="Hold the markers' head still, to see the face alone",
        update=hooks.view_changed.as_update(),
        options=set(),
    )
    lines: BoolProperty(name="Lines", description="Join neighbouring markers by lines", options=set())
    over: BoolProperty(
        name="On Face",
        description="Lay the markers over the character's face",
        update=hooks.view_changed.as_update(),
        options=set(),
    )


class MienPlacing(Group):
    """On a take that a view has moved `away`: see `placing`."""

    KEY = "mien_placing"

    away: BoolProperty()
    over: BoolProperty()
    home: FloatVectorProperty(size=(4, 4), subtype="MATRIX")
    shown: FloatVectorProperty(size=(4, 4), subtype="MATRIX")
