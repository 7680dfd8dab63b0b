"""Which objects make up the character that the artist selected. Quick enough to run at every redraw."""

from collections.abc import Iterator

from bpy.types import Context, Key, Object
from mathutils import Vector

from mien.errors import MienError

# A loose mesh inside a head is a part of it only if it is clearly smaller, or it is a second character.
_PART_SIZE = 0.9


def selected(context: Context) -> Object:
    """The mesh that carries the selected character's face. Its settings are in its `mien_character`."""
    active = context.view_layer.objects.active
    if active is None or active.mien_take.data:
        # Clicking on the markers must not lose the character.
        active = context.scene.mien.character
        if active is None or active.name not in context.view_layer.objects:
            raise MienError("select the character")
    if active.instance_collection and active.instance_collection.library:
        raise MienError(f"{active.name} is linked; choose Object > Library Override > Make")
    family = [each for each in _family(active) if _has_shapes(each)]
    if not family:
        raise MienError(f"{active.name} has no shape keys; select the character's head")
    if _has_shapes(active):
        family = [each for each in _shaped(context) if each == active or _is_part(active, each, family)]
    return max(family, key=_standing)


def likeliest(context: Context) -> Object:
    """With nobody to select it: the mesh in the scene that has the most shape keys."""
    head = max(_shaped(context), key=_standing, default=None)
    if head is None:
        raise MienError("it has no mesh with shape keys")
    return head


def ready(context: Context) -> Object:
    """As `selected`, but refuses, with the remedy, a character that cannot be given keyframes now."""
    head = selected(context)
    check_ready(head)
    return head


def check_ready(head: Object) -> None:
    if not _has_shapes(head):
        raise MienError(f"{head.name} has no shape keys")
    keys = head.data.shape_keys
    if head.mode == "EDIT":
        raise MienError("leave Edit Mode first")
    if head.library:
        raise MienError(f"{head.name} is linked; choose Object > Library Override > Make")
    if not keys.use_relative:
        raise MienError(f"{head.name} has absolute shape keys; Mien needs relative ones")
    if keys.animation_data and keys.animation_data.use_tweak_mode:
        raise MienError("leave the NLA editor's tweak mode first")


def meshes(context: Context, head: Object) -> list[Object]:
    """The head, then the teeth, lashes and whatever else moves with it, each mesh once."""
    family = list(_family(head))
    parts = {head.data: head}
    for each in sorted(_shaped(context), key=lambda each: each.name):
        if each.data.shape_keys.use_relative and _is_part(each, head, family):
            parts.setdefault(each.data, each)
    return list(parts.values())


def shape_keys(context: Context, head: Object) -> list[Key]:
    """Those of the character's meshes, but for any that is linked with no override."""
    return [part.data.shape_keys for part in meshes(context, head) if part == head or not part.library]


def is_face(candidate: Object) -> bool:
    """Whether it is a mesh with something to pose."""
    return _has_shapes(candidate)


def _has_shapes(candidate: Object) -> bool:
    keys = candidate.data.shape_keys if candidate.type == "MESH" else None
    return keys is not None and len(keys.key_blocks) > 1


def _standing(mesh: Object) -> tuple[int, float]:
    return len(mesh.data.shape_keys.key_blocks), _diagonal(mesh)


def _shaped(context: Context) -> Iterator[Object]:
    return filter(_has_shapes, context.scene.objects)


def _family(member: Object) -> Iterator[Object]:
    """All that hangs from the same root, or is deformed by the same armature."""
    root = member.find_armature() or member
    while root.parent:
        root = root.parent
    yield root
    yield from root.children_recursive
    for scene in root.users_scene if root.type == "ARMATURE" else ():
        yield from (each for each in scene.objects if each.type == "MESH" and each.find_armature() == root)


def _is_part(part: Object, whole: Object, family: list[Object]) -> bool:
    """One root can hold a crowd, so kin must touch. Strangers must nest, and share a shape's name."""
    (low, high), (whole_low, whole_high) = _bounds(part), _bounds(whole)
    if part in family and whole in family:
        margin = 0.05 * _diagonal(whole)
        touching = all(
            low[i] - margin <= whole_high[i] and whole_low[i] - margin <= high[i] for i in range(3)
        )
        return touching or part.parent == whole or whole.parent == part
    inside = all(whole_low[i] <= (low[i] + high[i]) / 2 <= whole_high[i] for i in range(3))
    if not inside or part.parent or _diagonal(part) > _PART_SIZE * _diagonal(whole):
        return False
    names = whole.data.shape_keys.key_blocks
    return any(block.name in names for block in part.data.shape_keys.key_blocks[1:])


def _bounds(mesh: Object) -> tuple[Vector, Vector]:
    axes = list(zip(*(mesh.matrix_world @ Vector(corner) for corner in mesh.bound_box), strict=True))
    return Vector([min(axis) for axis in axes]), Vector([max(axis) for axis in axes])


def _diagonal(mesh: Object) -> float:
    low, high = _bounds(mesh)
    return (high - low).length
