"""What the shapes can do and what the bones can, as one list."""

from typing import TYPE_CHECKING

from ..rig.characters import Character

if TYPE_CHECKING:
    from mien.face.abilities import Abilities


def can(character: Character, found: "Abilities") -> dict[str, bool]:
    from ..rig import rotations

    parts = set(rotations.keyable(character))
    return {**found.can, "Gaze": found.can["Gaze"] or bool(parts - {"head"}), "Head": "head" in parts}


def summary(character: Character, found: "Abilities") -> str:
    from mien.face import abilities

    return abilities.summary(can(character, found))
