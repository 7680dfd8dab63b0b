"""Where an armature's pose takes one vertex. Quick enough to run at every redraw."""

from bpy.types import Object, PoseBone
from mathutils import Matrix


def to_world(mesh: Object, vertex: int) -> Matrix:
    """From the space of the mesh's shape keys, around one vertex, to the world."""
    matrix = mesh.matrix_world.copy()
    members = mesh.data.vertices[vertex].groups if vertex < len(mesh.data.vertices) else ()
    names = {group.index: group.name for group in mesh.vertex_groups}
    weights = {names[member.group]: member.weight for member in members if member.group in names}
    for modifier in mesh.modifiers:
        if modifier.type == "ARMATURE" and modifier.show_viewport and modifier.use_vertex_groups:
            matrix = _blend(modifier.object, weights) @ matrix
    return matrix


def _blend(armature: Object | None, weights: dict[str, float]) -> Matrix:
    """From the world at rest to the world as posed, for a vertex with these weights."""
    if armature is None or armature.data.pose_position == "REST":
        return Matrix()
    blend, total = Matrix.Diagonal((0, 0, 0, 0)), 0.0
    for name, weight in weights.items():
        posed: PoseBone | None = armature.pose.bones.get(name)
        if posed and posed.bone.use_deform:
            blend += weight * (posed.matrix @ posed.bone.matrix_local.inverted_safe())
            total += weight
    if not total:
        return Matrix()
    return armature.matrix_world @ (blend * (1 / total)) @ armature.matrix_world.inverted_safe()
