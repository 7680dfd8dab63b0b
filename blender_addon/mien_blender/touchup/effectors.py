"""What can be pinned, and where it is. Quick enough to run at every redraw."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Context, Object
from mathutils import Matrix

from mien.errors import MienError

from .. import scene
from ..scene import skinning
from ..scene.kept import is_take, peek
from . import drawing
from .properties import MienPin, MienTouch


@dataclass(frozen=True)
class Effector:
    """A take's `marker`, or a `vertex` of one of the character's meshes: the head, if `mesh` is empty."""

    marker: str = ""
    mesh: str = ""
    vertex: int = 0

    @classmethod
    def of(cls, pin: Any) -> "Effector":
        return cls(pin.marker, pin.mesh, pin.vertex)

    def holder(self, context: Context, owner: Object) -> Object:
        found = context.scene.objects.get(self.mesh) if self.mesh else owner
        if found is None or found.type != "MESH":
            raise MienError(f"a pin is on {self.mesh}, which was renamed or deleted: remove that pin")
        return found

    def to_world(self, context: Context, owner: Object) -> Matrix:
        """From the axes in which its pin is kept, through the object's transform and the posed head."""
        holder = self.holder(context, owner)
        if self.marker:
            return holder.matrix_world.copy()
        return skinning.to_world(holder, self.vertex, face_at_rest=bool(peek(owner, "mien_controls").poses))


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
    return find_owner(context, peek(context.scene, "mien_touch_tool").subject == "MARKERS")


def touch_of(owner: Object) -> MienTouch | None:
    """The touch-up of a take, or of the action that a head plays, if it has one."""
    players = scene.characters.players(owner) if not is_take(owner) else []
    results = [each.animation_data and each.animation_data.action for each in players] if players else [owner]
    for result in results:
        if result and not peek(result, "mien_touch").version:
            result = peek(result, "mien_touch").action  # a drag's preview stands in for this
        if result and peek(result, "mien_touch").samples:
            return result.mien_touch
    return None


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


def drawn(context: Context, owner: Object, pin: MienPin) -> drawing.Drawing | None:
    """A pin in the world; None if it has never been solved, or its mesh is gone."""
    try:
        return (
            drawing.from_text(pin.drawing).moved(Effector.of(pin).to_world(context, owner))
            if pin.drawing
            else None
        )
    except MienError:
        return None
