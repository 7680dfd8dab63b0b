"""The dual solves against the system that section 4.3 of Akhter et al. prints, built in full."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.fft import dct
from scipy.optimize import minimize

from mien.touchup.layers import TouchUp
from mien.touchup.markers import MarkerFace
from mien.touchup.pins import Pin
from mien.touchup.published import STIFFNESS, PaperBasis, paper_change
from mien.touchup.shapes import ShapeFace
from mien.touchup.window import TimeWindow
from tests.core.touchup.faces import NAMES, RATE, acting, marker_take, small_rig

REACH = 6  # frames


def cosines(length):
    return dct(np.eye(length), axis=0, norm="ortho").T


def trajectory_basis(window, knots):
    """Θ, and the cost of each of its columns."""
    waves = cosines(len(window.ease))[:, 1:]
    basis = window.ease[:, None] * np.column_stack([np.ones(len(waves)), waves - waves[window.centre]])
    return basis, np.r_[1, window.costs(np.array(knots) - window.frames.start)]


def full_solve(trajectories, shapes, costs, wanted, stiffness):
    """Minimise λ |s - Φc|²_Wc + |c|²_W0 with Φ = B ⊗ Θ. `wanted` is (frames, channels), NaN where free."""
    basis = np.kron(shapes, trajectories)
    pinned = ~np.isnan(wanted.ravel("F"))
    rows = np.vstack([np.sqrt(stiffness) * basis[pinned], np.diag(np.sqrt(costs.ravel("F")))])
    side = np.r_[np.sqrt(stiffness) * wanted.ravel("F")[pinned], np.zeros(costs.size)]
    return (basis @ np.linalg.lstsq(rows, side, rcond=None)[0]).reshape(wanted.shape, order="F")


def test_a_pin_over_others_is_the_papers_minimum():
    face = MarkerFace(marker_take(40))
    earlier = [Pin("LowerLip", 17 / RATE, (0, 0, 0.002)), Pin("Corner_L", 22 / RATE, (0.003, 0, 0))]
    pin = Pin("Chin", 20 / RATE, (0.001, 0, -0.006), reach=REACH / RATE)
    before, after = TouchUp(face, earlier).change, TouchUp(face, [*earlier, pin]).change

    window = TimeWindow(20, 20, REACH, face.frames)
    wanted = np.full((face.frames, len(NAMES), 3), np.nan)
    wanted[17, NAMES.index("LowerLip")] = wanted[22, NAMES.index("Corner_L")] = 0
    chin = NAMES.index("Chin")
    wanted[20, chin] = face.on_head(pin.move, 20) - before[20].reshape(-1, 3)[chin]
    trajectories, time_costs = trajectory_basis(window, [17, 20, 22])
    energies, shapes = np.linalg.eigh(face.prior(pin, np.array([chin]), before[20])[1])
    costs = np.outer(time_costs, 1 / energies)
    expected = full_solve(trajectories, shapes, costs, wanted.reshape(face.frames, -1)[window.frames], 1e9)

    np.testing.assert_allclose((after - before)[window.frames], expected, atol=2e-8)
    assert np.all(np.diff(time_costs[1:]) > 0), "higher frequencies cost more"


def test_the_papers_own_method_is_its_full_system():
    face = MarkerFace(marker_take(40))
    pins = [Pin("Chin", 20 / RATE, (0, 0.001, -0.006)), Pin("Corner_L", 9 / RATE, (0.003, 0.002, 0.003))]
    wanted = np.full((face.frames, len(NAMES), 3), np.nan)
    for pin, frame in zip(pins, (20, 9), strict=True):
        wanted[frame, NAMES.index(pin.point)] = face.on_head(pin.move, frame)
    basis = PaperBasis(face)
    trajectories = cosines(face.frames)[:, : len(basis.freedom)]
    expected = full_solve(trajectories, basis.shapes, 1 / basis.freedom, wanted.reshape(40, -1), STIFFNESS)
    np.testing.assert_allclose(paper_change(face, pins), expected, atol=1e-8)


def test_within_sliders_it_is_the_minimum_that_a_general_optimiser_finds():
    rig, corner, lip = small_rig(), NAMES.index("Corner_L"), NAMES.index("LowerLip")
    face = ShapeFace(acting(40), rig)
    pose = face.weights[20].copy()
    pose[[0, 3, 4]] = 0.0, 1.0, 0.9
    pin = Pin(corner, 20 / RATE, tuple((pose - face.weights[20]) @ rig.deltas[:, corner]), reach=REACH / RATE)
    pin = replace(pin, local=True, guarded=False)
    change = TouchUp(face, [Pin(lip, 22 / RATE, (0, 0, 0)), pin]).change

    window = TimeWindow(20, 20, REACH, face.frames)
    trajectories, time_costs = trajectory_basis(window, [20, 22])
    at_pins = trajectories[np.array([20, 22]) - window.frames.start]
    shapes, covariance = face.prior(pin, np.array([corner, lip]), np.zeros(len(pose)))
    basis = np.kron(at_pins / np.sqrt(time_costs), np.linalg.cholesky(covariance))
    weights = face.weights[np.ix_([20, 22], shapes)].ravel()
    pinned = np.zeros((6, len(weights)))
    pinned[:3, : len(shapes)], pinned[3:, len(shapes) :] = (
        rig.deltas[shapes, corner].T,
        rig.deltas[shapes, lip].T,
    )
    pinned = np.delete(1000 * pinned, 3, axis=0)  # no shape moves the lip sideways
    goal = np.r_[1000 * np.array(pin.move), 0, 0]
    rules = [
        {"type": "eq", "fun": lambda c: pinned @ basis @ c - goal},
        {"type": "ineq", "fun": lambda c: np.r_[weights + basis @ c, 1 - weights - basis @ c]},
    ]
    best = minimize(
        lambda c: c @ c, np.zeros(basis.shape[1]), jac=lambda c: 2 * c, constraints=rules, tol=1e-7
    )

    assert best.success
    assert (weights + basis @ best.x).min() == pytest.approx(0, abs=1e-6), "a limit binds in this case"
    np.testing.assert_allclose(change[np.ix_([20, 22], shapes)].ravel(), basis @ best.x, atol=0.01)
