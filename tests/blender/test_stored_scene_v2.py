"""A .blend of format version 2, with an actor, a range, a result's layers and corrections, opens whole."""

import json

import bpy
import numpy as np

from mien_blender.take import actors
from tests.blender.support import mien_properties, played, unmigrated
from tests.stored.playing import HERE, performance

EXPECTED = json.loads((HERE / "scene_v2.json").read_text())


def test_it_plays_as_it_did_and_its_sliders_and_corrections_still_work():
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "scene_v2.blend"))
    head, take_object, now = bpy.data.objects["Head"], bpy.data.objects["weights"], mien_properties()
    assert unmigrated(EXPECTED["properties"]).items() <= now.items()
    assert actors.of(take_object).mien_actor.title == "Ada"
    np.testing.assert_allclose(performance(head), EXPECTED["touched"], atol=1e-5)

    before = played(head, "jaw", [5, 12])
    head.mien_character.shapes["jaw"].gain = 0.5
    np.testing.assert_allclose(played(head, "jaw", [5, 12]), before * 0.5, atol=1e-5)
    head.mien_character.shapes["jaw"].gain = 1
    bpy.ops.mien.retarget()
    assert "Kept 1 pin and your keys on 1 curve." in bpy.context.scene.mien.outcome
    np.testing.assert_allclose(performance(head), EXPECTED["touched"], atol=1e-3)
