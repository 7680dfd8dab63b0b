"""A drag gives a face that a person could make. Each is judged on the mesh, or by the shapes' names."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mien
from mien.face.geometry.skin import find_skin
from mien.face.geometry.surface import cast_rays
from mien.face.names.vocabulary import GAZE_SHAPES, both_sides
from mien.touchup.layers import PinLayer, TouchUp
from mien.touchup.shapes import ShapeFace
from mien_samples import sample_path

RIG = mien.read_rig(sample_path("human.npz"))
IS_SKIN = np.load(sample_path("human.npz"))["part"] == 0
OUTER = find_skin(RIG).vertices
RATE, FRAMES, MOMENT = 60, 121, 60
FRONT = (0, 1, 0)


def delta(*stems, rig=RIG):
    return sum(rig.deltas[rig.names.index(name)] for stem in stems for name in both_sides(stem)).astype(float)


@cache
def tip(shape):
    outer = np.arange(len(RIG.neutral)) if shape in GAZE_SHAPES else OUTER
    moves = (
        np.abs(delta(shape)[outer, 0])
        if shape in GAZE_SHAPES
        else np.linalg.norm(delta(shape)[outer], axis=1)
    )
    return int(outer[moves.argmax()])


def lips():
    """The upper and the lower lip's vertex: neighbours on the middle line that the jaw parts most."""
    middle = OUTER[np.abs(RIG.neutral[OUTER, 0]) < 0.002]
    middle = middle[np.argsort(RIG.neutral[middle, 2])]
    step = np.diff(delta("jawOpen")[middle, 2]).argmax()
    return int(middle[step + 1]), int(middle[step])


CORNER, (UPPER, LOWER) = tip("mouthSmileLeft"), lips()
SMILE = tuple(0.5 * delta("mouthSmileLeft")[CORNER])


def acted(**curves):
    values = np.zeros((FRAMES, len(RIG.names)))
    for stem, curve in curves.items():
        values[:, [RIG.names.index(name) for name in both_sides(stem)]] = np.reshape(curve, (-1, 1))
    return mien.WeightTake(RIG.names, values, rate=RATE)


REST = acted()
# Four syllables a second, with the lips shut on every fifteenth frame, and one pucker.
SYLLABLES = 0.4 * np.sin(np.pi * np.arange(FRAMES) / 15) ** 2
LINE = acted(jawOpen=SYLLABLES, mouthPucker=0.8 * np.exp(-(((np.arange(FRAMES) - 68) / 3) ** 2)))


def pulled(point, move, take=REST, frame=MOMENT, rig=RIG, **options):
    return mien.touch_up(take, [mien.Pin(point, frame / RATE, tuple(move), **options)], rig)


def pose(take, frame=MOMENT):
    return dict(zip(take.names, take.values[frame], strict=True))


def gap(take):
    points = take.columns(RIG.names) @ RIG.deltas[:, [UPPER, LOWER], 2]
    return points[:, 0] - points[:, 1]


def width(take):
    return take.columns(RIG.names) @ RIG.deltas[:, CORNER, 0]


def test_a_corner_pulled_up_is_a_smile_with_its_cheek_and_eye_and_a_local_one_is_not():
    face, alone = (pose(pulled(CORNER, SMILE, slide=FRONT, local=local)) for local in (False, True))
    assert face["mouthSmileLeft"] == max(face.values()) > face["mouthSmileRight"] > 0.15
    assert face["cheekSquintLeft"] > 0.15 and face["eyeSquintLeft"] > 0.08
    assert face["mouthFrownLeft"] == face["browInnerUp"] == face["eyeBlinkLeft"] == 0
    assert alone["mouthSmileLeft"] > 0.2 and alone["eyeSquintLeft"] == alone["mouthSmileRight"] == 0


def test_a_corner_pulled_down_is_a_frown_and_no_open_jaw():
    face = pose(pulled(CORNER, (0.001, 0, -0.005), slide=FRONT, mirror=True))
    assert face["mouthFrownLeft"] > 0.4 and face["jawOpen"] < 0.08


def test_gestures_reach_shapes_whose_names_say_nothing():
    rig = replace(RIG, names=tuple(f"Key {index}" for index in range(len(RIG.names))))
    touched = pulled(CORNER, SMILE, replace(REST, names=rig.names), rig=rig)
    assert pose(replace(touched, names=RIG.names))["cheekSquintLeft"] > 0.1


