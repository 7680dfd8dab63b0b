"""The markers' places on a character, between its properties and the core's vertex numbers."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import TYPE_CHECKING

from bpy.types import Object

import mien
from mien.names import find_markers

if TYPE_CHECKING:
    from mien.take import Take

    from ..scene.faces import Face


def anchors(head: Object, face: "Face", take: "Take") -> dict[str, int]:
    """The take's markers that the artist placed by hand, or with -1, switched off."""
    if not isinstance(take, mien.MarkerTake):
        return {}
    kept = [anchor for anchor in head.mien_character.anchors if anchor.placed or not anchor.used]
    ends = (*face.starts[1:], len(face.rig.neutral))
    spans = dict(zip(("", *face.meshes[1:]), map(range, face.starts, ends), strict=True))
    chosen = {}
    for anchor, column in zip(kept, find_markers([anchor.name for anchor in kept], take.names), strict=True):
        span = spans.get(anchor.mesh, range(0))
        if column is not None and not anchor.used:
            chosen[take.names[column]] = -1
        elif column is not None and 0 <= anchor.vertex < len(span):
            chosen[take.names[column]] = span[anchor.vertex]
    return chosen


def remember(head: Object, face: "Face", take: "Take", binding: Mapping[str, int]) -> None:
    """List the character's shapes, and where the solve put each marker. The artist's choices stay."""
    character = head.mien_character
    for index in reversed(range(len(character.shapes))):
        if character.shapes[index].name not in face.rig.names:
            character.shapes.remove(index)
    for name in face.rig.names:
        if name not in character.shapes:
            character.shapes.add().name = name
    if not binding:
        return
    for index in reversed(range(len(character.anchors))):
        if character.anchors[index].used and not character.anchors[index].placed:
            character.anchors.remove(index)
    names = (
        take.names if isinstance(take, mien.MarkerTake) and set(binding) <= set(take.names) else list(binding)
    )
    for name, kept in zip(names, find_markers(names, character.anchors.keys()), strict=True):
        if kept is None:
            anchor = character.anchors.add()
            anchor.name = name
            if name in binding:
                part = bisect_right(face.starts, binding[name]) - 1
                anchor.mesh, anchor.vertex = (
                    face.meshes[part] if part else "",
                    binding[name] - face.starts[part],
                )
