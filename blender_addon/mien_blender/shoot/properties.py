"""What takes, a scene and an action keep in the .blend about a shoot."""

import bpy
from bpy.props import (
    IntProperty,
    PointerProperty,
)
from bpy.types import Action

from mien.errors import MienError

from ..blend.groups import Group
from ..blend.properties import is_take
from ..take import shoot


def _row_of_take(settings: "MienShoot") -> int:
    try:
        return int(settings.id_data.objects.find(shoot.active(bpy.context).name))
    except MienError:
        return -1


def _choose_row(settings: "MienShoot", row: int) -> None:
    objects = settings.id_data.objects
    if 0 <= row < len(objects) and is_take(objects[row]):
        settings.id_data.mien.take = objects[row]


class MienShoot(Group):
    """While the result `before` is shown for comparison, `after` is the one to go back to."""

    KEY = "mien_shoot"

    row: IntProperty(name="Take", get=_row_of_take, set=_choose_row, options=set())
    before: PointerProperty(type=Action)
    after: PointerProperty(type=Action)