def test_what_the_take_does_is_blended_in():
    early = np.arange(FRAMES) < 50
    tight_lipped = acted(mouthSmile=0.9 * early, mouthPress=0.6 * early)
    usual, its_own = (pose(pulled(CORNER, SMILE, take, 90, slide=FRONT), 90) for take in (REST, tight_lipped))
    assert its_own["mouthPressLeft"] > usual["mouthPressLeft"] + 0.05
    assert its_own["mouthLowerDownLeft"] < 0.7 * usual["mouthLowerDownLeft"]
    assert its_own["cheekSquintLeft"] > 0.1


def test_a_pull_far_beyond_the_face_stops_at_a_full_smile():
    far, farther = (pulled(CORNER, gain * np.array(SMILE), slide=FRONT) for gain in (4, 12))
    assert pose(far)["mouthSmileLeft"] > 0.9 and pose(far)["mouthLeft"] < 0.3
    np.testing.assert_allclose(far.values, farther.values, atol=0.01)
    assert "beyond what the shapes can reach" in far.notes[0]


OPPOSED = [
    *(("mouthSmile" + side, "mouthFrown" + side) for side in ("Left", "Right")),
    ("browDownLeft", "browOuterUpLeft"),
    ("eyeBlinkLeft", "eyeWideLeft"),
    ("jawLeft", "jawRight"),
    ("mouthLeft", "mouthRight"),
]


@settings(max_examples=30)
@given(
    st.sampled_from([CORNER, LOWER, tip("browOuterUpLeft"), tip("eyeBlinkLeft")]),
    st.tuples(*[st.floats(-0.02, 0.02)] * 3),
    st.booleans(),
)
def test_opposed_shapes_never_rise_together_and_lips_never_cross(point, move, local):
    touched = pulled(point, move, LINE, 64, local=local)
    rises = dict(zip(RIG.names, (touched.values - LINE.values).T, strict=True))
    assert all(np.minimum(rises[one], rises[other]).max() < 1e-9 for one, other in OPPOSED)
    assert gap(touched).min() > -0.2 * gap(acted(jawOpen=1))[0]


@pytest.mark.parametrize("frame", [MOMENT, MOMENT - 7])
@pytest.mark.parametrize("hold", [None, (0.6, 1.4)])
def test_a_smile_over_a_line_keeps_its_closures_and_its_pucker(frame, hold):
    options = {"slide": FRONT, "mirror": True, "hold": hold, "keep_offset": True}
    smiling, unguarded = (pulled(CORNER, SMILE, LINE, frame, guarded=on, **options) for on in (True, False))
    assert gap(smiling)[[45, 60, 75]].max() < 5e-4 < 2e-3 < gap(unguarded)[60]
    assert pose(smiling)["mouthSmileLeft"] > 0.3, "and it smiles through them"
    assert gap(smiling)[53] > 0.9 * gap(LINE)[53]
    assert pose(smiling, 68)["mouthPucker"] > 0.79


def test_a_pull_on_a_pucker_leaves_it_unless_it_is_unguarded():
    kept, lost = (pulled(CORNER, (0.006, 0, 0), LINE, 68, slide=FRONT, guarded=on) for on in (True, False))
    assert pose(kept, 68)["mouthPucker"] > 0.79 > 0.6 > pose(lost, 68)["mouthPucker"]


def test_a_pull_on_the_lips_gap_does_open_a_closure():
    assert gap(pulled(LOWER, (0, 0, -0.006), LINE, slide=FRONT))[MOMENT] > 0.005


def test_a_hold_freezes_the_point_or_keeps_its_offset():
    frozen, moving = (
        pulled(CORNER, SMILE, LINE, 53, hold=(0.8, 1.3), keep_offset=on) for on in (False, True)
    )
    held = slice(48, 79)
    np.testing.assert_allclose((width(moving) - width(LINE))[held], SMILE[0], atol=3e-4)
    assert np.ptp(width(frozen)[held]) < 0.5 * np.ptp(width(LINE)[held])


def test_shutting_one_b_leaves_the_vowels_beside_it():
    mumbled = acted(jawOpen=SYLLABLES + 0.15)
    shut = pulled(LOWER, (0, 0, gap(mumbled)[MOMENT]), mumbled, slide=FRONT)
    assert abs(gap(shut)[MOMENT]) < 1e-3
    np.testing.assert_allclose(gap(shut)[[53, 67]], gap(mumbled)[[53, 67]], atol=3e-4)


def test_reach_is_long_for_a_smile_or_a_still_face_and_short_in_a_blink():
    blinking = acted(jawOpen=SYLLABLES, eyeBlink=np.exp(-(((np.arange(FRAMES) - MOMENT) / 4) ** 2)))
    face = ShapeFace(blinking, RIG)
    assert face.reach(CORNER, MOMENT) == face.reach(tip("browInnerUp"), MOMENT) == 0.5
    assert face.reach(tip("eyeBlinkLeft"), MOMENT) < 0.25
    assert ShapeFace(REST, RIG).reach(LOWER, MOMENT) == 0.5


