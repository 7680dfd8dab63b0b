"""What can be pinned, and where it is. Quick enough to run at every redraw."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Context, Object
from mathutils import Matrix

from mien.errors import MienError

from ..rig import skinning
from ..rig.characters import Character
from ..rig.properties import MienControls
from . import drawing
from .pin_properties import MienPin


@dataclass(frozen=True)
class Effector:
    """A take's `marker`, or a `vertex` of the character's mesh that has the id `mesh`: the head, if none."""

    marker: str = ""
    mesh: str = ""
    vertex: int = 0

    @classmethod
    def of(cls, pin: Any) -> "Effector":
        return cls(pin.marker, pin.mesh, pin.vertex)

    def mesh_object(self, context: Context, owner: Object) -> Object:
        return Character(context, owner).mesh(self.mesh)

    def to_world(self, context: Context, owner: Object) -> Matrix:
        """From the axes in which its pin is kept, through the object's transform and the posed head."""
        mesh_object = self.mesh_object(context, owner)
        if self.marker:
            return mesh_object.matrix_world.copy()
        return skinning.to_world(mesh_object, self.vertex, face_at_rest=bool(MienControls.of(owner).poses))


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
