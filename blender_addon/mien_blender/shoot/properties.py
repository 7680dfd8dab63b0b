"""What takes, a scene and an action keep in the .blend about a shoot."""

from typing import Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Context, Object, PropertyGroup, Text

from mien.errors import MienError

from .. import scene
from . import following


def _in_frames(seconds: str, name: str, description: str) -> Any:
    """A time in the take's seconds, so that it moves with the take, shown as the scene's frame."""

    def read(settings: "MienTakeInShoot") -> int:
        rate = scene.timeline.rate(bpy.context.scene)
        return round(settings.id_data.mien_take.start + getattr(settings, seconds) * rate)

    def write(settings: "MienTakeInShoot", frame: int) -> None:
        rate = scene.timeline.rate(bpy.context.scene)
        setattr(settings, seconds, max(frame - settings.id_data.mien_take.start, 0) / rate)

    return IntProperty(name=name, description=description, get=read, set=write, options=set())


def _place(settings: "MienTakeInShoot", frame: int) -> None:
    settings.placed = True
    following.move_take(bpy.context, cast(Object, settings.id_data), frame)


def _begin_range(settings: "MienTakeInShoot", context: Context) -> None:
    if settings.use_range and not settings.range_to:
        settings.range_to = scene.takes.read(cast(Object, settings.id_data)).times[-1]


class MienTakeInShoot(PropertyGroup):
    """Versions of one take share a `family`. A take that was not `placed` starts with the scene."""

    family: StringProperty()
    version: IntProperty()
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
        name="Range", description="Retarget only a part of the take", update=_begin_range, options=set()
    )
    range_from: FloatProperty()
    range_to: FloatProperty()
    first: _in_frames("range_from", "From", "The first frame to retarget")
    last: _in_frames("range_to", "To", "The last frame to retarget")


def _row_of_take(settings: "MienShoot") -> int:
    try:
        return int(settings.id_data.objects.find(scene.takes.active(bpy.context).name))
    except MienError:
        return -1


def _choose_row(settings: "MienShoot", row: int) -> None:
    objects = settings.id_data.objects
    if 0 <= row < len(objects) and scene.kept.is_take(objects[row]):
        settings.id_data.mien.take = objects[row]


class MienShoot(PropertyGroup):
    """While the result `before` is shown for comparison, `after` is the one to go back to."""

    row: IntProperty(name="Take", get=_row_of_take, set=_choose_row, options=set())
    before: PointerProperty(type=Action)
    after: PointerProperty(type=Action)


class MienResultTurn(PropertyGroup):
    owner: PointerProperty(type=Object)
    action: PointerProperty(type=Action)


class MienResult(PropertyGroup):
    """On a face's action: the `take` that it was made of, as that stood at frame `start` and at this `rate`.

    Results are counted in `number` as they are made, and in `shown` as they are played. `draft` holds the
    layers that sliders work on, and the rest are the settings that it was last made with. A result of one
    `region` has the rest of its face from that of the take that it goes `over`.
    """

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
