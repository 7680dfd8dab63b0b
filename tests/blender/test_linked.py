"""Characters that a shot links from a library."""

import bpy
import numpy as np
import pytest

from mien_samples import sample_path
from tests.blender.support import activate, import_weights, played, reopen, shapes
from tests.blender.test_characters import FRAMES, WAVE, drive


def link_into_a_shot(head, folder, copies=1):
    """Publish the open scene's character, and override it in an empty file. Returns each copy's head."""
    root, name = head.parent or head, head.name
    cast = bpy.data.collections.new("Cast")
    for each in (root, *root.children_recursive):
        cast.objects.link(each)
    bpy.data.libraries.write(str(folder / "library.blend"), {cast})
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps = 30
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (_, wanted):
        wanted.collections = ["Cast"]
    heads = []
    for _ in range(copies):
        made = wanted.collections[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer)
        heads.append(next(each for each in made.objects if each.override_library.reference.name == name))
    return heads


def local(name):
    return bpy.data.objects[name, None]


def test_an_override_plays_with_its_teeth_and_keeps_its_settings_when_reopened(human, tmp_path):
    drive(shapes(bpy.data.objects["Human Tongue"])["jawOpen"], human, "jawOpen")
    bpy.ops.mien.retarget()  # so that the library has lists of its own, which an override cannot shorten
    activate(*link_into_a_shot(human, tmp_path))
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.c3d")))
    bpy.ops.mien.retarget()
    import_weights(tmp_path, jawOpen=WAVE)
    local("Human").mien_character.shapes["jawOpen"].gain = 0.5
    bpy.ops.mien.retarget()
    for _ in range(2):
        reopen(tmp_path)
        for part in ("Human", "Human Lower Teeth", "Human Tongue"):
            np.testing.assert_allclose(played(local(part), "jawOpen", FRAMES), WAVE / 2, atol=1e-4)
        assert local("Human").mien_character.shapes["jawOpen"].gain == 0.5
        bpy.ops.mien.retarget()


def test_an_override_can_do_without_a_link_of_its_library_s_shape_map(human, tmp_path):
    import_weights(tmp_path, jawOpen=WAVE, cheekPuff=WAVE)
    bpy.ops.mien.match_shapes()
    head = activate(*link_into_a_shot(human, tmp_path))
    import_weights(tmp_path, jawOpen=WAVE, cheekPuff=WAVE)
    (stored,) = head.mien_shape_maps.maps
    stored.link_index = [link.source for link in stored.links].index("jawOpen")
    bpy.ops.mien.remove_shape_link()
    bpy.ops.mien.retarget()
    assert not played(head, "jawOpen", FRAMES).any()
    np.testing.assert_allclose(played(head, "cheekPuff", FRAMES), WAVE, atol=1e-4)


def test_two_overrides_of_one_character_perform_apart(human, tmp_path):
    first, second = link_into_a_shot(human, tmp_path, copies=2)
    second.location.x = 1
    for head, values in ((first, WAVE), (second, 1 - WAVE)):
        import_weights(tmp_path, jawOpen=values)
        activate(head)
        bpy.ops.mien.retarget()
        assert "shares" not in bpy.context.scene.mien.outcome
    assert played(first, "jawOpen", FRAMES) == pytest.approx(WAVE, abs=1e-4)
    assert played(second, "jawOpen", FRAMES) == pytest.approx(1 - WAVE, abs=1e-4)


def test_a_character_that_shares_its_mesh_is_warned_of(human, tmp_path):
    twin = bpy.data.objects.new("Twin", human.data)
    twin.location.x = 1
    bpy.context.scene.collection.objects.link(twin)
    import_weights(tmp_path, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    assert "shares its mesh with Twin" in bpy.context.scene.mien.outcome
