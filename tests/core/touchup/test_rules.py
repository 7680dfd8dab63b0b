"""A drag obeys the rules that a retarget does."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import mien
from mien.face.analysis import analyse_rig
from mien.face.roles import Role
from mien.touchup.layers import TouchUp
from mien.touchup.pins import Pin, PinFit
from mien.touchup.shapes import ShapeFace
from mien_samples import sample_path
from tests.core.touchup.faces import NAMES, acting, marker_take, small_rig
from tests.support import public_data

sample = cache(lambda name: mien.read_rig(sample_path(f"{name}.npz")))


def posed(rig, **weights):
    values = np.tile([weights.get(name, 0.0) for name in rig.names], (40, 1))
    return ShapeFace(mien.WeightTake(rig.names, values, rate=20), rig)


def tip(rig, shape):
    """The vertex that a shape moves most, and how it moves it."""
    delta = rig.deltas[rig.names.index(shape)]
    vertex = int(np.linalg.norm(delta, axis=1).argmax())
    return vertex, delta[vertex].astype(float)


def after(face, *pins):
    return dict(zip(face.rig.names, (face.weights + TouchUp(face, pins).change).T, strict=True))


def test_a_smile_on_the_ict_head_closes_no_lips_over_a_shut_jaw():
    rig = mien.read_rig(public_data("rigs/ict.npz"))
    weights = after(posed(rig), Pin(tip(rig, "mouthSmile_L")[0], 1, (0.006, 0, 0.016), slide=(0, 1, 0)))
    assert weights["mouthSmile_L"].max() > 0.8 and weights["mouthClose"].max() < 0.05
    assert (weights["mouthClose"] <= weights["jawOpen"] + 1e-9).all()


def test_lips_close_as_far_as_the_jaw_is_open_and_part_as_it_shuts():
    rig = sample("human")
    lip, closing = tip(rig, "mouthClose")
    weights = after(posed(rig, jawOpen=0.3), Pin(lip, 1, tuple(closing), exclude=("jawOpen",)))
    assert weights["mouthClose"].max() == pytest.approx(0.3, abs=0.01)
    chin, opening = tip(rig, "jawOpen")
    weights = after(posed(rig, jawOpen=0.6, mouthClose=0.6), Pin(chin, 1, tuple(-0.5 * opening)))
    assert weights["jawOpen"].min() < 0.3 and (weights["mouthClose"] <= weights["jawOpen"] + 1e-9).all()


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(0, 20), st.floats(0, 1.9), st.floats(-1.5, 1.5)), min_size=1, max_size=3)
)
def test_vowels_keep_their_budget_and_presets_and_toggles_stay_even_where_they_play(pulls):
    rig = sample("anime")
    known, face = analyse_rig(rig), posed(rig, Fcl_MTH_O=0.7, Fcl_ALL_Joy=0.4, Fcl_EYE_Tear=0.5)
    tips = [(tip(rig, rig.names[shape]), time, gain) for shape, time, gain in pulls]
    change = TouchUp(face, [Pin(at, time, tuple(gain * move)) for (at, move), time, gain in tips]).change
    assert len(known.budgets) and ((face.weights + change) @ known.budgets.T).max() <= 1 + 1e-9
    assert not change[:, known.having(Role.PRESET, Role.TOGGLE) & ~known.used].any()


def test_within_a_budget_it_is_the_minimum_that_a_general_optimiser_finds():
    rig = sample("anime")
    face, (lip, opening) = posed(rig, Fcl_MTH_I=0.8), tip(rig, "Fcl_MTH_A")
    wanted = 0.7 * opening - 0.5 * rig.deltas[rig.names.index("Fcl_MTH_I"), lip]
    pin = Pin(lip, 1, tuple(wanted), slide=(0, 1, 0), local=True)
    touched = TouchUp(face, [pin])
    shapes, covariance = face.prior(pin, np.array([lip]), np.zeros(face.channels))
    root, before = np.linalg.cholesky(covariance), face.weights[20, shapes]
    budgets, rising = analyse_rig(rig).budgets[:, shapes], 1000 * rig.deltas[shapes, lip, 2]
    rules = [
        {"type": "eq", "fun": lambda c: rising @ root @ c - 1000 * wanted[2]},
        {"type": "ineq", "fun": lambda c: np.r_[before + root @ c, 1 - budgets @ (before + root @ c)]},
    ]
    best = minimize(lambda c: c @ c, np.zeros(len(shapes)), constraints=rules, tol=1e-9)
    assert best.success and (budgets @ (before + root @ best.x)).max() == pytest.approx(1), "a budget binds"
    assert touched.outcomes()[0].fit == PinFit.HOLDS
    np.testing.assert_allclose(touched.change[20, shapes], root @ best.x, atol=0.02)


def test_a_pull_on_the_teeth_opens_the_jaw_that_they_follow():
    rig = small_rig()
    deltas = np.pad(rig.deltas, [(0, 1), (0, 3), (0, 0)])
    deltas[-1, -3:] = 0, 0.003, -0.016
    points = np.vstack([rig.neutral, [[-0.02, 0.02, -0.045], [0.02, 0.02, -0.045], [0, 0.02, -0.055]]])
    triangles = np.vstack([rig.triangles, len(NAMES) + np.arange(3)])
    face = posed(mien.Rig(points, triangles, ("jawOpen", *rig.names[1:], "teeth_jawOpen"), deltas))
    weights = after(face, Pin(len(NAMES), 1, tuple(deltas[-1, -1] / 2)))
    assert weights["jawOpen"][20] == pytest.approx(0.5, abs=0.01)
    np.testing.assert_array_equal(weights["jawOpen"], weights["teeth_jawOpen"])


def test_an_excluded_shape_is_left_as_it_was():
    rig, corner = small_rig(), NAMES.index("Corner_L")
    face, pin = ShapeFace(acting(), rig), Pin(corner, 2, (0.003, 0.001, 0.001))
    wide = rig.names.index("wide_L")
    assert TouchUp(face, [pin]).change[:, wide].any()
    change = TouchUp(face, [replace(pin, exclude=("wide_L",))]).change
    assert change.any() and not change[:, wide].any()
    assert TouchUp(face, [replace(pin, exclude=rig.names)]).outcomes()[0].fit == PinFit.UNREACHABLE
    with pytest.raises(mien.MienError, match="excludes grin"):
        TouchUp(face, [replace(pin, exclude=("grin",))])
    with pytest.raises(mien.MienError, match="no shapes to exclude"):
        mien.touch_up(marker_take(), [Pin("Chin", 1, (0, 0, 0), exclude=("jaw",))])
