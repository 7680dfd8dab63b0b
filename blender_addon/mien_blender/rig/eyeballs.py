"""The meshes that a character's eye joints turn. Quick enough to run at every redraw."""

from bpy.types import Object, PoseBone
from mathutils import Matrix

from ..blend import census
from . import skeleton
from .skeleton import Joint

_COPYING = {"COPY_TRANSFORMS", "COPY_ROTATION", "CHILD_OF"}
_MOSTLY = 0.5


def eyes(head: Object) -> dict[str, Joint]:
    """Return what turns about the centre of each eye: its joint, or the bone that looks at that."""
    found = skeleton.joints(head).items()
    return {part: skeleton.aimed_by(joint) or joint for part, joint in found if part != "head"}


def meshes(head: Object) -> list[Object]:
    """Return the meshes that hang from an eye, or have a vertex group for one."""
    found: list[Object] = []
    for eye in eyes(head).values():
        owner = skeleton.owner_of(eye)
        bones = _turned_bones(eye)
        skinned = (each for each in census.notable(head.users_scene[0]) if each.find_armature() == owner)
        kin = (
            each
            for each in dict.fromkeys([owner, *owner.children_recursive, *skinned])
            if each.type == "MESH"
        )
        found += [each for each in kin if _hangs(each, eye, bones) or _groups(each, eye, bones)]
    return list(dict.fromkeys(found))


def eye_of(head: Object, mesh: Object, vertex: int) -> str:
    """Return the eye that turns a vertex, or an empty name."""
    if not 0 <= vertex < len(mesh.data.vertices):
        return ""
    for part, eye in eyes(head).items():
        bones = _turned_bones(eye)
        groups = _groups(mesh, eye, bones)
        weights = [each.weight for each in mesh.data.vertices[vertex].groups if each.group in groups]
        if sum(weights) > _MOSTLY or _hangs(mesh, eye, bones):
            return part
    return ""


def socket(eye: Joint) -> Matrix:
    """Return the matrix to the world from the space in which the eye turns, as that is posed now."""
    if isinstance(eye, PoseBone):
        return skeleton.owner_of(eye).matrix_world @ (eye.parent.matrix if eye.parent else Matrix())
    return eye.matrix_world @ eye.matrix_basis.inverted_safe()


def _hangs(member: Object, eye: Joint, bones: set[str]) -> bool:
    """Say whether the whole of an object turns with the eye, or with one of its `bones`."""
    on_a_bone = member.parent == eye.id_data and member.parent_type == "BONE" and member.parent_bone in bones
    return member == eye or on_a_bone or (member.parent is not None and _hangs(member.parent, eye, bones))


def _groups(mesh: Object, eye: Joint, bones: set[str]) -> set[int]:
    """Return the indices of the mesh's vertex groups for the eye's `bones`."""
    is_skinned = mesh.find_armature() == eye.id_data
    return {mesh.vertex_groups[name].index for name in bones if is_skinned and name in mesh.vertex_groups}


def _turned_bones(eye: Joint) -> set[str]:
    """Return the eye's bone, and those that hang from it or copy all of its turn, as a deforming bone may."""
    if not isinstance(eye, PoseBone):
        return set()
    copies = [
        (rule.subtarget, bone)
        for bone in skeleton.owner_of(eye).pose.bones
        for rule in bone.constraints
        if rule.type in _COPYING and rule.influence == 1 and rule.target == eye.id_data
    ]
    found = [eye]
    for bone in found:
        followers = [*bone.children, *(copier for name, copier in copies if name == bone.name)]
        found += [each for each in followers if each not in found]
    return {bone.name for bone in found}
