"""Mien writes nothing to what it was not asked about."""

import json

import bpy
import numpy as np
import pytest

from mien_blender.character import checks
from mien_blender.result.pin_properties import MienTouch
from mien_blender.rig import characters, faces, skeleton
from mien_blender.rig.characters import Character
from mien_blender.rig.properties import MienCharacter
from tests.blender.support import activate, import_weights, reopen


def traces(blocks):
    names = ((block, name) for block in blocks for name in block.bl_rna.properties.keys())  # noqa: SIM118
    return [
        f"{block.name}.{name}"
        for block, name in names
        if name.startswith("mien") and (block.is_property_set(name, ghost=False) or name in block)
    ]


@pytest.fixture
def bystanders():
    """A prop, and somebody else's face on an animated skeleton."""
    bpy.ops.mesh.primitive_cube_add(location=(9, 0, 0))
    bpy.ops.object.armature_add(location=(5, 0, 0))
    skeleton = bpy.context.object
    skeleton.keyframe_insert("location")
    bpy.ops.mesh.primitive_monkey_add()
    face = bpy.context.object
    face.parent = skeleton
    face.shape_key_add(name="Basis")
    face.shape_key_add(name="jawOpen").keyframe_insert("value")
    return [*bpy.data.objects, *bpy.data.actions]


def look_around():
    """All that Blender has Mien do unasked, with each object active in turn."""
    context = bpy.context
    panels = [getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("MIEN_PT")]
    for frame, each in enumerate(context.scene.objects):
        activate(each).select_set(True)
        context.scene.frame_set(frame)
        for name in dir(bpy.ops.mien):
            getattr(bpy.ops.mien, name).poll()
        for panel in (panel for panel in panels if hasattr(panel, "poll")):
            panel.poll(context)
        if characters.is_face(each):
            checks.signature(Character(context, each))
            skeleton.joints(each)
            faces.read(Character(context, each))


def test_a_file_that_does_not_use_mien_is_exported_without_it(bystanders, tmp_path):
    look_around()
    assert traces([*bystanders, bpy.context.scene]) == []
    bpy.context.scene.objects["Cube"]["mine"] = 1
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a"), export_format="GLTF_SEPARATE", export_extras=True)
    exported = json.loads((tmp_path / "a.gltf").read_text())
    assert [node["extras"] for node in exported["nodes"] if "extras" in node] == [{"mine": 1}]


def test_retargeting_one_character_leaves_the_others_alone(bystanders, tmp_path):
    home = bpy.context.scene
    bpy.ops.mien.load_sample()
    for each in home.objects:
        bpy.context.scene.collection.objects.link(each)
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 5))
    bpy.ops.mien.retarget()
    look_around()
    assert traces(bystanders) == []


def test_what_is_not_there_reads_as_its_defaults(bystanders):
    cube = bpy.data.objects["Cube"]
    blank = MienCharacter.of(cube)
    seen = blank.smoothing, blank.find_turns, blank.turns, blank.head_bone, list(blank.shapes)
    assert MienTouch.of(cube).active_pin is None
    with pytest.raises(AttributeError):
        blank.smoothing = 1
    assert traces([cube]) == []
    real = cube.mien_character
    assert seen == (real.smoothing, real.find_turns, real.turns, real.head_bone, list(real.shapes))


def test_the_empty_groups_that_an_older_mien_left_go_when_the_file_is_opened(bystanders, tmp_path):
    assert not bpy.data.objects["Cube"].mien_take.data
    bpy.data.objects["Suzanne"].mien_character.smoothing = 0.25
    assert traces([bpy.data.objects["Cube"]])
    reopen(tmp_path)
    assert traces(bpy.data.objects) == ["Suzanne.mien_character"]
    assert bpy.data.objects["Suzanne"].mien_character.smoothing == 0.25
