"""What clicks on the markers' places do, and where those places are drawn."""

from contextlib import suppress

import numpy as np
from bpy.types import Event, Object
from bpy_extras import view3d_utils
from mathutils import Vector

from mien.errors import MienError
from mien.names import find_markers

from ..rig import faces, identity
from ..rig.characters import Character
from ..rig.geometry import mirrors
from ..rig.properties import MienAnchor
from ..take import shoot, takes
from . import gains

_REACH = 9  # pixels round a dot, at a scale of 1


def begin_placing(character: Character, marker: str) -> str:
    """Show the markers' places, and return a hint for the status bar."""
    character.head.mien_character.show_binding = True
    return f"Click where {_anchor(character, marker).name} belongs"


def place_marker(character: Character, marker: str, vertex: int) -> str:
    anchor = _anchor(character, marker)
    if vertex >= len(faces.posed(character.context, character.head)):
        raise MienError(f"{character.name} has no vertex {vertex}")
    anchor.mesh = ""
    anchor.vertex = vertex
    anchor.placed = anchor.used = True
    return f"Placed {anchor.name}. Retarget again to see the difference"


def choose_marker(character: Character, mouse: Vector) -> bool:
    """Choose the marker whose dot is under the mouse, and return whether there is one."""
    context = character.context
    away = {index: (pixel - mouse).length for index, pixel in dot_pixels(character).items()}
    index = min(away, key=away.__getitem__, default=None)
    if index is None or away[index] > _REACH * context.preferences.system.ui_scale:
        return False
    settings = character.head.mien_character
    settings.anchor_index = index
    with suppress(MienError):
        _ring(shoot.active(context, "markers"), settings.anchors[index].name)
    return True


def dot_pixels(character: Character) -> dict[int, Vector]:
    """Return where each marker in use is in the region, by its place in the list."""
    context = character.context
    anchors = character.head.mien_character.anchors
    meshes = {identity.id_of(each): each for each in character.meshes} | {"": character.head}
    posed = {own: faces.posed(context, meshes[own]) for own in {each.mesh for each in anchors} & set(meshes)}
    pixels = {
        index: view3d_utils.location_3d_to_region_2d(
            context.region, context.region_data, posed[anchor.mesh][anchor.vertex]
        )
        for index, anchor in enumerate(anchors)
        if anchor.used and 0 <= anchor.vertex < len(posed.get(anchor.mesh, ()))
    }
    return {index: pixel for index, pixel in pixels.items() if pixel is not None}


def vertex_under_mouse(character: Character, event: Event) -> int | None:
    """Return the head's vertex nearest to where the mouse points, from any region of a 3D viewport."""
    context = character.context
    mesh = character.head
    region = next(region for region in context.area.regions if region.type == "WINDOW")
    mouse = (event.mouse_x - region.x, event.mouse_y - region.y)
    to_local = mesh.matrix_world.inverted_safe()
    origin = to_local @ view3d_utils.region_2d_to_origin_3d(region, region.data, mouse)
    direction = to_local.to_3x3() @ view3d_utils.region_2d_to_vector_3d(region, region.data, mouse)
    hit, place, _, _ = mesh.ray_cast(origin, direction.normalized())
    if not hit:
        return None
    own = faces.posed(context, mesh)[: len(mesh.data.vertices) * 2 ** len(list(mirrors(mesh)))]
    return int(np.linalg.norm(own - np.array(mesh.matrix_world @ place), axis=1).argmin())


def follow_renames(character: Character) -> None:
    if character.settings.shapes:
        gains.list_shapes(character)


def _anchor(character: Character, marker: str) -> MienAnchor:
    """Return the marker of this name, or with none, the one that is chosen in the list."""
    settings = character.settings
    if not marker:
        return settings.anchors[min(settings.anchor_index, len(settings.anchors) - 1)]
    if marker not in settings.anchors:
        raise MienError(f"{character.name} has no marker called {marker}")
    return settings.anchors[marker]


def _ring(take_object: Object, marker: str) -> None:
    names = takes.read_markers(take_object).names
    (column,) = find_markers([marker], names)
    if not take_object.library:
        take_object.mien_findings.marker = "" if column is None else names[column]
