"""A .blend that Mien's format version 1 left, with every kind of thing that it keeps, still opens whole."""

import json

import bpy
import numpy as np
import pytest

from mien import Status
from mien_blender.result import lookup
from mien_blender.steps import FORMAT_VERSION
from mien_blender.take import shoot, takes
from mien_blender.touchup.owners import touch_of
from tests.blender.support import mien_properties, unmigrated
from tests.stored.playing import HERE, performance

EXPECTED = json.loads((HERE / "scene_v1.json").read_text())


@pytest.fixture(autouse=True)
def head(empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "scene_v1.blend"))
    return bpy.data.objects["Head"]


def test_every_property_has_its_value():
    now = mien_properties()
    assert unmigrated(EXPECTED["properties"]).items() <= now.items()


def test_the_takes_are_whole():
    found = {each.name: takes.read(each) for each in shoot.every(bpy.context.scene)}
    assert [found[name].frames for name in ("markers", "weights", "big", "sound")] == [60, 60, 60, 800]
    assert (found["markers"].status == Status.MISSING).sum() == 6
    assert (found["markers (filled)"].status == Status.FILLED).sum() == 6
    assert (found["markers (filled) touched up"].status == Status.EDITED).any()


def test_the_pin_plays_and_can_still_be_removed(head):
    assert np.abs(np.subtract(EXPECTED["touched"], EXPECTED["retargeted"])).max() > 0.1
    np.testing.assert_allclose(performance(head), EXPECTED["touched"], atol=1e-5)
    bpy.ops.mien.clear_pins()
    np.testing.assert_allclose(performance(head), EXPECTED["retargeted"], atol=1e-5)


def test_the_model_style_map_and_gains_give_the_same_performance(head):
    bpy.ops.mien.retarget()
    assert "Kept 1 pin." in bpy.context.scene.mien.outcome
    bpy.ops.mien.clear_pins()
    # Resampling's filter sees all of a take's mirror image at its ends, and in Mien 1.0 only a part.
    np.testing.assert_allclose(performance(head), EXPECTED["retargeted"], atol=3e-4)


def test_its_result_and_its_pin_move_with_the_take(head):
    take_object, frame = bpy.context.scene.mien.take, touch_of(head).pins[0].frame
    take_object.mien_shoot.start += 10
    assert touch_of(head).pins[0].frame == frame + 10
    bpy.ops.mien.retarget()
    assert touch_of(head).pins[0].frame == frame + 10


def test_its_versions_and_results_are_known_by_their_names(head):
    markers, weights = bpy.data.objects["markers"], bpy.data.objects["weights"]
    versions = [each.name for each in shoot.versions(bpy.context.scene, markers)]
    assert versions == ["markers", "markers (filled)", "markers (filled) touched up"]
    assert len(lookup.every(head, weights)) == 2
    assert not lookup.every(head, markers)


def test_a_scene_from_a_newer_mien_is_left_alone():
    bpy.context.scene.mien.format_version = FORMAT_VERSION + 1
    with pytest.raises(RuntimeError, match="newer Mien"):
        bpy.ops.mien.retarget()
