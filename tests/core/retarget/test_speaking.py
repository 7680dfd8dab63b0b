"""Sound and mouth cues on each kind of rig."""

import re
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
import pytest

import mien
from mien.cli import main
from mien.face.analysis import analyse_rig
from mien.prepare.resample import resample_weights
from mien.transfer.gaze import Gaze
from mien.transfer.shape_map import Link, ShapeMap
from mien_samples import sample_path
from tests.core.speech.lines import sample_line, sample_rig

VOWELS = tuple(f"Fcl_MTH_{vowel}" for vowel in "AIUEO")


@cache
def with_visemes(*names):
    """The human, with whole mouths as well."""
    rig = sample_rig("human")
    mixes = {
        "aa": "jawOpen",
        "ih": "mouthStretchLeft mouthStretchRight",
        "oh": "mouthFunnel",
        "ou": "mouthPucker",
    }
    added = [0.6 * rig.deltas[np.isin(rig.names, mixes[name].split())].sum(0) for name in names]
    names = rig.names + tuple(f"vrc.v_{name}" for name in names)
    return replace(rig, names=names, deltas=np.concatenate([rig.deltas, added]), ranges=None)


def spoken(rig, **choices):
    settings = mien.Settings(lip_sync=mien.LipSync(**{"life": 0} | choices))
    return mien.retarget_take(sample_line(), rig, settings=settings).take


def moved(take):
    return {name for name, curve in zip(take.names, take.values.T, strict=True) if curve.max() > 0.01}


def test_an_anime_head_speaks_with_its_vowels_and_nothing_else():
    take = spoken(sample_rig("anime"))
    assert moved(take) == set(VOWELS)
    assert 0.8 < take.columns(VOWELS).sum(1).max() < 1 + 1e-4 and not take.values[0].any()
    assert take.notes == ("The character speaks with its own visemes.",)


def test_visemes_go_before_building_blocks_which_play_those_that_are_missing():
    rig = with_visemes("aa", "ih", "oh", "ou")
    assert moved(spoken(rig)) > {"vrc.v_aa", "vrc.v_ou", "mouthPressLeft"}
    assert moved(spoken(rig, visemes=False)) == moved(spoken(sample_rig("human")))


def test_a_stray_viseme_does_not_take_over():
    assert moved(spoken(with_visemes("ou"))) == moved(spoken(sample_rig("human")))


def test_shapes_with_names_of_their_own_speak():
    take = spoken(sample_rig("creature"))
    assert take.columns(("Gape", "Smooch")).max(0).min() > 0.3


def test_only_a_lack_that_shows_is_noted():
    rig = sample_rig("human")
    for lacking, notes in (
        ("tongue|Press", ()),
        ("Pucker|Funnel", ("The character has no shape to round its lips.",)),
    ):
        kept = [not re.search(lacking, name) for name in rig.names]
        lesser = replace(rig, names=tuple(compress(rig.names, kept)), deltas=rig.deltas[kept], ranges=None)
        assert spoken(lesser).notes == notes


def test_a_shape_map_counts_if_it_starts_from_lip_syncs_shapes():
    for source, opened in (("viseme_aa", {"Fcl_MTH_O"}), ("eyeBlinkLeft", set(VOWELS))):
        settings = mien.Settings(
            shape_map=ShapeMap((Link(source, "Fcl_MTH_O"),)), lip_sync=mien.LipSync(life=0)
        )
        take = mien.retarget_take(sample_line(), sample_rig("anime"), settings=settings).take
        assert moved(take) == opened
    assert "The shape map was not used" in take.notes[0]


@pytest.mark.parametrize("name", ["human", "anime", "creature"])
def test_a_face_is_alive_by_default_and_its_mouth_is_the_same(name):
    rig = sample_rig(name)
    alive, still = mien.retarget_take(sample_line(), rig).take, spoken(rig)
    regions = dict(zip(rig.names, analyse_rig(rig).regions, strict=True))
    assert {regions[name] for name in moved(alive) - moved(still)} == {"eyes", "brows"}
    assert np.array_equal(alive.columns(tuple(moved(still))), still.columns(tuple(moved(still))))
    assert 1 < np.degrees(np.abs(alive.rotations["head"]).max()) < 5
    assert alive.notes == still.notes and not still.rotations


def test_a_rig_that_is_only_a_mouth_speaks_and_nods():
    rig = sample_rig("anime")
    mouth = replace(rig, names=VOWELS, deltas=rig.deltas[list(map(rig.names.index, VOWELS))], ranges=None)
    take = mien.retarget_take(sample_line(), mouth).take
    assert np.array_equal(take.values, spoken(mouth).values) and take.rotations["head"].any()


def test_life_can_be_turned_down_and_each_accent_off():
    rig = sample_rig("human")
    whole, half = (spoken(rig, life=amount).columns(("browInnerUp", "eyeLookInLeft")) for amount in (1, 0.5))
    assert whole.max(0).min() > 0.01 and half == pytest.approx(whole / 2)
    plain = spoken(rig, life=1, brows=False, nods=False)
    assert plain.columns(("browInnerUp",)).max() < 0.11 and "head" not in plain.rotations


def test_eyes_that_are_bones_dart_by_turning():
    settings = mien.Settings(gaze=Gaze(pivots=((0.03, 0, 0), (-0.03, 0, 0)), prefer_bones=True))
    take = mien.retarget_take(sample_line(), sample_rig("human"), settings=settings).take
    assert take.rotations["left_eye"].any() and "eyeLookInLeft" not in moved(take)


def test_the_commands_choices(tmp_path, capsys):
    line = [
        str(sample_path("speech_line.wav")),
        str(tmp_path / "out.csv"),
        "--rig",
        str(sample_path("human.npz")),
    ]
    assert (
        main(
            [
                "retarget",
                *line,
                "--text",
                "Hello. Now I speak, and my lips move.",
                "--brows",
                "--blinks",
            ]
        )
        == 0
    )
    take = mien.read_take(tmp_path / "out.csv")
    assert moved(take) > {"jawOpen", "tongueOut", "browInnerUp", "eyeBlinkLeft"}
    assert "The transcript guided" in "".join(capsys.readouterr())
    assert main(["retarget", *line, "--size", "3"]) == main(["retarget", *line, "--life", "-1"]) == 1
    assert main(["retarget", *line, "--life", "0", "--no-nods"]) == 0
    assert "eyeBlinkLeft" not in moved(mien.read_take(tmp_path / "out.csv"))


@pytest.mark.parametrize(("rig", "opener"), [("human", "jawOpen"), ("anime", "Fcl_MTH_A")])
def test_rhubarbs_cues_ease_and_still_close_at_a_films_rate(tmp_path, rig, opener):
    (tmp_path / "cues.tsv").write_text("0.00\tX\n0.20\tD\n0.43\tA\n0.50\tD\n0.75\tF\n0.95\tX\n1.20\tX\n")
    take = mien.retarget_take(mien.read_take(tmp_path / "cues.tsv"), sample_rig(rig)).take
    curve = take.columns((opener,))[:, 0]
    assert np.abs(np.diff(curve[:35], 2)).max() < 0.06 * curve.max()
    film = resample_weights(take, 24).columns((opener,))[:, 0]
    assert film[10:13].min() < 0.1 * film.max() and film.max() > 0.5
    assert not take.notes
