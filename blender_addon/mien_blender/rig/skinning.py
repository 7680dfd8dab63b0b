"""Where an armature's pose takes one vertex. Quick enough to run at every redraw."""

from bpy.types import Object, PoseBone
from mathutils import Matrix

from . import face_bones


def to_world(mesh: Object, vertex: int, face_at_rest: bool = False) -> Matrix:
    """Return the matrix from the space of the mesh's shape keys, around one vertex, to the world.

    Where poses of the face's bones are among its shapes, their motion is counted there, and not here.
    """
    matrix = mesh.matrix_world.copy()
    members = mesh.data.vertices[vertex].groups if vertex < len(mesh.data.vertices) else ()
    names = {group.index: group.name for group in mesh.vertex_groups}
    weights = {names[member.group]: member.weight for member in members if member.group in names}
    for modifier in mesh.modifiers:
        if modifier.type == "ARMATURE" and modifier.show_viewport and modifier.use_vertex_groups:
            matrix = _blend(modifier.object, weights, face_at_rest) @ matrix
    return matrix


def _blend(armature: Object | None, weights: dict[str, float], face_at_rest: bool) -> Matrix:
    """Return the matrix from the world at rest to the world as posed, for a vertex with these weights."""
    if armature is None or armature.data.pose_position == "REST":
        return Matrix()
    blend = Matrix.Diagonal((0, 0, 0, 0))
    total = 0.0
    face = face_bones.parts(armature) if face_at_rest else {}
    for name, weight in weights.items():
        posed: PoseBone | None = armature.pose.bones.get(name)
        if posed and posed.bone.use_deform:
            while posed and posed.name in face and face.get(name) != "aside":
                posed = posed.parent
            blend += weight * (posed.matrix @ posed.bone.matrix_local.inverted_safe() if posed else Matrix())
            total += weight
    if not total:
        return Matrix()
    return armature.matrix_world @ (blend * (1 / total)) @ armature.matrix_world.inverted_safe()
