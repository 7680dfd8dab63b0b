"""What the shapes can do and what the bones can, as one list."""

from typing import TYPE_CHECKING

from bpy.types import Context, Object

from .. import scene

if TYPE_CHECKING:
    from mien.face.abilities import Abilities


def can(context: Context, head: Object, found: "Abilities") -> dict[str, bool]:
    parts = set(scene.rotations.keyable(context, head))
    return {**found.can, "Gaze": found.can["Gaze"] or bool(parts - {"head"}), "Head": "head" in parts}


def summary(abilities: dict[str, bool]) -> str:
    has, lacks = (
        [act.lower() for act, able in abilities.items() if able == wanted] for wanted in (True, False)
    )
    return " ".join(f"{lead} {', '.join(acts)}." for lead, acts in (("Plays", has), ("No", lacks)) if acts)
