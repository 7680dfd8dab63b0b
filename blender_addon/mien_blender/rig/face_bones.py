"""Which of an armature's bones are the face's, and which meshes they move. Quick enough for every redraw."""

import re
from collections.abc import Mapping
from typing import cast

from bpy.types import Armature, Bone, Object, PoseBone

from mien.controls.names import Part, bone_part

from . import identity

_MECHANISM = re.compile(r"(DEF|ORG|MCH|VIS)[-_]")
_SKULL = 8  # children: a hand has fewer
_SAMPLED = 1500  # vertices
_REMEMBERED = 32
_parts: dict[object, dict[str, Part]] = {}
_counts: dict[object, int] = {}


def armature(mesh: Object) -> Object | None:
    """Return the armature that deforms or carries a mesh."""
    modifiers = [each.object for each in mesh.modifiers if each.type == "ARMATURE" and each.object]
    found = [each for each in (*modifiers, mesh.parent) if each and each.type == "ARMATURE"]
    return max(found, key=lambda each: len(parts(each)), default=None)


def parts(rig: Object) -> Mapping[str, Part]:
    """Sort the face's bones into its "jaw", its "skin", and "aside" from both, as eyes and hair are."""
    data = cast(Armature, rig.data)
    key = data.session_uid, tuple(data.bones.keys())
    if key not in _parts:
        _forget(_parts)
        _parts[key] = _face_bones(data)
    return _parts[key]


def count_on(mesh: Object, aside: bool = False) -> int:
    """Count the bones of the jaw and skin that move the mesh, going by a sample of its vertices."""
    rig = armature(mesh) if mesh.type == "MESH" else None
    known = parts(rig) if rig else {}
    wanted = ("jaw", "skin", "aside") if aside else ("jaw", "skin")
    groups = frozenset(group.index for group in mesh.vertex_groups if known.get(group.name) in wanted)
    if not groups:
        return 0
    vertices = mesh.data.vertices
    key = mesh.data.session_uid, len(vertices), groups
    if key not in _counts:
        _forget(_counts)
        sample = (vertices[index] for index in range(0, len(vertices), len(vertices) // _SAMPLED + 1))
        _counts[key] = len({m.group for each in sample for m in each.groups if m.weight > 0.05} & groups)
    return _counts[key]


def is_carried(mesh: Object) -> bool:
    """Return whether bones of the face move the mesh, as they do eyeballs and teeth."""
    rig = mesh.parent if mesh.parent_type == "BONE" and mesh.parent and mesh.parent.pose else None
    return bool(rig and mesh.parent_bone in parts(rig)) or count_on(mesh, aside=True) > 0


def is_for_animators(bone: PoseBone) -> bool:
    """Return whether a bone is a control: one that has a widget or is in view.

    Hiding the face's controls for a while does not make them mechanisms.
    """
    if is_mechanism(bone):
        return False
    collections = bone.bone.collections
    shown = not collections or any(each.is_visible_effectively for each in collections)
    return bone.custom_shape is not None or (shown and not bone.bone.hide)


def is_mechanism(bone: PoseBone) -> bool:
    return bool(_MECHANISM.match(bone.name))


def _face_bones(data: Armature) -> dict[str, Part]:
    # A bone keeps its part under a new name that says nothing.
    named = {name: bone_part(name) or bone_part(own) for name, own in identity.ids(data).items()}
    children: dict[str | None, list[Bone]] = {}
    for bone in data.bones:
        children.setdefault(bone.parent.name if bone.parent else None, []).append(bone)
    if named and not {"head", "jaw", "skin"} & set(named.values()):
        skull = max(named, key=lambda name: len(children.get(name, ())))
        if len(children.get(skull, ())) >= _SKULL:
            named[skull] = "head"
    found: dict[str, Part] = {}
    waiting: list[tuple[Bone, Part]] = [(bone, "") for bone in children.get(None, ())]
    while waiting:
        bone, above = waiting.pop()
        own = named[bone.name]
        if own == "head" and above in ("head", "jaw", "skin") and bone.name not in children:
            own = "skin"  # such as face_07
        part: Part = own or ("skin" if above in ("head", "jaw") else above)
        if part in ("jaw", "skin", "aside"):
            found[bone.name] = part
        waiting += [(child, part) for child in children.get(bone.name, ())]
    return {name: found[name] for name in named if name in found}


def _forget(cache: dict) -> None:
    if len(cache) > _REMEMBERED:
        cache.clear()
