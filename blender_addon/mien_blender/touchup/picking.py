"""What is under the mouse: a pin of this frame, a marker, an eye, or skin that a shape moves."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Object
from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector

from mien.errors import MienError

from ..blend import timeline
from ..result.effectors import Effector, drawn
from ..rig import eyeballs, face_bones, faces, identity
from ..rig.characters import Character
from ..rig.properties import MienControls
from ..take import takes
from .owners import find_owner, pinned

_GRAB = 14  # pixels, at a scale of 1
_STILL = 2e-4  # of the mesh's size: a vertex that no shape moves farther cannot be dragged
_HELD = 0.05  # the weight with which a bone of the face must hold it instead


@dataclass(frozen=True)
class Hit:
    owner: Object
    effector: Effector
    place: Vector


def under(context: Context, mouse: Vector) -> Hit | None:
    for search in (_pin, _marker, _skin):
        try:
            if hit := search(context, mouse):
                return hit
        except MienError:
            continue  # there is no take, or no character
    return None


def _pin(context: Context, mouse: Vector) -> Hit | None:
    hits = [
        Hit(owner, Effector.of(pin), drawing.wanted[0])
        for owner, touch in pinned(context)
        for pin in touch.pins
        if not pin.frames_away(timeline.now(context.scene)) and (drawing := drawn(context, owner, pin))
    ]
    return _nearest(context, mouse, hits)


def _marker(context: Context, mouse: Vector) -> Hit | None:
    take_object = find_owner(context, markers=True)
    if not take_object.visible_get():
        return None
    take = takes.read_markers(take_object)
    points = take.points[takes.index_at(context.scene, take_object, timeline.now(context.scene))]
    seen = [(name, point) for name, point in zip(take.names, points, strict=True) if not np.isnan(point[0])]
    return _nearest(
        context,
        mouse,
        [Hit(take_object, Effector(name), take_object.matrix_world @ Vector(p)) for name, p in seen],
    )


def _nearest(context: Context, mouse: Vector, hits: list[Hit]) -> Hit | None:
    best = None
    least = _GRAB * context.preferences.system.ui_scale
    for hit in hits:
        pixel = location_3d_to_region_2d(context.region, context.region_data, hit.place)
        if pixel is not None and (pixel - mouse).length < least:
            best = hit
            least = (pixel - mouse).length
    return best


def _skin(context: Context, mouse: Vector) -> Hit | None:
    view = context.region, context.region_data, mouse.to_tuple()
    return along_ray(context, region_2d_to_origin_3d(*view), region_2d_to_vector_3d(*view))


def along_ray(context: Context, origin: Vector, direction: Vector) -> Hit | None:
    """Return the vertex nearest to where a ray first meets the face or an eye, as they are posed now."""
    character = Character.ready(context)
    head = character.head
    graph = context.evaluated_depsgraph_get()
    meshes = dict.fromkeys([*character.meshes, *eyeballs.meshes(head)])
    met = []
    for mesh in (each for each in meshes if each.visible_get()):
        into = mesh.matrix_world.inverted_safe()
        found, place, _, face = mesh.ray_cast(into @ origin, into.to_3x3() @ direction, depsgraph=graph)
        if found:
            met.append((mesh, mesh.matrix_world @ place, face))
    for mesh, place, face in sorted(met, key=lambda each: (each[1] - origin).length):
        vertex, at = _corner(context, mesh, place, face)
        is_eye = eyeballs.eye_of(head, mesh, vertex)
        if is_eye or mesh in character.meshes:  # anything else, such as glasses, is seen through
            effector = Effector(mesh="" if mesh == head else identity.id_of(mesh), vertex=vertex)
            moves = is_eye or _moves(mesh, vertex, bool(MienControls.of(head).poses))
            return Hit(head, effector, at) if moves else None
    return None


def _corner(context: Context, mesh: Object, place: Vector, face: int) -> tuple[int, Vector]:
    """Return the vertex that is nearest to a place on a face of the posed mesh, and where it is."""
    own = faces.posed(context, mesh)[: len(mesh.data.vertices)]
    shown = mesh.evaluated_get(context.evaluated_depsgraph_get()).data
    # The face's own corners tell a closed upper lip from the lower, unless a modifier has made them.
    corners = (
        np.array(shown.polygons[face].vertices) if len(shown.vertices) == len(own) else np.arange(len(own))
    )
    vertex = int(corners[np.argmin(np.linalg.norm(own[corners] - place, axis=1))])
    return vertex, Vector(own[vertex])


def _moves(mesh: Object, vertex: int, by_bones: bool) -> bool:
    least = _STILL * (Vector(mesh.bound_box[0]) - Vector(mesh.bound_box[6])).length
    blocks = mesh.data.shape_keys.key_blocks[1:] if mesh.data.shape_keys else []
    armature = face_bones.armature(mesh)
    groups = mesh.vertex_groups
    parts = face_bones.parts(armature) if armature and by_bones else {}
    members = (
        each for each in mesh.data.vertices[vertex].groups if each.weight > _HELD and each.group < len(groups)
    )
    if any(parts.get(groups[each.group].name, "aside") != "aside" for each in members):
        return True
    return any((b.points[vertex].co - b.relative_key.points[vertex].co).length > least for b in blocks)
