"""Markers in BVH and FBX. The add-on's tests also read what Blender's exporters write."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mien import MienError
from mien.formats.markers.hierarchy import turned
from tests.core.formats.examples import assert_example
from tests.core.formats.tool_examples import bvh, fbx_ascii, fbx_binary

FBX = {"ascii 6": fbx_ascii(), "ascii 7": fbx_ascii(7400)}
FBX |= {f"binary {version}": fbx_binary(version) for version in (6100, 7400, 7500)}


@pytest.mark.parametrize(
    "text",
    [bvh(), bvh().replace("\n{", " {").replace("\n\t{\n", " { "), bvh().replace(" ", "\t")],
    ids=range(3),
)
def test_bvh_gives_the_markers_in_the_world(read, text):
    assert_example(read(text, unit="mm"))


def test_bvh_channels_may_count_from_the_offset(read):
    joint = "ROOT {} {{\nOFFSET 10 20 30\nCHANNELS 1 Yposition\n}}\n"
    joints = "".join(map(joint.format, "abc"))
    take = read(f"HIERARCHY\n{joints}MOTION\nFrames: 2\nFrame Time: 0.04\n0 0 0\n1 2 3\n", unit="m")
    assert take.rate == 25
    np.testing.assert_allclose(take.points[1], [[10, 21, 30], [10, 22, 30], [10, 23, 30]])


@pytest.mark.parametrize("kind", FBX)
def test_fbx_gives_the_markers_in_the_world_at_the_rate_of_their_keys(read, kind):
    assert_example(read(FBX[kind]))


def test_tangents_in_an_old_fbx_are_not_taken_for_keys(read):
    assert_example(read(fbx_ascii().replace(", L", ",U,s,0,-43.9,a,0.2,0.3", 5).replace(", L", ",C,n", 5)))


def with_every_action_on_every_object(actions):
    """As Blender exports by default. `actions` has each object's, and the n-th holds X at n centimetres."""
    objects = "".join(f'Model: "Model::{name}", "Null" {{}}\n' for name in actions)
    takes = "".join(
        f'Take: "{name}|{action}" {{ Model: "Model::{name}" {{ Channel: "Transform" {{ Channel: "T" {{'
        f'Channel: "X" {{ Key: 0,{x},L,1924423250,{x},L }} }} }} }} }}\n'
        for name in actions
        for x, action in enumerate(actions.values(), 1)
    )
    return f"; FBX 6.1.0 project file\nObjects: {{\n{objects}}}\nTakes: {{\n{takes}}}\n"


@pytest.mark.parametrize("names", [("Chin", "ChinL", "ChinR"), ("Lip", "LipCorner", "LipCornerUp")])
def test_a_marker_keeps_its_own_action_though_its_name_begins_another(read, names):
    take = read(with_every_action_on_every_object({name: f"{name}Action" for name in names}))
    assert take.names == names
    np.testing.assert_allclose(take.points[0, :, 0], [0.01, 0.02, 0.03])


def test_a_marker_whose_action_cannot_be_told_is_reported(read):
    take = read(with_every_action_on_every_object({"Chin": "ChinAction", "Lip": "LipAction", "Brow": "Take"}))
    assert take.names == ("Chin", "Lip")
    assert "Left out, as no action is named after them: Brow." in take.notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bvh().replace("Frame Time", "Time"), "no Frame Time"),
        (bvh().replace("CHANNELS 6", "CHANNELS 5"), "line 5: CHANNELS"),
        (fbx_binary()[:900], "damaged or cut off"),
        (fbx_ascii()[:900], "cut off"),
        (fbx_ascii().replace('"T"', '"R"'), "no animated markers"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_cause(read, content, cause):
    with pytest.raises(MienError, match=cause):
        read(content)


@given(st.permutations("xyz"), st.lists(st.floats(-360, 360), min_size=3, max_size=3))
def test_turns_multiply_as_scipys_do(axes, degrees):
    wanted = Rotation.from_euler("".join(axes).upper(), degrees, degrees=True).as_matrix()
    np.testing.assert_allclose(turned("".join(axes), np.array([degrees]))[0], wanted, atol=1e-12)
