"""What a VRM character declares of its face, as the VRM Add-on stores it, whether or not that is enabled.

Mien's own import of a .vrm leaves the same facts on the meshes and bones, under `EXPRESSIONS` and `JOINT`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from bpy.types import Object, PoseBone

EXPRESSIONS = "mien_expressions"  # on a mesh: a list of (expression, shape key, weight), as JSON
JOINT = "mien_joint"
JOINTS = {"head": "head", "leftEye": "left_eye", "rightEye": "right_eye"}
# VRM 0's presets under VRM 1's names, in the order of the add-on's menu, by which it stores them.
PRESETS = {
    "unknown": "",
    "neutral": "",
    "a": "aa",
    "i": "ih",
    "u": "ou",
    "e": "ee",
    "o": "oh",
    "blink": "blink",
}
PRESETS |= {"joy": "happy", "angry": "angry", "sorrow": "sad", "fun": "relaxed", "lookup": "lookUp"}
PRESETS |= {"lookdown": "lookDown", "lookleft": "lookLeft", "lookright": "lookRight"}
PRESETS |= {"blink_l": "blinkLeft", "blink_r": "blinkRight"}

_MOST_BONES = 500  # a larger armature is no avatar, and is not searched at every redraw
_EXTENSION = "vrm_addon_extension"


def binds(armature: Object | None, meshes: Sequence[Object]) -> Iterator[tuple[str, str, float]]:
    """Yield an expression's name in VRM 1, one of its shape keys on these meshes, and that key's weight."""
    import json

    for mesh in meshes:
        yield from map(tuple, json.loads(mesh.data.get(EXPRESSIONS, "[]")))
    stored = _stored(armature.data) if armature else {}
    presets = dict(enumerate(PRESETS.values()))
    older = [
        (presets.get(group.get("preset_name", 0), ""), bind.get("mesh", {}), bind)
        for group in _at(stored, "vrm0", "blend_shape_master", "blend_shape_groups")
        for bind in group.get("binds", ())
    ]
    newer = [
        (name.split("_")[0] + "".join(name.split("_")[1:]).title(), bind.get("node", {}), bind)
        for name, expression in _at(stored, "vrm1", "expressions", "preset").items()
        for bind in expression.get("morph_target_binds", ())
    ]
    in_use = (newer or older) if stored.get("spec_version", 1) else (older or newer)
    for name, mesh, bind in in_use:
        if name and bind.get("index") and mesh.get("bpy_object") in (None, *meshes):
            yield name, bind["index"], bind.get("weight", 1.0)


def joints(armature: Object) -> dict[str, PoseBone]:
    """Return the bones that are declared as the "head", "left_eye" and "right_eye"."""
    bones = armature.pose.bones
    if not (stored := _stored(armature.data)):
        marked = (
            ((bone.get(JOINT) or bone.bone.get(JOINT), bone) for bone in bones)
            if len(bones) < _MOST_BONES
            else ()
        )
        return {part: bone for part, bone in marked if part in JOINTS.values()}
    older = {JOINTS.get(each.get("bone")): each for each in _at(stored, "vrm0", "humanoid", "human_bones")}
    newer = _at(stored, "vrm1", "humanoid", "human_bones")
    wanted = {
        _at(each, "node").get("bone_uuid"): part
        for part in JOINTS.values()
        for each in (older.get(part, {}), newer.get(part, {}))
    }
    uuids = ((bone, _stored(bone.bone).get("uuid")) for bone in bones)
    return {wanted[uuid]: bone for bone, uuid in uuids if uuid and uuid in wanted}


def _stored(holder: Any) -> Any:
    """Return the add-on's properties. From Blender 5.0 they are kept apart from custom properties."""
    own = holder.bl_system_properties_get() if hasattr(holder, "bl_system_properties_get") else None
    return (own and own.get(_EXTENSION)) or holder.get(_EXTENSION) or {}


def _at(group: Any, *path: str) -> Any:
    for name in path:
        group = group.get(name, {})
    return group
