"""The shape animation in an FBX or glTF file, as takes: one for each of its clips.

Blender's importers read the file, in a Blender of its own, so that nothing of it reaches the artist's scene.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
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
from mien.formats.markers.fbx import is_binary_fbx, stack_names
from mien.formats.weights.sampled import clip_times, sampled_weights
from mien.names import PARTS
from mien.progress import Progress, silent
from mien.take import WeightTake

from ..blend import fcurves, timeline, versions
from ..blend.reports import reason

Clip = dict[ID, tuple[Action, Any]]  # each animated block's action, and its slot if Blender has slots

_SHAPE = re.compile(r'key_blocks\["(.*)"\]\.value')
_NUMBER = re.compile(r"\.\d{3}$")
_LONG_NAME = 40  # bytes: Blender 4.2 cuts a little more off for each name that would be the same


def read_clips(path: Path, *, progress: Progress = silent) -> dict[str, WeightTake]:
    """Return each clip that moves a shape, by its name. This replaces the open file."""
    progress(0, f"Reading {path.name}")
    with about(path):
        bpy.ops.wm.read_homefile(use_empty=True)
        clips = import_clips(path)
        for each in bpy.data.objects:
            each.modifiers.clear()  # only bones and curves are read
        shapes = {name: _shape_curves(clip) for name, clip in clips.items()}
        faces = {each for each in bpy.data.objects if getattr(each.data, "shape_keys", None)}
        joints = _joints(max(faces, key=lambda each: len(each.data.shape_keys.key_blocks), default=None))
        shapeless = [name for name, curves in shapes.items() if not curves]
        takes = {
            name: _take(_with_bones(name, clips, shapeless), curves, joints)
            for name, curves in shapes.items()
            if curves
        }
        if not takes:
            raise MienError("no shape is animated in this file; for markers, use Take from Selected Objects")
        return takes


def import_clips(path: Path) -> dict[str, Clip]:
    """Import a file into the open one, and return its clips by name."""
    try:
        with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
            _importer(path)(filepath=str(path))
    except RuntimeError as error:
        raise MienError(f"Blender cannot open it: {reason(error)}") from error
    stacks = stack_names(path.read_bytes()) if path.suffix.lower() == ".fbx" else []
    clips: dict[str, Clip] = defaultdict(dict)
    for owner in (each for each in (*bpy.data.objects, *bpy.data.shape_keys) if each.animation_data):
        for stack, played in _fbx_actions(owner, stacks):
            clips[stack.rpartition("|")[2]][owner] = played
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


def _fbx_actions(owner: ID, stacks: list[str]) -> Iterator[tuple[str, tuple[Action, Any]]]:
    """Yield each of the file's stacks that animates `owner`, with its action and slot.

    The usual importer makes an action `Owner|Stack|Layer`, and the newer one `Stack` with a slot for each
    owner. Blender cuts a long name short, so they are matched in the order in which they were made.
    """
    left = sorted(bpy.data.actions, key=lambda each: each.session_uid)
    for stack in stacks:
        for action in left:
            slot = versions.own_slot(action, owner)
            wanted = stack if slot else f"{owner.name}|{stack}"
            name = _NUMBER.sub("", action.name)
            is_cut = len(action.name.encode()) >= _LONG_NAME and wanted.startswith(name)
            if is_cut or wanted in (name, action.name) or name.startswith(f"{wanted}|"):
                left.remove(action)
                yield stack, (action, slot)
                break


def _with_bones(name: str, clips: dict[str, Clip], shapeless: list[str]) -> Clip:
    """Return a clip of shapes, with the bones' clip if that stands apart, as in Blender's own glTF files."""
    clip = clips[name]
    if any(isinstance(owner, Object) for owner in clip):
        return clip
    partners = [each for each in shapeless if np.allclose(_span(clips[each]), _span(clip), atol=1)]
    partners = [each for each in partners if each.startswith(name)] or partners
    return clip | clips[partners[0]] if len(partners) == 1 else clip


def _span(clip: Clip) -> tuple[float, float]:
    ends = np.array([action.frame_range[:] for action, _ in clip.values()])
    return ends.min(), ends.max()


def _curves(owner: ID, action: Action, slot: Any) -> Any:
    if slot is None:
        return versions.curves(action, owner)
    bag = action.layers[0].strips[0].channelbag(slot)
    return bag.fcurves if bag else ()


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
    play(clip)
    turns = np.empty((len(frames), len(joints), 3, 3))
    for frame, row in zip(frames, turns, strict=True):
        timeline.evaluate(scene, frame)
        row[:] = [_turn(*joint) for joint in joints.values()]
    by_part = dict(zip(joints, turns.swapaxes(0, 1), strict=True))
    loose = [part for part in PARTS if part in joints and not joints[part][1]]
    return sampled_weights(list(curves), values, by_part, rate, without_rest=loose)


def play(clip: Clip) -> None:
    """Have the scene play this clip alone."""
    for owner in (each for each in (*bpy.data.objects, *bpy.data.shape_keys) if each.animation_data):
        owner.animation_data.action = None
        if owner in clip:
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
