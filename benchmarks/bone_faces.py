"""Faces of bones, built in Blender on any head that has ARKit's shapes. Tests use them too."""

import contextlib
import io
import re
from collections.abc import Callable, Mapping
from typing import Any

import bpy
import numpy as np
from scipy.interpolate import RBFInterpolator

from mien.arrays import Array
from mien.rig import Rig

from .face_marks import FaceMarks

_MIRROR = np.array([-1.0, 1, 1])
_FORWARD = np.array([0, -1.0, 0])
_REACH = 0.022  # metres: skin that is further from every bone goes with the skull


def mesh_of(rig: Rig, name: str = "Head", shapes: tuple[str, ...] = ()) -> Any:
    """Make a mesh with only these of the rig's shapes, as the active object."""
    head = _linked(name, bpy.data.meshes.new(name))
    head.data.from_pydata(rig.neutral.tolist(), [], rig.triangles.tolist(), shade_flat=False)
    if shapes:
        for shape in ("Basis", *shapes):
            block = head.shape_key_add(name=shape, from_mix=False)
            delta = rig.deltas[rig.names.index(shape)] if shape in rig.names else 0
            block.points.foreach_set("co", (rig.neutral + delta).astype(np.float32).ravel())
            block.value = 0
    return head


def game_face(rig: Rig, rename: Callable[[str], str] = str, shapes: tuple[str, ...] = ()) -> Any:
    """Rig a head with a score of deforming bones, whose lids can only turn about the eye."""
    marks = FaceMarks(rig)
    points = marks.points
    size = marks.size
    jaw = marks.with_jaw
    over = marks.over_the_eye_line()

    def around(place: Array, radius: float) -> Array:
        return marks.soft * np.exp(-np.sum((points - place) ** 2, axis=1) / (radius * size) ** 2)

    bones = {"Jaw": (marks.hinge, "Head", jaw)}
    for side, flip in (("Left", np.ones(3)), ("Right", _MIRROR)):
        blink = marks.travel(f"eyeBlink{side}")
        halfway = marks.corner * (0.45, 0, 0) + (0, 0.002 * size, 0)
        for name, place, parent, weights in (
            ("UpperLid", marks.eye, "Head", over * np.minimum(blink / blink[marks.skin].max(), 1)),
            ("LowerLid", marks.eye, "Head", ~over * around(marks.lid_bottom[2] * flip, 0.009)),
            ("InnerBrow", marks.inner_brow, "Head", around(marks.inner_brow * flip, 0.016)),
            ("OuterBrow", marks.brow, "Head", around(marks.brow * flip, 0.016)),
            ("MouthCorner", marks.corner, "Head", around(marks.corner * flip, 0.017)),
        ):
            bones[side + name] = place * flip, parent, weights
        for name, place, parent, share in (
            ("UpperLip", marks.upper_lip + halfway, "Head", 1 - jaw),
            ("LowerLip", marks.lower_lip + halfway, "Jaw", jaw),
            ("Cheek", (marks.corner + marks.lid_top[4]) / 2, "Head", 0.7),
        ):
            bones[side + name] = place * flip, parent, 2 * share * around(place * flip, 0.014)
    below = np.array([0, 0, 0.1 * size])
    joints = {"Neck": (marks.hinge - below, ""), "Head": (marks.hinge - below / 2, "Neck")}
    joints |= {name: (place, parent) for name, (place, parent, _) in bones.items()}
    armature = _linked("Skeleton", bpy.data.armatures.new("Skeleton"))
    bpy.ops.object.mode_set(mode="EDIT")
    for name, (place, parent) in joints.items():
        bone = armature.data.edit_bones.new(rename(name))
        bone.head = place
        bone.tail = place + 0.02 * size * _FORWARD
        bone.parent = armature.data.edit_bones[rename(parent)] if parent else None
    bpy.ops.object.mode_set(mode="OBJECT")
    for name in filter(lambda name: name.endswith("Lid"), bones):
        armature.pose.bones[rename(name)].lock_location = (True,) * 3
    weights = {name: each for name, (_, _, each) in bones.items()}
    rest = np.clip(1 - sum(each for name, each in weights.items() if name != "Jaw"), 0, 1)
    weights |= {"Jaw": jaw * rest, "Head": (1 - jaw) * rest}
    return _skinned(mesh_of(rig, shapes=shapes), armature, {rename(n): w for n, w in weights.items()})


def rigify_face(rig: Rig, upgraded: bool = False) -> Any:
    """Fit Rigify's face, legacy or `upgraded`, to the head, and generate it."""
    import addon_utils

    marks = FaceMarks(rig)
    with contextlib.redirect_stdout(io.StringIO()):
        addon_utils.enable("rigify", default_set=True)
        metarig = _metarig(marks)
        if upgraded:
            bpy.ops.pose.rigify_upgrade_face()
        bpy.ops.pose.rigify_generate()
    armature = metarig.data.rigify_target_rig
    bpy.data.objects.remove(metarig)
    return _skinned(mesh_of(rig), armature, _painted(marks, armature))


