"""The binding, drawn on the character: a dot a marker, and the chosen one's name."""

import bpy
from bpy.types import Context, Object
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from mien.errors import MienError

from ..blend.properties import MienScene
from ..pen import Pen
from ..rig import identity
from ..rig.characters import Character
from ..rig.properties import MienCharacter

_FOUND, _PLACED, _CHOSEN, _RIM = (0.2, 0.9, 0.45, 1), (0.2, 0.5, 1, 1), (1, 1, 1, 1), (0, 0, 0, 1)
_BESIDE = Vector((9, 0))


def shown_head(context: Context) -> Object | None:
    """The character whose binding is drawn in this viewport, if one's is."""
    head = MienScene.of(context.scene).character
    if head is None or not MienCharacter.of(head).show_binding:
        return None
    try:
        return (
            head
            if context.space_data.overlay.show_overlays and Character.selected(context).head == head
            else None
        )
    except MienError:
        return None


def draw() -> None:
    context = bpy.context
    if (head := shown_head(context)) is None:
        return
    scale, character = context.preferences.system.ui_scale, head.mien_character
    with Pen(context) as pen:
        for index, pixel in dot_pixels(Character(context, head)).items():
            anchor, chosen = character.anchors[index], index == character.anchor_index
            centre, radius = pixel / scale, 5 if chosen else 3
            pen.disc(centre, radius + 1, _RIM)
            pen.disc(centre, radius, _CHOSEN if chosen else _PLACED if anchor.placed else _FOUND)
            if chosen:
                pen.text(centre + _BESIDE, anchor.name, _CHOSEN)


def dot_pixels(character: Character) -> dict[int, Vector]:
    """Where each marker in use is in the region, by its place in the list."""
    from ..rig import faces

    anchors = character.head.mien_character.anchors
    meshes = {identity.id_of(each): each for each in character.meshes} | {"": character.head}
    posed = {
        name: faces.posed(character.context, mesh)
        for name, mesh in meshes.items()
        if any(anchor.mesh == name for anchor in anchors)
    }
    pixels = {
        index: location_3d_to_region_2d(
            character.context.region, character.context.region_data, posed[anchor.mesh][anchor.vertex]
        )
        for index, anchor in enumerate(anchors)
        if anchor.used and 0 <= anchor.vertex < len(posed.get(anchor.mesh, ()))
    }
    return {index: pixel for index, pixel in pixels.items() if pixel is not None}
