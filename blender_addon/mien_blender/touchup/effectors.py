"""What can be pinned, and where it is. Quick enough to run at every redraw."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Context, Object
from mathutils import Matrix

from mien.errors import MienError

from ..result.pin_properties import MienPin
from ..rig import skinning
from ..rig.properties import MienControls
from . import drawing


@dataclass(frozen=True)
class Effector:
    """A take's `marker`, or a `vertex` of one of the character's meshes: the head, if `mesh` is empty."""

    marker: str = ""
    mesh: str = ""
    vertex: int = 0

    @classmethod
    def of(cls, pin: Any) -> "Effector":
        return cls(pin.marker, pin.mesh, pin.vertex)

    def mesh_object(self, context: Context, owner: Object) -> Object:
        found = context.scene.objects.get(self.mesh) if self.mesh else owner
        if found is None or found.type != "MESH":
            raise MienError(f"a pin is on {self.mesh}, which was renamed or deleted: remove that pin")
        return found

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
