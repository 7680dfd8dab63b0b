"""Which bones or objects are a character's head and eyes. Quick enough to run at every redraw."""

from collections.abc import Iterator
from functools import lru_cache
from typing import cast

from bpy.types import Object, PoseBone

from mien.face.names.bone_names import rank_names
from mien.names import PARTS

from ..blend import census
from . import identity, vrm
from .properties import MienCharacter

Joint = Object | PoseBone

_AIMING = {"DAMPED_TRACK", "TRACK_TO", "LOCKED_TRACK", "IK"}
_ranked = lru_cache(maxsize=16)(rank_names)


def joints(head: Object) -> dict[str, Joint]:
    """Return what turns as the "head", "left_eye" and "right_eye": the artist's choice, or what is found."""
    character = MienCharacter.of(head)
    if character.find_turns and not character.turns:
        return found_joints(head)
    owner = character.turns
    chosen = {"head": None if owner is None or owner.pose else owner}
    for part in PARTS:
        bone = bone_called(owner, getattr(character, f"{part}_bone")) if owner and owner.pose else None
        chosen[part] = bone or chosen.get(part) or getattr(character, f"{part}_object", None)
    return {part: joint for part, joint in chosen.items() if joint}


def found_joints(head: Object) -> dict[str, Joint]:
    """Return those declared, or else named as usual. An eye that aims at a control is turned by that."""
    found: dict[str, Joint] = {}
    armature = armature_of(head)
    if armature:
        now = identity.names(armature)
        # A bone that has been keyed keeps its job under any new name.
        ranked = _ranked(tuple(armature.pose.bones.keys())) | {
            part: [now[own] for own in ids] for part, ids in _ranked(tuple(now)).items()
        }
        for part, names in ranked.items():
            bones = [armature.pose.bones[name] for name in names if name in armature.pose.bones]
            aims = [aim for bone in bones for aim in _aims(bone)] if part != "head" else []
            found[part] = next(iter(aims + bones), None)
        found |= {
            part: next(_aims(bone), bone) if part != "head" else bone
            for part, bone in vrm.joints(armature).items()
        }
        if "head" not in found and head.parent == armature and head.parent_type == "BONE":
            found["head"] = armature.pose.bones.get(head.parent_bone)
    missing = {"left_eye", "right_eye"} - set(found)
    objects = (
        {name: each for each in _relatives(head, armature) for name in (each.name, identity.id_of(each))}
        if missing
        else {}
    )
    for part, names in _ranked(tuple(objects)).items():
        eyes = (objects[name] for name in names if part in missing and _lies_in(objects[name], head))
        if eye := next(filter(_turns_on_the_spot, eyes), None):
            found[part] = eye
    return {part: joint for part, joint in found.items() if joint}


def bone_called(armature: Object, name: str) -> PoseBone | None:
    """Return the bone of this name, or the one that had it when the armature was last stamped."""
    own = next((own for own, old in identity.stamped_names(armature).items() if old == name), "")
    return armature.pose.bones.get(name) or armature.pose.bones.get(identity.names(armature).get(own, ""))


def armature_of(mesh: Object) -> Object | None:
    """Return the armature that deforms the mesh, or that it hangs from."""
    above = mesh.find_armature() or mesh.parent
    while above and not above.pose:
        above = above.parent
    return above


def aimed_by(control: Joint) -> PoseBone | None:
    """Return the bone that looks at this one, as Rigify's eyes look at their targets."""
    if not isinstance(control, PoseBone):
        return None
    return next((bone for bone in owner_of(control).pose.bones if control in _aims(bone)), None)


def owner_of(joint: Joint) -> Object:
    """Return the object whose action keys the joint."""
    return cast(Object, joint.id_data)


def _aims(bone: PoseBone) -> Iterator[PoseBone]:
    for constraint in bone.constraints:
        aiming = constraint.type in _AIMING and constraint.enabled and constraint.influence > 0
        if aiming and constraint.target == bone.id_data and constraint.subtarget in bone.id_data.pose.bones:
            yield bone.id_data.pose.bones[constraint.subtarget]


def _relatives(head: Object, armature: Object | None) -> list[Object]:
    """Return what hangs from the same root, and what hangs from nothing and may be an eye."""
    root = armature or head.parent or head
    found = []
    for scene in head.users_scene[:1]:
        names = scene.objects.keys()
        named = [scene.objects[name] for name in names if "eye" in name.lower() or "目" in name]
        found = census.descendants(scene, root) + [
            each for each in (*named, *census.notable(scene)) if not each.parent
        ]
    return [each for each in found if each != head]


def _lies_in(candidate: Object, head: Object) -> bool:
    """Return whether an object lies in this head. One root can hold a crowd, each with a pair of eyes."""
    place = head.matrix_world.inverted_safe() @ candidate.matrix_world.translation
    spans = [(min(axis), max(axis)) for axis in zip(*head.bound_box, strict=True)]
    margin = 0.1 * min(high - low for low, high in spans)
    return all(low - margin <= at <= high + margin for at, (low, high) in zip(place[:], spans, strict=True))


def _turns_on_the_spot(candidate: Object) -> bool:
    """Return whether an object turns about its own middle.

    An eyeball whose origin is at the character's feet would fly out of the head.
    """
    if candidate.type != "MESH":
        return candidate.type == "EMPTY" and bool(candidate.children)
    spans = [(min(axis), max(axis)) for axis in zip(*candidate.bound_box, strict=True)]
    size = max(high - low for low, high in spans)
    return all(abs(low + high) < size for low, high in spans)
