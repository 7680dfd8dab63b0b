"""A .blend of format version 3, with a performance and the artist's work on it, opens whole."""

import json

import bpy
import numpy as np

from mien_blender.result import lookup
from tests.blender.support import mien_properties
from tests.stored.playing import HERE, weights

EXPECTED = json.loads((HERE / "scene_v3.json").read_text())


def test_it_plays_as_it_did_and_is_baked_again_the_same():
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "scene_v3.blend"))
    head, second = bpy.data.objects["Head"], bpy.data.objects["second"]
    assert EXPECTED["properties"].items() <= mien_properties().items()
    np.testing.assert_allclose(weights(head), EXPECTED["weights"], atol=1e-5)
    second.mien_shoot.start = 58
    assert lookup.playing(head).mien_touch.pins[0].frame == 77
    second.mien_shoot.start = 61
    bpy.ops.mien.retarget()
    assert "Kept 1 pin and your keys on 1 curve." in bpy.context.scene.mien.outcome
    np.testing.assert_allclose(weights(head), EXPECTED["weights"], atol=0.02)
    assert bpy.ops.mien.add_expression(name="Smirk", start=1, end=9) == {"FINISHED"}
