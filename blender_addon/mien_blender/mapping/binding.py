"""The markers' places on a character, between its properties and the core's vertex numbers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from bpy.types import Object

import mien
from mien.names import find_markers

from ..blend import overrides
from ..rig.characters import Character
from ..rig.properties import MienCharacter
from .gains import list_shapes

if TYPE_CHECKING:
    from mien.take import Take

    from ..rig.faces import Face


def anchors(head: Object, face: "Face", take: "Take") -> dict[str, int]:
    """Return the vertex of each marker that the artist placed by hand, or -1 for one switched off."""
    if not isinstance(take, mien.MarkerTake):
        return {}
    kept = [anchor for anchor in head.mien_character.anchors if anchor.placed or not anchor.used]
    chosen = {}
    for anchor, column in zip(kept, find_markers([anchor.name for anchor in kept], take.names), strict=True):
        vertex = face.rig_vertex(anchor.mesh, anchor.vertex)
        if column is not None and not anchor.used:
            chosen[take.names[column]] = -1
        elif column is not None and vertex is not None:
            chosen[take.names[column]] = vertex
    return chosen


def placed(head: Object) -> list[str]:
    """Return the markers that the artist placed by hand, and so vouches for."""
    return [anchor.name for anchor in MienCharacter.of(head).anchors if anchor.placed and anchor.used]


def remember(character: Character, face: "Face", take: "Take", binding: Mapping[str, int]) -> None:
    """List the character's shapes, and where the solve put each marker. The artist's choices stay."""
    settings = character.head.mien_character
    list_shapes(character)
    if not binding:
        return
    for index in reversed(range(len(settings.anchors))):
        if settings.anchors[index].used and not settings.anchors[index].placed:
            overrides.remove(settings.anchors, index)
    names = (
        take.names if isinstance(take, mien.MarkerTake) and set(binding) <= set(take.names) else list(binding)
    )
    for name, kept in zip(names, find_markers(names, settings.anchors.keys()), strict=True):
        if kept is None:
            anchor = settings.anchors.add()
            anchor.name = name
        else:
            anchor = settings.anchors[kept]
        if name in binding and anchor.used and not anchor.placed:
            anchor.mesh, anchor.vertex = face.mesh_vertex(binding[name])
