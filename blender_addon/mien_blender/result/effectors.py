"""What can be pinned, and where it is. Quick enough to run at every redraw."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Context, Object
from mathutils import Matrix

from mien.errors import MienError

from ..rig import eyeballs, identity, skinning
from ..rig.characters import Character
from ..rig.properties import MienControls
from . import drawing
from .pin_properties import MienPin


@dataclass(frozen=True)
class Effector:
    """A take's `marker`, or a `vertex` of the character's mesh that has the id `mesh`: the head, if none.

    On an `eye` that a joint turns, it is the place `iris`, at rest, in the space in which that turns.
    """

    marker: str = ""
    mesh: str = ""
    vertex: int = 0
    eye: str = ""
    iris: tuple[float, ...] = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, pin: Any) -> "Effector":
        return cls(pin.marker, pin.mesh, pin.vertex, pin.eye, pin.iris[:])

    def give_to(self, pin: MienPin) -> None:
        for name, value in vars(self).items():
            setattr(pin, name, value)

    def mesh_object(self, context: Context, owner: Object) -> Object:
        try:
            return Character(context, owner).mesh(self.mesh)
        except MienError:
            for mesh in eyeballs.meshes(owner):
                if identity.id_of(mesh) == self.mesh:
                    return mesh
            raise

    def to_world(self, context: Context, owner: Object) -> Matrix:
        """Return the matrix from the axes in which its pin is kept, through the posed head, to the world."""
        if self.eye:
            if (eye := eyeballs.eyes(owner).get(self.eye)) is None:
                raise MienError(f"nothing turns this eye of {owner.name} any more")
            return eyeballs.socket(eye)
        mesh_object = self.mesh_object(context, owner)
        if self.marker:
            return mesh_object.matrix_world.copy()
        return skinning.to_world(mesh_object, self.vertex, face_at_rest=bool(MienControls.of(owner).poses))


def drawn(context: Context, owner: Object, pin: MienPin) -> drawing.Drawing | None:
    """Return a pin in the world, or None if it has never been solved, or its mesh is gone."""
    try:
        return (
            drawing.from_text(pin.drawing).moved(Effector.of(pin).to_world(context, owner))
            if pin.drawing
            else None
        )
    except MienError:
        return None
