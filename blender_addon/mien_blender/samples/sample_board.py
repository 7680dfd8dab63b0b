"""The sample human, rigged as a production face is: a board of sliders, two properties and a jaw bone."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Context, Object, PoseBone, ShapeKey

from ..rig.geometry import triples

# A slider's label, and the shapes that it drives to the right and to the left. {} stands for the side.
_SLIDERS = (
    ("Inner Brows", "browInnerUp", ""),
    ("Brow", "browOuterUp{}", "browDown{}"),
    ("Blink", "eyeBlink{}", "eyeWide{}"),
    ("Squint", "eyeSquint{}", ""),
    ("Look Up", "eyeLookUp{}", "eyeLookDown{}"),
    ("Look In", "eyeLookIn{}", "eyeLookOut{}"),
    ("Cheek", "cheekSquint{}", ""),
    ("Sneer", "noseSneer{}", ""),
    ("Smile", "mouthSmile{}", "mouthFrown{}"),
    ("Dimple", "mouthDimple{}", ""),
    ("Stretch", "mouthStretch{}", ""),
    ("Press", "mouthPress{}", ""),
    ("Lip Up", "mouthUpperUp{}", ""),
    ("Lip Down", "mouthLowerDown{}", ""),
    ("Mouth Side", "mouthLeft", "mouthRight"),
    ("Pucker", "mouthPucker", ""),
    ("Funnel", "mouthFunnel", ""),
    ("Lips Shut", "mouthClose", ""),
    ("Upper Shrug", "mouthShrugUpper", "mouthRollUpper"),
    ("Lower Shrug", "mouthShrugLower", "mouthRollLower"),
)
_PROPERTIES = {"Puff": "cheekPuff", "Tongue": "tongueOut"}
# The board's layout, in metres.
_TRAVEL = 0.018
_ROW = 0.012
_TOP = 0.11
_LABELS = -0.3
_COLUMNS = (-0.205, -0.16)
# Those of the head's own jawOpen.
_HINGE = np.array([0, 0.01, -0.02])
_SWING = np.radians(16)
_UP = np.array([0, 0, 0.008])


def rig_with_controls(context: Context, parts: Sequence[Object]) -> Object:
    """Build the armature with its controls, which then carries the `parts`, the head first."""
    places = {}
    driven = {}
    for row, (label, *shapes) in enumerate(_SLIDERS):
        sides = ("Right", "Left") if "{}" in shapes[0] else ("",)
        for side, x in zip(sides, _COLUMNS, strict=False):
            name = f"{label}.{side[0]}" if side else label
            places[name] = np.array([x, 0, _TOP - row * _ROW])
            driven[name] = [s.format(side) for s in shapes]
    armature = _armature(context, f"{parts[0].name} Rig", places)
    knob = _outline("Knob", [(np.cos(a) / 2, np.sin(a) / 2, 0) for a in np.arange(13) * np.pi / 6])
    rails = []
    for name, (right, left) in driven.items():
        _make_slider(armature.pose.bones[name], knob, -_TRAVEL * bool(left))
        rails.append([places[name] + (x, 0, 0) for x in (-_TRAVEL * bool(left), _TRAVEL)])
        for shape, sign in ((right, 1), (left, -1)):
            _drive(parts, shape, armature, f'pose.bones["{name}"].location[0]', sign / _TRAVEL)
    skull = armature.pose.bones["Head"]
    for name, shape in _PROPERTIES.items():
        skull[name] = 0.0
        skull.id_properties_ui(name).update(min=0, max=1, soft_min=0, soft_max=1)
        _drive(parts, shape, armature, f'pose.bones["Head"]["{name}"]', 1)
    for part in parts:
        _skin(part, armature)
    parts[0].parent = armature
    for each in (_outline("Rails", *rails), _labels()):
        each.parent = armature
        each.hide_select = True
        each.hide_render = True
        context.scene.collection.objects.link(each)
    return armature


def _armature(context: Context, name: str, sliders: dict[str, np.ndarray]) -> Object:
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    context.scene.collection.objects.link(armature)
    context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    bones = armature.data.edit_bones
    for slider, place in sliders.items():
        bone = bones.new(slider)
        bone.head = place
        bone.tail = place + _UP
        bone.use_deform = False
    skull, jaw = bones.new("Head"), bones.new("Jaw")
    skull.head = (0, 0.02, -0.06)
    skull.tail = (0, 0.02, 0.04)
    jaw.head = _HINGE
    jaw.tail = (0, -0.055, -0.085)
    jaw.parent = skull
    bpy.ops.object.mode_set(mode="OBJECT")
    armature.pose.bones["Jaw"].rotation_mode = "XYZ"
    return armature


def _make_slider(bone: PoseBone, knob: Object, least: float) -> None:
    bone.custom_shape = knob
    bone.color.palette = "THEME09"
    bone.lock_location = (False, True, True)
    bone.lock_rotation = (True,) * 3
    bone.lock_scale = (True,) * 3
    limit = bone.constraints.new("LIMIT_LOCATION")
    limit.owner_space = "LOCAL"
    limit.min_x = least
    limit.max_x = _TRAVEL
    limit.use_min_x = limit.use_max_x = limit.use_transform_limit = True


def _drive(parts: Sequence[Object], shape: str, armature: Object, path: str, gain: float) -> None:
    for block in filter(None, (_key(part, shape) for part in parts)):
        driver = block.driver_add("value").driver
        variable = driver.variables.new()
        variable.targets[0].id = armature
        variable.targets[0].data_path = path
        driver.expression = f"{variable.name} * {gain:.6g}"


def _skin(part: Object, armature: Object) -> None:
    """Skin the part to the jaw bone in place of its shapes, holding each vertex as firmly as jawOpen did."""
    points = triples(part.data.vertices, "co")
    held = np.zeros(len(part.data.vertices))
    if opened := _key(part, "jawOpen"):
        drop = points[:, 2] - triples(opened.points, "co")[:, 2]
        lever = _HINGE - points
        swing = lever[:, 1] * np.sin(_SWING) - lever[:, 2] * (1 - np.cos(_SWING))
        held = np.clip(drop * swing / (swing**2 + 1e-7), 0, 1).round(2)
    for name, weights in (("Jaw", held), ("Head", 1 - held)):
        group = part.vertex_groups.new(name=name)
        for weight in np.unique(weights[weights > 0]):
            group.add(np.flatnonzero(weights == weight).tolist(), weight, "REPLACE")
    for block in [each for each in part.data.shape_keys.key_blocks if each.name.startswith("jaw")]:
        part.shape_key_remove(block)
    part.modifiers.new("Armature", "ARMATURE").object = armature


def _key(part: Object, shape: str) -> ShapeKey | None:
    return part.data.shape_keys.key_blocks.get(shape)


def _outline(name: str, *lines: Sequence) -> Object:
    points = [point for line in lines for point in line]
    ends = set(np.cumsum([len(line) for line in lines]))
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [(i - 1, i) for i in range(1, len(points)) if i not in ends], [])
    return bpy.data.objects.new(name, mesh)


def _labels() -> Object:
    text = bpy.data.curves.new("Labels", "FONT")
    text.body = "\n".join(label for label, _, _ in _SLIDERS)
    text.size = _ROW
    labels = bpy.data.objects.new("Labels", text)
    labels.location = (_LABELS, 0, _TOP - _ROW / 4)
    labels.rotation_euler = (np.pi / 2, 0, 0)
    return labels
