"""Results of Mien 1.1, with keys, pins, turns, strips and a region, on shape keys and on controls."""

import json

import bpy
import numpy as np
import pytest

from tests.blender.support import activate
from tests.stored.playing import HERE, skin

EXPECTED = json.loads((HERE / "results_v2.json").read_text())


@pytest.fixture(autouse=True)
def stored(empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "results_v2.blend"))


def choose(character, take):
    head = activate(bpy.data.objects[character])
    bpy.context.scene.mien.take = bpy.data.objects[take]
    return head


def assert_plays(head, expected, within=1):
    np.testing.assert_allclose(skin(head), EXPECTED[expected], atol=within)


def test_every_character_plays_as_it_did():
    for name in ("Keys", "Controls", "Region", "Hand", "Strips"):
        assert_plays(bpy.data.objects[name], name)


@pytest.mark.parametrize("name", ["Keys", "Controls"])
def test_its_takes_can_be_chosen_and_its_corrections_carry_over(name):
    assert_plays(choose(name, "second"), f"{name} second")
    assert_plays(head := choose(name, "first"), name)
    bpy.ops.mien.retarget()
    assert "Kept 1 pin" in bpy.context.scene.mien.outcome
    assert_plays(head, name, within=8)
