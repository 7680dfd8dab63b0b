"""Which objects make up the character that the artist selected. Quick enough to run at every redraw."""

from collections.abc import Iterator

from bpy.types import ID, Context, Key, Object
from mathutils import Vector

from mien.errors import MienError

from . import drivers, face_bones
from .kept import is_take, peek

# A loose mesh inside a head is a part of it only if it is clearly smaller, or it is a second character.
_PART_SIZE = 0.9
_FEW_KEYS = 8


def selected(context: Context) -> Object:
    """The mesh that carries the selected character's face. Its settings are in its `mien_character`."""
    active = context.view_layer.objects.active
    if active is None or is_take(active):
        # Clicking on the markers must not lose the character.
        active = peek(context.scene, "mien").character
        if active is None or active.name not in context.view_layer.objects:
            raise MienError("select the character")
    if active.instance_collection and active.instance_collection.library:
        raise MienError(f"{active.name} is linked; choose Object > Library Override > Make")
    family = [each for each in _family(active) if is_face(each)]
    if not family:
        raise MienError(f"{active.name} has nothing to pose: no shape keys, and no bones of a face")
    if is_face(active):
        kin = dict.fromkeys([*_shaped(context), *family])
        family = [each for each in kin if each == active or _is_part(active, each, family)]
    return max(family, key=standing)


def likeliest(context: Context) -> Object:
    """With nobody to select it: the mesh in the scene that has the most shape keys, or bones of a face."""
    head = max(filter(is_face, context.scene.objects), key=standing, default=None)
    if head is None:
        raise MienError("it has no mesh with shape keys or with bones of a face")
    return head


def ready(context: Context) -> Object:
    """As `selected`, but refuses, with the remedy, a character that cannot be given keyframes now."""
    head = selected(context)
    check_ready(head)
    return head


def check_ready(head: Object) -> None:
    if not is_face(head):
        raise MienError(f"{head.name} has nothing to pose: no shape keys, and no bones of a face")
    keys, armature = head.data.shape_keys, face_bones.armature(head)
    if "EDIT" in (head.mode, armature and armature.mode):
        raise MienError("leave Edit Mode first")
    if head.library:
        raise MienError(f"{head.name} is linked; choose Object > Library Override > Make")
    if keys and not keys.use_relative:
        raise MienError(f"{head.name} has absolute shape keys; Mien needs relative ones")
    if any(each.animation_data and each.animation_data.use_tweak_mode for each in players(head)):
        raise MienError("leave the NLA editor's tweak mode first")


def meshes(context: Context, head: Object) -> list[Object]:
    """The head, then the teeth, lashes and whatever else moves with it, each mesh once."""
    family = list(_family(head))
    found = [each for each in _shaped(context) if each.data.shape_keys.use_relative]
    if _key_count(head) < _FEW_KEYS and face_bones.count_on(head):
        found += [each for each in family if each.type == "MESH" and face_bones.is_carried(each)]
    parts = {head.data: head}
    for each in sorted(found, key=lambda each: each.name):
        if _is_part(each, head, family):
            parts.setdefault(each.data, each)
    return list(parts.values())


def shape_keys(context: Context, head: Object) -> list[Key]:
    """Those of the character's meshes, but for any that is linked with no override."""
    parts = (part for part in meshes(context, head) if part == head or not part.library)
    return [part.data.shape_keys for part in parts if _has_shapes(part)]


def is_face(candidate: Object) -> bool:
    """Whether it is a mesh with something to pose."""
    return _has_shapes(candidate) or face_bones.count_on(candidate) > 0


def may_have_controls(head: Object) -> bool:
    return bool(
        drivers.live(head.data.shape_keys) or face_bones.count_on(head) or peek(head, "mien_controls").given
    )


def players(head: Object) -> list[ID]:
    """What may be playing the face's action, the likeliest first."""
    keys, armature = head.data.shape_keys, face_bones.armature(head)
    sources = (source.owner for curve in drivers.live(keys) for source in drivers.of_driver(curve))
    controlled = peek(head, "mien_controls").poses or (
        _key_count(head) < _FEW_KEYS and face_bones.count_on(head)
    )
    # Beside plain shape keys, an armature's action is the body's, even where a bone drives a corrective.
    others = [
        each
        for each in (*sources, armature)
        if each and (each != armature or controlled or _all_driven(keys))
    ]
    parts = (
        [each.data.shape_keys for each in armature.children if _has_shapes(each)]
        if armature and controlled
        else []
    )
    return list(dict.fromkeys(filter(None, [keys, *parts, *others])))


def _all_driven(keys: Key | None) -> bool:
    return keys is not None and 2 * len(drivers.live(keys)) >= len(keys.key_blocks)


def _key_count(candidate: Object) -> int:
    keys = candidate.data.shape_keys if candidate.type == "MESH" else None
    return len(keys.key_blocks) - 1 if keys else 0


def _has_shapes(candidate: Object) -> bool:
    return _key_count(candidate) > 0


def standing(mesh: Object) -> tuple[int, int, float]:
    """A few keys, such as a pupil's, do not make a mesh the face beside one that many face bones move."""
    keys, bones = _key_count(mesh), face_bones.count_on(mesh)
    return keys if keys >= _FEW_KEYS else 0, keys + bones, _diagonal(mesh)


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
    if not (inside and _has_shapes(part) and _has_shapes(whole)):
        return False
    if part.parent or _diagonal(part) > _PART_SIZE * _diagonal(whole):
        return False
    names = whole.data.shape_keys.key_blocks
    return any(block.name in names for block in part.data.shape_keys.key_blocks[1:])


def _bounds(mesh: Object) -> tuple[Vector, Vector]:
    axes = list(zip(*(mesh.matrix_world @ Vector(corner) for corner in mesh.bound_box), strict=True))
    return Vector([min(axis) for axis in axes]), Vector([max(axis) for axis in axes])


def _diagonal(mesh: Object) -> float:
    low, high = _bounds(mesh)
    return (high - low).length
