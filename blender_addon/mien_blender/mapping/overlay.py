"""The binding, drawn on the character: a dot a marker, and the chosen one's name."""

import blf
import bpy
import gpu
from bpy.types import Context, Object
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix, Vector

from mien.errors import MienError

from .. import scene

_FOUND, _PLACED, _CHOSEN, _RIM = (0.2, 0.9, 0.45, 1), (0.2, 0.5, 1, 1), (1, 1, 1, 1), (0, 0, 0, 1)
_CORNERS = [Matrix.Rotation(step * 0.5236, 2) @ Vector((1, 0)) for step in range(12)]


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
    for index, pixel in dot_pixels(context, head).items():
        anchor, chosen = character.anchors[index], index == character.anchor_index
        radius = (5 if chosen else 3) * scale
        _disc(pixel, radius + scale, _RIM)
        _disc(pixel, radius, _CHOSEN if chosen else _PLACED if anchor.placed else _FOUND)
        if chosen:
            blf.size(0, 12 * scale)
            for colour, shift in ((_RIM, -scale), (_CHOSEN, 0)):
                blf.color(0, *colour)
                blf.position(0, pixel.x + 9 * scale - shift, pixel.y + shift, 0)
                blf.draw(0, anchor.name)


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


def _disc(centre: Vector, radius: float, colour: tuple[float, ...]) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", colour)
    corners = [(centre + radius * corner)[:] for corner in _CORNERS]
    fan = [(0, index, index + 1) for index in range(1, len(corners) - 1)]
    batch_for_shader(shader, "TRIS", {"pos": corners}, indices=fan).draw(shader)
