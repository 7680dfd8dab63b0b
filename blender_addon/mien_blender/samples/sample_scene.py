"""The sample characters and takes, in a scene of their own."""

import bpy
import numpy as np
from bpy.types import Context, Material, Object
from mathutils import Quaternion, Vector

import mien
from mien.arrays import Array
from mien_samples import sample_path

from ..take import takes
from . import sample_board

_MARK = "mien_sample"
_PLACES = {
    "human": (0.0, 0.0, 0.0),
    "creature": (-0.32, 0.0, 0.0),
    "anime": (-0.6, 0.0, 0.0),
    "puppet": (-0.88, 0.0, 0.0),
}
_FROM_THE_FRONT = Quaternion((1.0, 0.0, 0.0), np.pi / 2)


def open_scene(context: Context, dialogue: bool = False) -> None:
    """Show the samples' scene, or the dialogue's. It is made if the file has none."""
    mark = 1 + dialogue
    found = next((each for each in bpy.data.scenes if each.get(_MARK) == mark), None)
    if found is None:
        found = bpy.data.scenes.new("Mien Dialogue" if dialogue else "Mien Sample")
        found[_MARK] = mark
        found.render.fps = 30
        found.frame_end = 2
        found.mien.frame_end = found.frame_end
        found.cursor.location = (0, 0, -1)  # or it would sit between the eyes
        found.sync_mode = "FRAME_DROP"
    context.window.scene = found


def select_character(context: Context, name: str) -> Object:
    """Select the sample "human", "creature", "anime" or "puppet", adding it to the scene if need be."""
    head = _find(context, name) or _build_character(context, name)
    context.view_layer.update()
    for each in context.view_layer.objects:
        each.select_set(False)
    context.view_layer.objects.active = head
    return head


def activate_take(context: Context, file_name: str) -> Object:
    take_object = _find(context, file_name)
    if take_object is None:
        path = sample_path(file_name)
        take_object = takes.add(context, mien.read_take(path), takes.name_for(path))
        take_object[_MARK] = file_name
    context.scene.mien.take = take_object
    return take_object


def extent(context: Context) -> tuple[Vector, Vector]:
    """Return the centre and the size of all that is in view."""
    context.view_layer.update()
    meshes = [each for each in context.scene.objects if each.type == "MESH" and each.visible_get()]
    corners = np.array([each.matrix_world @ Vector(corner) for each in meshes for corner in each.bound_box])
    return Vector((corners.min(0) + corners.max(0)) / 2), Vector(np.ptp(corners, axis=0))


def look_at_all(context: Context) -> None:
    centre, size = extent(context)
    for area in context.window.screen.areas:
        if area.type == "VIEW_3D":
            view = area.spaces.active.region_3d
            view.view_perspective = "ORTHO"
            view.view_rotation = _FROM_THE_FRONT
            # Off centre, to leave room for the sidebar.
            view.view_location = centre + Vector((0.15 * size.x, 0, 0))
            view.view_distance = 1.3 * max(size.x, 1.2 * size.z)


def _find(context: Context, name: str) -> Object | None:
    return next((each for each in context.scene.objects if each.get(_MARK) == name), None)


def _build_character(context: Context, name: str) -> Object:
    with np.load(sample_path("human.npz" if name == "puppet" else f"{name}.npz")) as file:
        arrays = dict(file)  # unpacked once, and not for each part
    looks = zip(arrays["palette"], arrays["roughness"], strict=True)
    materials = [_material(f"{name.title()} {i + 1}", *look) for i, look in enumerate(looks)]
    head, *others = (
        _build_part(arrays, index, f"{name.title()} {part}" if index else name.title(), materials)
        for index, part in enumerate(arrays["part_names"])
    )
    joints = dict(zip(arrays["bone_names"], arrays["joints"], strict=True)) if "joints" in arrays else {}
    eyes = arrays["part_names"].tolist().index("Eyes") - 1
    head[_MARK] = name
    for part in others:
        part.parent = head
    for part in (head, *others):
        context.scene.collection.objects.link(part)
    root = _build_skeleton(context, head, others[eyes], others[:-1], joints) if joints else head
    if name == "puppet":
        root = sample_board.rig_with_controls(context, [head, *others])
    if root == head:
        head.mien_character.turns = head
    root.location = _PLACES[name]
    return head


def _build_skeleton(
    context: Context, head: Object, eyes: Object, parts: list[Object], joints: dict[str, Array]
) -> Object:
    """Build an armature.

    `joints` are the head's, which carries the `parts` too, then the left eye's and the right's.
    """
    armature = bpy.data.objects.new(f"{head.name} Skeleton", bpy.data.armatures.new(head.name))
    context.scene.collection.objects.link(armature)
    context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    skull, left, right = map(str, joints)
    for name, place in joints.items():
        bone = armature.data.edit_bones.new(name)
        bone.head = place
        bone.tail = place + np.array([0, 0, 0.02])
        bone.parent = None if name == skull else armature.data.edit_bones[skull]
    bpy.ops.object.mode_set(mode="OBJECT")
    head.parent = armature
    for part in (head, *parts):
        part.modifiers.new("Armature", "ARMATURE").object = armature
        carriers = (left, right) if part == eyes else (skull,)
        for name in carriers:
            own = [v.index for v in part.data.vertices if name == skull or (v.co.x > 0) == (name == left)]
            part.vertex_groups.new(name=name).add(own, 1, "REPLACE")
    return armature


def _build_part(arrays: dict[str, Array], index: int, name: str, materials: list[Material]) -> Object:
    inside = arrays["part"] == index
    triangles = arrays["triangles"]
    own = inside[triangles[:, 0]]
    neutral = arrays["neutral"][inside].astype(np.float32)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(neutral.tolist(), [], (np.cumsum(inside) - 1)[triangles[own]].tolist(), shade_flat=False)
    used, slots = np.unique(arrays["colour"][own], return_inverse=True)
    for colour in used:
        mesh.materials.append(materials[colour])
    mesh.polygons.foreach_set("material_index", slots.astype(np.int32))
    part = bpy.data.objects.new(name, mesh)
    part.shape_key_add(name="Basis")
    for shape, delta in zip(arrays["names"], arrays["deltas"][:, inside], strict=True):
        if delta.any() or index == 0:
            block = part.shape_key_add(name=str(shape), from_mix=False)
            block.points.foreach_set("co", (neutral + delta).astype(np.float32).ravel())
            block.value = 0
    return part


def _material(name: str, colour: Array, roughness: float) -> Material:
    material = bpy.data.materials.new(name)
    material.diffuse_color = (*colour, 1.0)
    material.roughness = roughness
    if material.node_tree:
        for shader in material.node_tree.nodes:
            if shader.type != "BSDF_PRINCIPLED":
                continue
            shader.inputs["Base Color"].default_value = material.diffuse_color
            shader.inputs["Roughness"].default_value = roughness
    return material
