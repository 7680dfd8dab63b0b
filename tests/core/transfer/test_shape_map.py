"""Applying a map, and keeping it as a preset."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.errors import MienError
from mien.rig import Rig
from mien.take import WeightTake
from mien.transfer.shape_map import Link, ShapeMap, apply_map, load_shape_map, map_shapes, save_shape_map
from tests.support import ROOT

HEADER = {"format": "Mien shape map", "version": 1}


def sliders(*names, ranges=None):
    return Rig(np.zeros((1, 3)), np.zeros((0, 3), int), names, np.zeros((len(names), 1, 3)), ranges)


def test_links_add_up_within_the_sliders_ranges():
    turn = {"head": np.ones((2, 3))}
    take = WeightTake(("a", "b"), np.array([[0.2, 0.1], [1.0, 0.9]]), turn, rate=30)
    rig = sliders("x", "idle", "y", ranges=np.array([[0, 1.5], [0, 1], [-0.5, 1]]))
    result = apply_map(ShapeMap((Link("a", "x"), Link("b", "x", 2), Link("b", "y", -1))), take, rig)
    assert result.names == ("x", "y")
    np.testing.assert_allclose(result.values, [[0.4, -0.1], [1.5, -0.5]])
    assert result.rate == 30 and result.rotations is turn


def test_what_is_not_matched_is_said_and_nothing_matched_is_refused():
    take, rig = WeightTake(("jawOpen", "wag"), np.ones((1, 2)), rate=30), sliders("JawOpen", "Hat")
    assert apply_map(map_shapes(take.names, rig), take, rig).notes == ("The rig has nothing to play wag.",)
    stale = ShapeMap((Link("jawOpen", "JawOpen"), Link("wag", "Tail")))
    assert "Tail" in apply_map(stale, take, rig).notes[0]
    with pytest.raises(MienError, match=r"jawOpen, wag.*Hat"):
        apply_map(map_shapes(take.names, sliders("Hat")), take, sliders("Hat"))


@given(st.lists(st.builds(Link, st.text(), st.text(), st.floats(-1000, 1000)), max_size=5))
def test_a_preset_comes_back_as_it_was_saved(tmp_path_factory, links):
    path = tmp_path_factory.getbasetemp() / "map.json"
    save_shape_map(ShapeMap(tuple(links)), path)
    assert load_shape_map(path).links == tuple(links)


def test_a_preset_of_version_1_still_loads():
    assert load_shape_map(ROOT / "tests/stored/shape_map_v1.json").links == (
        Link("jawOpen", "Gape", 1, "geometry"),
        Link("mouthClose", "Gape", -0.5, "hand"),
        Link("eyeBlinkLeft", "Blink.L", 1, "name"),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_preset_written_by_hand_needs_only_the_names(tmp_path, encoding):
    preset = {
        **HEADER,
        "links": [{"source": "é", "target": "b"}, {"source": "c", "target": "d", "amount": 2}],
    }
    (tmp_path / "map.json").write_text(json.dumps(preset, ensure_ascii=False), encoding=encoding)
    assert load_shape_map(tmp_path / "map.json").links == (Link("é", "b"), Link("c", "d", 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"format": "Mien shape map",\n"version": 1, "links": [', "line 2"),
        ("[" * 100_000, "damaged"),
        ("[]", "not a Mien shape map"),
        ({**HEADER, "links": {}}, "not a Mien shape map"),
        ({**HEADER, "version": np.inf, "links": []}, "not a Mien shape map"),
        ({**HEADER, "version": 2}, "needs a newer Mien"),
        ({**HEADER, "links": [{"source": "a", "target": "b"}, {"source": "a"}]}, "link 2"),
        ({**HEADER, "links": [{"source": "a", "target": "b", "amount": np.nan}]}, "link 1"),
        ({**HEADER, "links": [{"source": "a", "target": "b", "amount": 10**400}]}, "link 1"),
        ({**HEADER, "links": [{"source": "\ud800", "target": "b"}]}, "link 1"),
    ],
    ids=range(10),
)
def test_a_bad_preset_is_refused_with_the_file_and_the_cause(tmp_path, content, cause):
    path = tmp_path / "map.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(MienError, match=rf"map\.json: .*{cause}"):
        load_shape_map(path)
