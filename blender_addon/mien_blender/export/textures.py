"""Materials as FBX can hold them."""

from collections.abc import Iterable, Iterator

import bpy
import numpy as np
from bpy.types import Image, Material, Node

_OTHER_MAPS = ("Roughness", "Metallic", "Emission Color")


def expose(materials: Iterable[Material]) -> None:
    """Give each image a file's name, and link it straight to a Principled BSDF. FBX takes no other."""
    for material in materials:
        if material.node_tree:
            _link_base_colour(material)
            _link_other_maps(material)
    for number, image in enumerate(bpy.data.images):
        if image.packed_file and not image.filepath_raw:
            ending = "jpg" if image.packed_file.data[:2] == b"\xff\xd8" else "png"
            image.filepath_raw = f"//{bpy.path.clean_name(image.name)}_{number}.{ending}"


def _link_base_colour(material: Material) -> None:
    """Link the base colour's image straight to the shader, where FBX looks for it.

    glTF puts a tint between the two, and an unlit material has no such shader at all.
    """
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
    """Link roughness and metalness as FBX wants them, an image for each.

    glTF keeps both in two channels of one image.
    """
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
    pixels[:, :3] = pixels[:, [channel]]
    pixels[:, 3] = 1
    grey = bpy.data.images.new(name, image.size[0], image.size[1], is_data=True)
    grey.pixels.foreach_set(pixels.ravel())
    grey.pack()
    return grey


def _upstream(node: Node | None) -> Iterator[Node]:
    if node:
        yield node
        for link in (link for socket in node.inputs for link in socket.links):
            yield from _upstream(link.from_node)
