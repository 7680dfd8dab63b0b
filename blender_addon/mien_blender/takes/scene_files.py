"""The shape animation in an FBX or glTF file, as takes: one for each of its clips.

Blender's importers read the file, in a Blender of its own, so that nothing of it reaches the artist's scene.
"""

import io
import re
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, Object

from mien.arrays import Array
from mien.errors import MienError, about
from mien.face.names.bone_names import rank_names
from mien.formats import limits
from mien.formats.markers.fbx import is_binary_fbx
from mien.formats.weights.sampled import clip_times, sampled_weights
from mien.names import PARTS
from mien.progress import Progress, silent
from mien.take import WeightTake

from ..blend import fcurves, timeline, versions
from ..blend.reports import reason

Clip = dict[ID, tuple[Action, Any]]  # each animated block's action, and its slot if Blender has slots

_SHAPE = re.compile(r'key_blocks\["(.*)"\]\.value')


def read_clips(path: Path, *, progress: Progress = silent) -> dict[str, WeightTake]:
    """Return each clip that moves a shape, by its name. This replaces the open file."""
    progress(0, f"Reading {path.name}")
    with about(path):
        bpy.ops.wm.read_homefile(use_empty=True)
        clips = _import(path)
        shapes = {name: _shape_curves(clip) for name, clip in clips.items()}
        faces = {each for each in bpy.data.objects if getattr(each.data, "shape_keys", None)}
        joints = _joints(max(faces, key=lambda each: len(each.data.shape_keys.key_blocks), default=None))
        takes = {name: _take(clips[name], curves, joints) for name, curves in shapes.items() if curves}
        if not takes:
            raise MienError("no shape is animated in this file; for markers, use Take from Selected Objects")
        return takes


def _import(path: Path) -> dict[str, Clip]:
    is_fbx = path.suffix.lower() == ".fbx"
    try:
        with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
            _importer(path)(filepath=str(path))
    except RuntimeError as error:
        raise MienError(f"Blender cannot open it: {reason(error)}") from error
    for each in bpy.data.objects:
        each.modifiers.clear()  # only bones and curves are read
    clips: dict[str, Clip] = defaultdict(dict)
    for owner in (each for each in (*bpy.data.objects, *bpy.data.shape_keys) if each.animation_data):
        for action in bpy.data.actions if is_fbx else ():
            # The usual importer makes an action `Owner|Clip|Layer`, and the newer one a slot for each owner.
            if action.name.startswith(f"{owner.name}|"):
                clips[_fbx_clip(action.name.removeprefix(f"{owner.name}|"))][owner] = action, None
            elif slot := versions.own_slot(action, owner):
                clips[_fbx_clip(action.name)][owner] = action, slot
        for track in owner.animation_data.nla_tracks:
            track.mute = True
            for strip in track.strips:
                clips[track.name][owner] = strip.action, getattr(strip, "action_slot", None)
    return clips


def _importer(path: Path) -> Any:
    if path.suffix.lower() != ".fbx":
        return bpy.ops.import_scene.gltf
    with path.open("rb") as file:
        is_text = not is_binary_fbx(file.read(32))
    return bpy.ops.wm.fbx_import if is_text and "fbx_import" in dir(bpy.ops.wm) else bpy.ops.import_scene.fbx


def _fbx_clip(name: str) -> str:
    parts = name.split("|")
    return parts[-2] if len(parts) > 1 and "layer" in parts[-1].casefold() else parts[-1]


def _curves(owner: ID, action: Action, slot: Any) -> Any:
    return (
        versions.curves_by_slot(action).get(slot.identifier, ()) if slot else versions.curves(action, owner)
    )


def _shape_curves(clip: Clip) -> dict[str, Any]:
    """Return each shape's curve, or none if none moves. Of several meshes', it is the liveliest."""
    found = [
        (float(np.ptp(fcurves.keys_of(curve)[:, 1])), bpy.utils.unescape_identifier(match[1]), curve)
        for owner, played in clip.items()
        for curve in _curves(owner, *played)
        if (match := _SHAPE.fullmatch(curve.data_path)) and curve.keyframe_points
    ]
    curves = {name: curve for _, name, curve in found}  # for the order
    curves |= {name: curve for _, name, curve in sorted(found, key=lambda each: each[0])}
    return curves if any(travel for travel, _, _ in found) else {}


def _joints(face: Object | None) -> dict[str, tuple[Object, str]]:
    """Return the object and bone of the head and each eye, and of the body that carries the neck."""
    named = {
        bone.name: (each, bone.name) for each in bpy.data.objects if each.pose for bone in each.pose.bones
    }
    named = named or {each.name: (each, "") for each in bpy.data.objects}
    joints = {part: named[names[0]] for part, names in rank_names(tuple(named)).items()}
    if "head" not in joints:
        return joints | ({"head": (face, "")} if face else {})
    armature, head = joints["head"]
    above = armature.pose.bones[head].parent_recursive if head else ()
    body = next((bone.name for bone in above if not re.search("neck|首", bone.name, re.IGNORECASE)), "")
    return joints | ({"body": (armature, body)} if body else {})


def _take(clip: Clip, curves: dict[str, Any], joints: dict[str, tuple[Object, str]]) -> WeightTake:
    scene = bpy.context.scene
    every = [
        *curves.values(),
        *(curve for owner, played in clip.items() for curve in _curves(owner, *played)),
    ]
    times, rate = clip_times([fcurves.keys_of(curve)[:, 0] / timeline.rate(scene) for curve in every])
    limits.check_table(len(times), len(curves), stored=limits.MAX_VALUES)
    frames = (times * timeline.rate(scene)).tolist()
    values = np.array([[curve.evaluate(frame) for frame in frames] for curve in curves.values()]).T
    _play(clip)
    turns = np.empty((len(frames), len(joints), 3, 3))
    for frame, row in zip(frames, turns, strict=True):
        timeline.evaluate(scene, frame)
        row[:] = [_turn(*joint) for joint in joints.values()]
    by_part = dict(zip(joints, turns.swapaxes(0, 1), strict=True))
    loose = [part for part in PARTS if part in joints and not joints[part][1]]
    return sampled_weights(list(curves), values, by_part, rate, without_rest=loose)


def _play(clip: Clip) -> None:
    """Give the objects this clip alone. The shapes stand still, since their curves are read directly."""
    for owner in (each for each in (*bpy.data.objects, *bpy.data.shape_keys) if each.animation_data):
        owner.animation_data.action = None
        if isinstance(owner, Object) and owner in clip:
            action, slot = clip[owner]
            versions.assign(owner.animation_data, action, owner)
            if slot:
                owner.animation_data.action_slot = slot
    for bone in (bone for each in bpy.data.objects if each.pose for bone in each.pose.bones):
        bone.matrix_basis.identity()


def _turn(owner: Object, bone: str) -> Array:
    """Return the (3, 3) turn in the world: a bone's from its rest, and an object's whole orientation."""
    world = owner.matrix_world.to_quaternion()
    if bone:
        posed = owner.pose.bones[bone]
        world = (
            world
            @ posed.matrix.to_quaternion()
            @ (world @ posed.bone.matrix_local.to_quaternion()).inverted()
        )
    return np.array(world.to_matrix())