def teeth_through_skin(rig, weights):
    """Seen from the front, the pixels in which teeth lie before skin that is well clear of the lips."""
    centre = rig.neutral[LOWER]
    near = np.linalg.norm(rig.neutral - centre, axis=1) < 0.04
    outer = np.isin(np.arange(len(near)), OUTER) & (rig.neutral[:, 2] < centre[2] - 0.002)
    points = rig.pose(weights)
    flat = (points[:, ::2] - centre[::2]) / 0.001 + 40
    skin, teeth = (
        cast_rays(flat[triangles], points[:, 1], triangles, 80)[1]
        for triangles in (rig.triangles[(part & near)[rig.triangles].all(1)] for part in (outer, ~IS_SKIN))
    )
    return np.count_nonzero(np.isfinite(skin) & (teeth < skin))


def test_a_drag_stops_before_the_teeth_come_through_the_chin():
    # A smile that draws the skin under the lip too far back, as some avatars' does.
    deltas = RIG.deltas.copy()
    under = np.exp(-np.sum((RIG.neutral - RIG.neutral[LOWER] + (0, 0, 0.007)) ** 2, axis=1) / 0.015**2)
    deltas[[RIG.names.index(name) for name in both_sides("mouthSmile")], :, 1] += 0.012 * under * IS_SKIN
    rig = replace(RIG, deltas=deltas)
    options = {"rig": rig, "slide": FRONT, "mirror": True}
    stopped, broken = (pulled(CORNER, 2 * np.array(SMILE), guarded=on, **options) for on in (True, False))
    assert teeth_through_skin(rig, broken.values[MOMENT]) > 20
    assert not any(teeth_through_skin(rig, weights) for weights in stopped.values[52:69:8])
    assert pose(stopped)["mouthSmileLeft"] > 0.2


@pytest.mark.parametrize("mirror", [False, True])
def test_an_iris_turns_both_eyes_the_same_way_and_nothing_else(mirror):
    left, right = tip("eyeLookOutLeft"), tip("eyeLookInRight")
    glance = pulled(left, (0.003, 0, 0.001), mirror=mirror)
    moves = RIG.pose(glance.values[MOMENT]) - RIG.neutral
    np.testing.assert_allclose(moves[[left, right]][:, ::2], [(0.003, 0.001)] * 2, atol=4e-4)
    assert {name for name, weight in pose(glance).items() if weight} <= set(GAZE_SHAPES)
    assert not glance.notes
    assert not (RIG.pose(pulled(left, (0.003, 0, 0), local=True).values[MOMENT]) - RIG.neutral)[right].any()


def test_quick_solves_catch_up_with_the_whole_one():
    pin = mien.Pin(CORNER, 1, SMILE, hold=(0.9, 1.1), keep_offset=True)
    layer = PinLayer(TouchUp(ShapeFace(LINE, RIG)), pin)
    for _ in range(15):
        dragged = layer.solve(SMILE, quick=True)
    np.testing.assert_allclose(dragged, TouchUp(ShapeFace(LINE, RIG), [pin]).change[layer.frames], atol=0.01)


def test_a_weak_smile_bares_no_more_teeth_than_suits_it():
    deltas = RIG.deltas.copy()
    deltas[[RIG.names.index(name) for name in both_sides("mouthSmile")]] *= 0.3
    weak = pose(pulled(CORNER, 0.3 * np.array(SMILE), rig=replace(RIG, deltas=deltas), slide=FRONT))
    usual = pose(pulled(CORNER, SMILE, slide=FRONT))
    shares = [face["mouthLowerDownLeft"] / face["mouthSmileLeft"] for face in (weak, usual)]
    assert shares[0] < 0.7 * shares[1]


def test_an_iris_is_known_on_a_rig_whose_looks_each_turn_both_eyes():
    rig = mien.read_rig(sample_path("creature.npz"))
    iris = int(rig.deltas[rig.names.index("Gaze Left"), :, 0].argmax())
    rest = mien.WeightTake(rig.names, np.zeros((FRAMES, len(rig.names))), rate=RATE)
    glance = pulled(iris, (0.004, 0, 0), rest, rig=rig)
    assert [name for name, weight in pose(glance).items() if weight > 0.1] == ["Gaze Left"]
    assert ShapeFace(glance, rig).is_iris(iris)
