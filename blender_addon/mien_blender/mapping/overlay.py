"""The binding, drawn on the character: a dot a marker, and the chosen one's name."""

import bpy
from bpy.types import Context, Object
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from mien.errors import MienError

from .. import scene
from ..pen import Pen

_FOUND, _PLACED, _CHOSEN, _RIM = (0.2, 0.9, 0.45, 1), (0.2, 0.5, 1, 1), (1, 1, 1, 1), (0, 0, 0, 1)
_BESIDE = Vector((9, 0))


def shown_head(context: Context) -> Object | None:
    """The character whose binding is drawn in this viewport, if one's is."""
    head = scene.kept.peek(context.scene, "mien").character
    if head is None or not scene.kept.peek(head, "mien_character").show_binding:
        return None
    try:
        return (
            head
            if context.space_data.overlay.show_overlays and scene.characters.selected(context) == head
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
        for index, pixel in dot_pixels(context, head).items():
            anchor, chosen = character.anchors[index], index == character.anchor_index
            centre, radius = pixel / scale, 5 if chosen else 3
            pen.disc(centre, radius + 1, _RIM)
            pen.disc(centre, radius, _CHOSEN if chosen else _PLACED if anchor.placed else _FOUND)
            if chosen:
                pen.text(centre + _BESIDE, anchor.name, _CHOSEN)


def dot_pixels(context: Context, head: Object) -> dict[int, Vector]:
    """Where each marker in use is in the region, by its place in the list."""
    anchors = head.mien_character.anchors
    meshes = {anchor.mesh: context.scene.objects.get(anchor.mesh) for anchor in anchors} | {"": head}
    posed = {
        name: scene.faces.posed(context, mesh)
        for name, mesh in meshes.items()
        if mesh and mesh.type == "MESH"
    }
    pixels = {
        index: location_3d_to_region_2d(
            context.region, context.region_data, posed[anchor.mesh][anchor.vertex]
        )
        for index, anchor in enumerate(anchors)
        if anchor.used and 0 <= anchor.vertex < len(posed.get(anchor.mesh, ()))
    }
    return {index: pixel for index, pixel in pixels.items() if pixel is not None}
