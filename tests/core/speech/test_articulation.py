import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien import LipSync
from mien.speech.accents import speaking_life
from mien.speech.articulation import articulate
from mien.speech.model_files import PHONES
from mien.speech.mouth_shapes import arkit_weights, viseme_weights
from tests.core.speech.lines import LONG, heard, middle

PARTING = ("jawOpen", "mouthFunnel", "mouthLowerDownLeft", "mouthUpperUpRight", "tongueOut")
ANY_PHONES = st.lists(st.sampled_from(PHONES), min_size=1, max_size=8).map(" ".join)
SIZES, CRISPNESSES = st.floats(0, 2), st.floats(0, 1)


def said(phones, crispness=0.5, size=1.0, loud=()):
    return arkit_weights(articulate(heard(phones, loud), crispness), size)


@given(before=ANY_PHONES, closing=st.sampled_from("PBM"), size=SIZES, crispness=CRISPNESSES)
def test_lips_meet_whatever_is_around_them(before, closing, size, crispness):
    mouth = articulate(heard(f"{before} {closing} AA"), crispness)
    frame = middle(len(before.split()))
    assert max(arkit_weights(mouth, size)[name][frame] for name in PARTING) < 1e-6
    assert viseme_weights(mouth, size)["viseme_PP"][frame] == 1


@given(phones=ANY_PHONES, size=SIZES, crispness=CRISPNESSES)
def test_any_line_is_one_smooth_mouth_that_ends_shut(phones, size, crispness):
    mouth = articulate(heard(f"SIL SIL SIL {phones} SIL SIL SIL"), crispness)
    visemes = np.column_stack(list(viseme_weights(mouth, size).values()))
    assert visemes.min() >= 0 and visemes.sum(1).max() < 1 + 1e-6
    for curves in (visemes, np.column_stack(list(arkit_weights(mouth, size).values()))):
        assert not curves[:LONG].any() and not curves[-LONG:].any()
        assert np.abs(np.diff(curves, axis=0)).max() < 0.4


@pytest.mark.parametrize(
    ("phone", "shape", "least"),
    [
        ("F", "mouthRollLower", 0.55),
        ("V", "mouthRollLower", 0.55),
        ("UW", "mouthPucker", 0.8),
        ("W", "mouthPucker", 0.9),
        ("IY", "mouthStretchLeft", 0.2),
        ("AA", "jawOpen", 0.35),
        ("TH", "tongueOut", 0.2),
        ("L", "tongueUp", 0.5),
    ],
)
def test_each_sound_has_its_shape(phone, shape, least):
    assert said(f"AH {phone} AH")[shape][middle(1)] > least > said("AH K AH")[shape].max()


def test_lips_round_ahead_of_their_vowel():
    soon, seen = (said(f"AH S {vowel} N")["mouthPucker"][middle(1)] for vowel in ("UW", "IY"))
    assert soon > 0.2 and seen == 0


def test_the_jaw_and_the_accents_follow_stress():
    line = "SIL SIL D AH D AH D AH D AH D SIL SIL SIL"
    jaw = said(line, loud=[5])["jawOpen"]
    assert jaw[middle(5)] > 1.15 * jaw[middle(7)]
    hearing = heard(line, loud=[5])
    times = np.arange(len(hearing.loudness)) / 100
    face = speaking_life(hearing, times, LipSync())
    brow, nod = face.weights["browInnerUp"], face.rotations["head"][:, 0]
    assert brow[middle(5)] > 0.4 > 0.1 > max(brow[0], brow[-1])
    assert abs(nod.argmax() - middle(5)) < LONG


def test_crispness_sets_sounds_apart():
    mumbled, usual, crisp = (np.ptp(said("S AA S AA S AA S", c)["jawOpen"][24:60]) for c in (0, 0.5, 1))
    assert mumbled < 0.8 * usual and usual < crisp
