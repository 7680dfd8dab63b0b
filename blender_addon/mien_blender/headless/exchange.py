"""What a character needs on its way in from VRM, and on its way out to other programs."""

import json
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, Node

from ..rig import vrm

_OTHER_MAPS = ("Roughness", "Metallic", "Emission Color")
_JSON_AT = 20  # in a binary glTF, after the file's header and the chunk's


def vrm_as_glb(data: bytes) -> bytes:
    """A VRM file is a binary glTF, but may name its shapes where Blender does not look."""
    # Where the file is damaged, Blender says what is wrong.
    with suppress(ValueError, LookupError, TypeError, AttributeError, struct.error):
        end = _JSON_AT + struct.unpack_from("<I", data, 12)[0]
        document = json.loads(data[_JSON_AT:end])
        _name_shapes(document)
        _note_declarations(document)
        text = json.dumps(document).encode()
        text += b" " * (-len(text) % 4)
        lengths = struct.pack("<II", _JSON_AT + len(text) + len(data) - end, len(text))
        return data[:8] + lengths + b"JSON" + text + data[end:]
    return data


def _name_shapes(document: dict[str, Any]) -> None:
    """By the names on a mesh's first primitive, or else after the expression that a shape makes alone."""
    expressions = {(mesh, shape): name for name, mesh, shape in _lone_binds(document)}
    for number, mesh in enumerate(document.get("meshes", ())):
        first = mesh["primitives"][0]
        names = [expressions.get((number, i), f"target_{i}") for i in range(len(first.get("targets", ())))]
        mesh.setdefault("extras", {}).setdefault(
            "targetNames", first.get("extras", {}).get("targetNames", names)
        )


def _lone_binds(document: dict[str, Any]) -> Iterator[tuple[str, int, int]]:
    for name, _, binds in _expressions(document):
        if len({mesh for mesh, _, _ in binds}) == len(binds):
            yield from ((name, mesh, shape) for mesh, shape, _ in binds)


def _expressions(document: dict[str, Any]) -> Iterator[tuple[str, str, list[tuple[int, int, float]]]]:
    """Yield each one's name, its preset in VRM 1 or nothing, and each bind's mesh, shape and weight."""
    extensions = document.get("extensions", {})
    for group in extensions.get("VRM", {}).get("blendShapeMaster", {}).get("blendShapeGroups", ()):
        preset = group.get("presetName", "unknown")
        binds = [
            (each["mesh"], each["index"], each.get("weight", 100) / 100) for each in group.get("binds", ())
        ]
        yield group.get("name", preset) if preset == "unknown" else preset, vrm.PRESETS.get(preset, ""), binds
    for name, expression in extensions.get("VRMC_vrm", {}).get("expressions", {}).get("preset", {}).items():
        nodes = [(document["nodes"][each["node"]], each) for each in expression.get("morphTargetBinds", ())]
        yield name, name, [(node["mesh"], each["index"], each.get("weight", 1)) for node, each in nodes]


def _note_declarations(document: dict[str, Any]) -> None:
    """Put the expressions and joints in extras, which Blender imports as custom properties."""
    declared: dict[int, list[tuple[str, str, float]]] = {}
    for _, preset, binds in _expressions(document):
        for mesh, shape, weight in binds if preset else ():
            name = document["meshes"][mesh]["extras"]["targetNames"][shape]
            declared.setdefault(mesh, []).append((preset, name, weight))
    for mesh, own in declared.items():
        document["meshes"][mesh]["extras"][vrm.EXPRESSIONS] = json.dumps(own)
    extensions = document.get("extensions", {})
    bones = {
        each["bone"]: each for each in extensions.get("VRM", {}).get("humanoid", {}).get("humanBones", ())
    }
    bones |= extensions.get("VRMC_vrm", {}).get("humanoid", {}).get("humanBones", {})
    for bone in bones.keys() & vrm.JOINTS.keys():
        document["nodes"][bones[bone]["node"]].setdefault("extras", {})[vrm.JOINT] = vrm.JOINTS[bone]


def remove_bone_shapes() -> None:
    """The meshes that bones are drawn as are no part of the character."""
    shapes = {bone.custom_shape for each in bpy.data.objects if each.pose for bone in each.pose.bones}
    for shape in shapes - {None}:
        bpy.data.objects.remove(shape)


def expose_textures() -> None:
    """FBX takes only an image that has a file's name of its own and feeds a Principled BSDF directly."""
    for material in bpy.data.materials:
        if material.node_tree and not material.library:
            _link_base_colour(material)
            _link_other_maps(material)
    for number, image in enumerate(bpy.data.images):
        if image.packed_file and not image.filepath_raw:
            ending = "jpg" if image.packed_file.data[:2] == b"\xff\xd8" else "png"
            image.filepath_raw = f"//{bpy.path.clean_name(image.name)}_{number}.{ending}"


def _link_base_colour(material: Material) -> None:
    """glTF puts a tint between the image and the shader, and an unlit material has no such shader at all."""
    tree = material.node_tree
    output = tree.get_output_node("ALL")
    shader = next((node for node in _upstream(output) if node.type == "BSDF_PRINCIPLED"), None)
    lit = [link.from_node for link in shader.inputs["Base Color"].links] if shader else [output]
    image = next((node for start in lit for node in _upstream(start) if node.type == "TEX_IMAGE"), None)
    if image:
        shader = shader or tree.nodes.new("ShaderNodeBsdfPrincipled")
        tree.links.new(image.outputs["Color"], shader.inputs["Base Color"])
        if image.outputs["Alpha"].is_linked:
            tree.links.new(image.outputs["Alpha"], shader.inputs["Alpha"])
        tree.links.new(shader.outputs[0], output.inputs["Surface"])


def _link_other_maps(material: Material) -> None:
    """glTF keeps roughness and metalness in two channels of one image, and FBX wants an image for each."""
    tree = material.node_tree
    shaders = [node for node in _upstream(tree.get_output_node("ALL")) if node.type == "BSDF_PRINCIPLED"]
    for socket in (shader.inputs[name] for shader in shaders[:1] for name in _OTHER_MAPS):
        nodes = [node for link in socket.links for node in _upstream(link.from_node)]
        texture = next((node for node in nodes if node.type == "TEX_IMAGE" and node.image), None)
        if texture is None or not texture.image.size[0]:
            continue
        feeding = [link for node in nodes for each in node.inputs for link in each.links] + [*socket.links]
        if split := next((link for link in feeding if link.from_node.type == "SEPARATE_COLOR"), None):
            channel = list(split.from_node.outputs).index(split.from_socket)
            grey = _one_channel(texture.image, channel, f"{material.name} {socket.name}")
            texture = tree.nodes.new("ShaderNodeTexImage")
            texture.image = grey
        tree.links.new(texture.outputs["Color"], socket)


def _one_channel(image: Image, channel: int, name: str) -> Image:
    pixels = np.empty((image.size[0] * image.size[1], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    pixels[:, :3], pixels[:, 3] = pixels[:, [channel]], 1
    grey = bpy.data.images.new(name, image.size[0], image.size[1], is_data=True)
    grey.pixels.foreach_set(pixels.ravel())
    grey.pack()
    return grey


def _upstream(node: Node | None) -> Iterator[Node]:
    if node:
        yield node
        for link in (link for socket in node.inputs for link in socket.links):
            yield from _upstream(link.from_node)
