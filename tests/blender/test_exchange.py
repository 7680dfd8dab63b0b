"""Characters on their way from one program to another: VRM, frame rates, bone shapes and textures."""

import json
import struct

import bpy
import numpy as np
import pytest

from mien_blender.headless import command as headless
from mien_blender.headless import documents
from mien_blender.rig.characters import Character
from mien_blender.take import shoot, takes
from tests.blender.support import import_weights, played, push_down

WAVE = 0.5 + 0.25 * np.sin(np.arange(48) / 4)


@pytest.fixture
def folder(tmp_path):
    """With the anime sample as `anime.glb`, in a tinted and an unlit texture, and the take `acting.csv`."""
    bpy.ops.mien.load_sample(sample="ANIME")
    import_weights(tmp_path, rate=24, eyeBlinkLeft=WAVE)
    head = bpy.data.objects["Anime"]
    head.data.uv_layers.new()
    for material, unlit in zip(head.data.materials, (False, True), strict=False):
        material.use_nodes = True
        tree, image = material.node_tree, bpy.data.images.new(f"Paint {unlit}", 4 + unlit, 4)
        image.pixels[0] = 1
        image.pack()
        texture = tree.nodes.new("ShaderNodeTexImage")
        texture.image = image
        socket = tree.get_output_node("ALL").inputs[0] if unlit else tree.nodes["Principled BSDF"].inputs[0]
        tree.links.new(texture.outputs[0], socket)
    tree = head.data.materials[0].node_tree
    texture, split = tree.nodes.new("ShaderNodeTexImage"), tree.nodes.new("ShaderNodeSeparateColor")
    texture.image = bpy.data.images.new("Finish", 6, 4, is_data=True)
    texture.image.pixels[:] = (0, 0.4, 1, 1) * 24
    texture.image.pack()
    tree.links.new(texture.outputs[0], split.inputs[0])
    tree.links.new(split.outputs["Green"], tree.nodes["Principled BSDF"].inputs["Roughness"])
    for take_object in shoot.every(bpy.context.scene):
        takes.remove(take_object)
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "anime.glb"), export_animations=False, use_active_scene=True
    )
    return tmp_path


def retarget(folder, character, out, *options):
    assert (
        headless.run(["retarget", *(str(folder / name) for name in (character, "acting.csv", out)), *options])
        == 0
    )
    documents.load(folder / out)


def test_glb_to_fbx_keeps_the_textures_and_gains_no_sphere(folder):
    retarget(folder, "anime.glb", "out.fbx")
    assert all(each.name.startswith("Anime") for each in bpy.data.objects)
    images = {image.size[0]: image for image in bpy.data.images if image.packed_file}
    assert sorted(images) == [4, 5, 6]
    assert images[6].pixels[:3] == pytest.approx([0.4] * 3, abs=0.01)  # the roughness, out of glTF's green


def test_a_vrm_whose_shapes_are_named_only_by_its_expressions(folder):
    data = (folder / "anime.glb").read_bytes()
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    document = json.loads(data[20:end])
    number, mesh = next((n, mesh) for n, mesh in enumerate(document["meshes"]) if mesh["name"] == "Anime")
    binds = [{"mesh": number, "index": mesh.pop("extras")["targetNames"].index("Fcl_EYE_Close_L")}]
    groups = [{"name": "Wink", "presetName": "blink_l", "binds": binds}]
    document["extensions"] = {"VRM": {"blendShapeMaster": {"blendShapeGroups": groups}}}
    text = json.dumps(document).encode().ljust(4 * (end // 2))
    header = data[:8] + struct.pack("<II", 20 + len(text) + len(data) - end, len(text)) + b"JSON"
    (folder / "anime.vrm").write_bytes(header + text + data[end:])
    retarget(folder, "anime.vrm", "out.blend")
    np.testing.assert_allclose(
        played(Character.likeliest(bpy.context).head, "blink_l", range(1, 49)), WAVE, atol=2e-3
    )


@pytest.mark.parametrize("fps", [12, 48])
def test_an_output_rate_keeps_the_timing_of_the_take_and_of_the_body(folder, fps):
    bpy.context.scene.render.fps = 24
    body, prop = bpy.data.objects["Anime Skeleton"], bpy.data.objects["Anime Neck"]
    for mover in (body, prop):
        for frame in (25, 49):
            mover.location.z = frame
            mover.keyframe_insert("location", frame=frame)
    push_down(prop, "Walk", 25)
    documents.save(folder / "anime.blend")
    retarget(folder, "anime.blend", "out.blend", "--fps", str(fps))
    assert bpy.context.scene.render.fps == fps
    blink = played(bpy.data.objects["Anime"], "Fcl_EYE_Close_L", [1 + fps, 1 + 1.5 * fps])
    np.testing.assert_allclose(blink, WAVE[[24, 36]], atol=0.02)
    assert [bpy.data.objects[name].location.z for name in ("Anime Skeleton", "Anime Neck")] == pytest.approx(
        [37, 37]
    )
