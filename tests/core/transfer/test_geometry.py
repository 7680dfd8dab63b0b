"""Matching by geometry, on rigs whose right answer is known."""

from dataclasses import replace

import numpy as np
import pytest

from mien.errors import MienError
from mien.face.analysis import REGIONS, shapes_in_region
from mien.face.geometry.proxy import proxy_rig
from mien.face.names.shape_names import match_names
from mien.formats import read_rig
from mien.transfer.shape_map import map_shapes
from tests.core.transfer.rigs import links_of, on_a_body, remixed, stretched, unnamed
from tests.support import public_data

MAIN = ("jawOpen", "eyeBlinkLeft", "eyeBlinkRight", "mouthSmileLeft", "mouthFrownRight", "browDownLeft")


def test_shapes_are_found_on_a_whole_body_of_other_proportions_and_scale(human):
    rig, true_names = unnamed(stretched(on_a_body(human, morphs=60), [130, 100, 85]))
    links = links_of(map_shapes(human.names, rig, proxy_rig(human)), true_names)
    wrong = [name for name in human.names if links.get(name) != {name: 1}]
    assert len(wrong) <= 3 and not set(wrong) & set(MAIN)
    assert not any(target.startswith("Body") for targets in links.values() for target in targets)


def test_arkit_weights_with_no_rig_of_their_own_play_the_creature(human, creature):
    rig, true_names = unnamed(creature)
    links = links_of(map_shapes([name[0].upper() + name[1:] for name in human.names], rig), true_names)
    assert links["EyeBlinkLeft"] == {"Blink.L": 1} and links["MouthSmileRight"] == {"Grin.R": 1}
    assert links["JawOpen"] == {"Gape": 1} and links["BrowDownLeft"] == {"Scowl.L": 1}
    assert links["EyeLookOutLeft"] == links["EyeLookInRight"] == {"Gaze Left": 0.5}
    assert list(links["MouthClose"]) == ["Gape"] and links["MouthClose"]["Gape"] < 0


def test_a_small_shape_does_not_take_the_place_of_one_that_the_take_lacks(creature):
    assert 0 < links_of(map_shapes(["mouthDimpleLeft"], creature))["mouthDimpleLeft"]["Grin.L"] < 0.5


def test_one_shape_meets_a_pair_in_both_directions(human):
    smiles = {"mouthSmileLeft": 1, "mouthSmileRight": 1}
    joined = remixed(human, {"Happy": smiles} | {n: {n: 1} for n in human.names if n not in smiles})
    assert links_of(map_shapes(joined.names, human, joined))["Happy"] == smiles
    links = links_of(map_shapes(human.names, joined, human))
    assert links["mouthSmileLeft"] == links["mouthSmileRight"] == {"Happy": 0.5}


def test_a_slider_that_goes_both_ways_meets_two_that_go_one_way(human):
    others = {name: {name: 1} for name in human.names if name not in ("jawLeft", "jawRight")}
    rig = remixed(human, {"Swing": {"jawLeft": 1}} | others)
    rig = replace(rig, ranges=np.vstack([[-1, 1], rig.limits[1:]]))
    links = links_of(map_shapes(human.names, rig, human))
    assert (links["jawLeft"], links["jawRight"]) == ({"Swing": 1}, {"Swing": -1})
    assert links_of(map_shapes(rig.names, human, rig))["Swing"] == {"jawLeft": 1, "jawRight": -1}


