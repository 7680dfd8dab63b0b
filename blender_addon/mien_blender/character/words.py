"""What the shapes can do and what the bones can, as one list."""

from typing import TYPE_CHECKING

from bpy.types import Context, Object

from .. import scene

if TYPE_CHECKING:
    from mien.face.abilities import Abilities


def can(context: Context, head: Object, found: "Abilities") -> dict[str, bool]:
    parts = set(scene.rotations.keyable(context, head))
    return {**found.can, "Gaze": found.can["Gaze"] or bool(parts - {"head"}), "Head": "head" in parts}


def summary(context: Context, head: Object, found: "Abilities") -> str:
    from mien.face import abilities

    return abilities.summary(can(context, head, found))
