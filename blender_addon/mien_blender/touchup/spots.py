"""What can be pinned, and where it is. Quick enough to run at every redraw."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from bpy.types import Context, Object
from mathutils import Matrix, Vector

from mien.errors import MienError

from .. import scene
from ..scene import skinning
from .properties import MienPin, MienTouch


@dataclass(frozen=True)
class Spot:
    """A take's `marker`, or a `vertex` of one of the character's meshes: the head, if `mesh` is empty."""

    marker: str = ""
    mesh: str = ""
    vertex: int = 0

    @classmethod
    def of(cls, pin: Any) -> "Spot":
        return cls(pin.marker, pin.mesh, pin.vertex)

    def holder(self, context: Context, owner: Object) -> Object:
        found = context.scene.objects.get(self.mesh) if self.mesh else owner
        if found is None or found.type != "MESH":
            raise MienError(f"a pin is on {self.mesh}, which was renamed or deleted: remove that pin")
        return found

    def to_world(self, context: Context, owner: Object) -> Matrix:
        """From the axes in which its pin is kept, through the object's transform and the posed head."""
        holder = self.holder(context, owner)
        return holder.matrix_world.copy() if self.marker else skinning.to_world(holder, self.vertex)


def find_owner(context: Context, markers: bool) -> Object:
    """The active take, or the selected character's head."""
    if not markers:
        return scene.characters.ready(context)
    holder = scene.takes.active(context, "markers")
    if holder.library:
        raise MienError(f"{holder.name} is linked; make it local first")
    return holder


def shown_owner(context: Context) -> Object:
    """The one whose pins the panel lists."""
    return find_owner(context, context.scene.mien_touch_tool.subject == "MARKERS")


def touch_of(owner: Object) -> MienTouch | None:
    """The touch-up of a take, or of the action that a head plays, if it has one."""
    keys = owner.data.shape_keys
    result = keys.animation_data and keys.animation_data.action if keys else owner
    return result.mien_touch if result and result.mien_touch.samples else None


def pinned(context: Context) -> list[tuple[Object, MienTouch]]:
    """The touch-ups that are in view: the selected character's and the active take's."""
    found = []
    for markers in (False, True):
        try:
            owner = find_owner(context, markers)
        except MienError:
            continue
        if (touch := touch_of(owner)) and owner.visible_get():
            found.append((owner, touch))
    return found


@lru_cache(maxsize=256)
def parse_trace(text: str) -> dict[str, list[Vector | None]]:
    """The fields of the core's `Trace`, in the pin's axes, with None where a sample is missing."""
    return {name: [row and Vector(row) for row in rows] for name, rows in json.loads(text or "{}").items()}


def place_of(context: Context, owner: Object, pin: MienPin) -> Vector | None:
    """Where a pin is in the world."""
    try:
        return Spot.of(pin).to_world(context, owner) @ parse_trace(pin.trace)["wanted"][0]
    except (MienError, KeyError):
        return None