def test_a_rig_of_visemes_speaks_and_is_not_moved_by_the_upper_face(human):
    wide = {"mouthStretchLeft": 0.5, "mouthStretchRight": 0.5, "mouthSmileLeft": 0.3, "mouthSmileRight": 0.3}
    mixes = {
        "aa": {"jawOpen": 0.6},
        "ee": {"jawOpen": 0.15, **wide},
        "oh": {"jawOpen": 0.3, "mouthFunnel": 0.7},
        "oo": {"jawOpen": 0.05, "mouthPucker": 0.8},
        "ff": {"jawOpen": 0.05, "mouthRollLower": 0.8, "mouthUpperUpLeft": 0.4, "mouthUpperUpRight": 0.4},
    }
    links = links_of(map_shapes(human.names, remixed(human, mixes), human))
    assert (
        links["jawOpen"]["aa"] >= 1
        and links["mouthPucker"]["oo"] > 0.7
        and links["mouthStretchLeft"]["ee"] > 0
    )
    assert not any(name.startswith(("eye", "brow")) for name in links)


def test_geometry_adds_nothing_to_shapes_that_were_matched_by_name(human):
    few = remixed(human, {name.upper(): {name: 1} for name in MAIN})
    named = {name: {name.upper(): 1} for name in MAIN}
    assert links_of(map_shapes(human.names, few, human)) == named | {"mouthClose": {"JAWOPEN": -1}}
    more = remixed(human, {name: {name: 1} for name in MAIN} | {"Snout": {"mouthPucker": 1}})
    shape_map = map_shapes(human.names, more, human)
    assert {link.target for link in shape_map.links if link.how == "geometry"} == {"Snout"}
    assert "mouthPucker" in [link.source for link in shape_map.links] and "geometry" in shape_map.notes[0]


def test_numbered_names_do_not_mislead(human):
    (source, ours), (target, theirs) = unnamed(human, seed=1), unnamed(human, seed=2)
    links = links_of(map_shapes(source.names, target, source), theirs)
    assert all(links[key] == {name: 1} for key, name in ours.items() if name != "tongueOut")


def test_regions_are_the_same_by_name_and_by_place(human, creature):
    named = {region: shapes_in_region(human, region) for region in REGIONS}
    assert sorted(sum(named.values(), ())) == sorted(human.names)
    assert all(name.startswith("brow") for name in named["brows"]) and "eyeBlinkLeft" in named["eyes"]
    rig, true_names = unnamed(on_a_body(creature, morphs=2))
    mouth = {true_names[key] for key in shapes_in_region(rig, "mouth")}
    assert mouth >= {"Gape", "Grin.L", "Smooch"} and not mouth & {"Blink.L", "Worry", "Gaze Up", "Body 0"}
    assert set(shapes_in_region(creature, "brows")) == {"Worry", "Perk.L", "Perk.R", "Scowl.L", "Scowl.R"}
    with pytest.raises(MienError, match="mouth, eyes, brows"):
        shapes_in_region(human, "ears")


@pytest.mark.parametrize(("source", "target"), [("makehuman", "ict"), ("ict", "makehuman")])
def test_geometry_finds_what_the_names_say_on_the_public_rigs(source, target):
    source, target = (read_rig(public_data(f"rigs/{name}.npz")) for name in (source, target))
    rig, true_names = unnamed(target)
    links = links_of(map_shapes(source.names, rig, proxy_rig(source)), true_names)
    truth = match_names(source.names, target.names)
    missed = [name for name, other, amount in truth if links.get(name, {}).get(other) != amount]
    assert len(missed) <= 4 and not any(word in name for name in missed for word in ("Blink", "Smile", "jaw"))


@pytest.mark.parametrize("source", ["makehuman", "ict"])
def test_the_public_rigs_work_each_of_the_creatures_sides_from_their_own(source, creature):
    source = read_rig(public_data(f"rigs/{source}.npz"))
    rig, true_names = unnamed(creature)
    links = links_of(map_shapes(source.names, rig, proxy_rig(source)), true_names)
    for ours, theirs in (("eyeBlink", "Blink"), ("eyeWide", "Goggle"), ("mouthSmile", "Grin")):
        for side in "LR":
            ((name, _, _),) = match_names(source.names, [f"{ours}_{side}"])
            assert links[name] == {f"{theirs}.{side}": 1}