def _metarig(marks: FaceMarks) -> Any:
    from rigify.rigs.faces import super_face

    metarig = _linked("metarig", bpy.data.armatures.new("metarig"))
    bpy.ops.object.mode_set(mode="EDIT")
    super_face.create_sample(metarig)
    bones = metarig.data.edit_bones
    places = {"lip.T.L": marks.upper_lip, "lip.B.L": marks.lower_lip, "cheek.B.L": marks.corner}
    places |= {"nose.002": marks.nose, "chin": marks.chin, "eye.L": marks.eye}
    places |= {
        "brow.T.L.002": marks.brow * (0, 1, 1) + marks.eye * (1, 0, 0),
        "brow.T.L.003": marks.inner_brow,
    }
    places["face"] = marks.hinge - (0, 0, 0.03 * marks.size)
    for index, ending in enumerate(("", ".001", ".002", ".003")):
        places |= {f"lid.T.L{ending}": marks.lid_top[4 - index], f"lid.B.L{ending}": marks.lid_bottom[index]}
    pairs = np.array([(bones[name].head, place) for name, place in places.items()])
    pairs = np.concatenate([pairs, pairs[pairs[:, 0, 0] > 1e-3] * _MIRROR])
    warp = RBFInterpolator(pairs[:, 0], pairs[:, 1] - marks.size * pairs[:, 0], kernel="linear", degree=0)
    ends = np.array([(bone.head, bone.tail) for bone in bones])
    ends = marks.size * ends + warp(ends.reshape(-1, 3)).reshape(ends.shape)
    for bone, (start, end) in zip(bones, ends, strict=True):
        bone.head = start
        bone.tail = start + 0.016 * marks.size * _FORWARD if bone.name[:4] == "eye." else end
    skull = bones.new("head")
    skull.head = bones["face"].head
    skull.tail = marks.hinge + np.array([0, 0, 0.1 * marks.size])
    bones["face"].parent = skull
    bpy.ops.object.mode_set(mode="OBJECT")
    metarig.pose.bones["head"].rigify_type = "basic.super_copy"
    main, primary, secondary = map(metarig.data.collections.new, ("Face", "Primary", "Secondary"))
    main.rigify_ui_row = 1
    for bone in metarig.data.bones:
        main.assign(bone)
    options = metarig.pose.bones["face"].rigify_parameters
    options.primary_coll_refs.add().set_collection(primary)
    options.secondary_coll_refs.add().set_collection(secondary)
    return metarig


def _painted(marks: FaceMarks, armature: Any) -> dict[str, Array]:
    """Weigh by nearness to each bone, but let no lid's or lip's bone take hold of the one that faces it."""
    over = marks.over_the_eye_line()
    low = np.interp(marks.with_jaw, (0.25, 0.6), (0, 1))
    sides: dict[str, Any] = {
        r"lid\.T|brow": over,
        r"lid\.B": ~over,
        r"lip\.T|nose": 1 - low,
        r"lip\.B|chin|jaw$": low,
    }
    weights = {"DEF-head": np.full(len(low), _REACH**-4)}
    for bone in armature.data.bones:
        if not bone.use_deform or re.search("head$|ear|eye|teeth|tongue|face|master", bone.name):
            continue
        start = np.array(bone.head_local)
        along = np.array(bone.tail_local - bone.head_local)
        nearest = start + np.clip((marks.points - start) @ along / (along @ along), 0, 1)[:, None] * along
        distances = np.linalg.norm(marks.points - nearest, axis=1) / marks.size
        side = next((share for name, share in sides.items() if re.match(f"DEF-({name})", bone.name)), 1)
        weights[bone.name] = marks.soft * side * (distances + 0.002) ** -4
    total = sum(weights.values())
    weights = {name: each / total for name, each in weights.items()}
    carried = weights["DEF-head"] * marks.with_jaw
    return weights | {"DEF-head": weights["DEF-head"] - carried, "DEF-jaw": weights["DEF-jaw"] + carried}


def _skinned(head: Any, armature: Any, weights: Mapping[str, Array]) -> Any:
    for name, each in weights.items():
        group = head.vertex_groups.new(name=name)
        steps = np.rint(100 * each).astype(int)
        for step in np.unique(steps[steps > 0]):
            group.add(np.flatnonzero(steps == step).tolist(), step / 100, "REPLACE")
    head.parent = head.modifiers.new("Armature", "ARMATURE").object = armature
    return head


def _linked(name: str, data: Any) -> Any:
    made = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(made)
    bpy.context.view_layer.objects.active = made
    return made
