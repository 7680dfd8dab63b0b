import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct

from mien.bilinear import chain
from mien.bilinear.posterior import likeliest
from mien.bilinear.published.basis import (
    TRAJECTORY_BASES,
    BilinearBasis,
    bspline_basis,
    dct_basis,
    learn_shapes,
)
from mien.bilinear.shape_prior import learn_covariance
from mien.bilinear.stabilised import stabilise
from mien.bilinear.time_prior import TimePrior
from tests.core.cleanup.shoots import elsewhere, occluded, sample

seeds, kinds = st.integers(0, 10_000), st.sampled_from(sorted(TRAJECTORY_BASES))


def wandering(seed, frames=20, size=9):
    return np.random.default_rng(seed).normal(size=(frames, size)).cumsum(0)


def error(basis, structure):
    return np.linalg.norm(structure - basis.reconstruct(basis.coefficients(structure)))


def test_the_cosines_are_orthonormal_and_the_splines_hold_any_cubic():
    np.testing.assert_allclose(dct_basis(30, 7).T @ dct_basis(30, 7), np.eye(7), atol=1e-12)
    splines, cubic = bspline_basis(30, 7), np.linspace(-1, 2, 30) ** 3
    np.testing.assert_allclose(splines.sum(1), 1)
    np.testing.assert_allclose(splines @ np.linalg.lstsq(splines, cubic, rcond=None)[0], cubic, atol=1e-10)


@given(seeds, kinds)
def test_theorem_1_a_take_in_both_subspaces_factors_exactly(seed, kind):
    rng = np.random.default_rng(seed)
    basis, coefficients = (
        BilinearBasis(TRAJECTORY_BASES[kind](20, 6), rng.normal(size=(9, 3))),
        rng.normal(size=(6, 3)),
    )
    np.testing.assert_allclose(basis.coefficients(basis.reconstruct(coefficients)), coefficients, atol=1e-8)


@given(seeds, kinds, st.integers(1, 15), st.integers(1, 9), st.booleans())
def test_theorem_2_the_error_lies_between_the_greater_and_the_sum(seed, kind, in_time, in_space, learned):
    structure, trajectories = wandering(seed), TRAJECTORY_BASES[kind](20, in_time)
    shapes = (learn_shapes([structure], trajectories)[0] if learned else wandering(seed + 1, 9))[:, :in_space]
    of_time = error(BilinearBasis(trajectories, np.eye(9)), structure)
    of_shape = error(BilinearBasis(np.eye(20), shapes), structure)
    assert max(of_time, of_shape) - 1e-7 <= error(BilinearBasis(trajectories, shapes), structure)
    assert error(BilinearBasis(trajectories, shapes), structure) <= of_time + of_shape + 1e-7


@given(seeds, kinds)
def test_theorem_3_no_other_shapes_do_better(seed, kind):
    structures, trajectories = [wandering(seed + n) for n in range(3)], TRAJECTORY_BASES[kind](20, 5)

    def total(shapes):
        return sum(error(BilinearBasis(trajectories, shapes), structure) ** 2 for structure in structures)

    best, rng = learn_shapes(structures, trajectories)[0][:, :3], np.random.default_rng(seed)
    plain_pca = np.linalg.svd(np.vstack(structures))[2][:3].T
    for rival in (plain_pca, *(best + 0.01 * rng.normal(size=best.shape) for _ in range(5))):
        assert total(best) <= total(rival) + 1e-9


@given(seeds, kinds)
def test_coefficients_with_gaps_are_least_squares_on_the_kronecker_product(seed, kind):
    structure, basis = (
        wandering(seed),
        BilinearBasis(TRAJECTORY_BASES[kind](20, 5), wandering(seed + 1, 9, 3)),
    )
    seen = np.random.default_rng(seed).random(structure.shape) > 0.3
    rows = np.kron(basis.trajectories, basis.shapes)[seen.ravel()]
    expected = np.linalg.lstsq(rows, structure[seen], rcond=None)[0]
    found = basis.coefficients_from_seen(np.where(seen, structure, np.nan), ridge=0.0)
    np.testing.assert_allclose(found.ravel(), expected, atol=1e-6)


def test_the_cosines_diagonalise_the_prior_without_inertia():
    cosines = dct(np.eye(16), axis=0, norm="ortho")
    spectrum = cosines @ TimePrior(0.0, 5.0).precision(16).toarray() @ cosines.T
    np.testing.assert_allclose(
        spectrum, np.diag(1 / 25 + 4 * np.sin(np.pi * np.arange(16) / 32) ** 2), atol=1e-12
    )


def conditioned_by_brute_force(values, unknown, precision, in_time):
    covariance = np.linalg.inv(np.kron(in_time.toarray(), precision))
    missing, result = np.repeat(unknown.ravel(), 3), values.ravel().copy()
    pull = np.linalg.solve(covariance[~missing][:, ~missing], result[~missing])
    result[missing] = covariance[missing][:, ~missing] @ pull
    return result.reshape(values.shape)


def random_problem(seed, frames, share):
    rng = np.random.default_rng(seed)
    root, unknown = rng.normal(size=(9, 12)), rng.random((frames, 3)) < share
    return rng.normal(size=(frames, 3, 3)), unknown, root @ root.T, rng.uniform(0.5, 2, frames)


@given(seeds, st.integers(3, 40), st.floats(0.05, 0.8))
def test_the_fill_is_the_mean_of_the_gaussian_given_what_was_seen(seed, frames, share):
    values, unknown, precision, activity = random_problem(seed, frames, share)
    time = TimePrior(2.0, 10.0)
    expected = conditioned_by_brute_force(values, unknown, precision, time.precision(frames, activity))
    np.testing.assert_allclose(likeliest(values, unknown, precision, time, activity), expected, atol=1e-6)


def test_letting_go_of_old_frames_changes_nothing_that_shows(monkeypatch):
    values, unknown, precision, activity = random_problem(0, 1500, 0.5)
    whole = likeliest(values, unknown, precision, TimePrior(2.0, 10.0), activity)
    monkeypatch.setattr(chain, "_MOST_BYTES", 400_000)
    in_parts = likeliest(values, unknown, precision, TimePrior(2.0, 10.0), activity)
    assert 0 < np.abs(in_parts - whole).max() < 1e-6


def test_the_covariance_learned_through_gaps_is_near_that_of_the_whole_take():
    take = sample()
    whole, gapped = (stabilise(each.points, take.rate) for each in (take, occluded(take, gaps=30)))
    expected, found = learn_covariance([whole]), learn_covariance([gapped.turned_to(whole.rest)])
    assert np.linalg.eigvalsh(found).min() > 0
    assert np.corrcoef(expected.ravel(), found.ravel())[0, 1] > 0.95


def test_turning_a_held_face_leaves_its_points_where_they_were():
    take = sample()
    shape = elsewhere(take).points[0]
    turned = stabilise(take.points, take.rate).turned_to(shape)
    np.testing.assert_allclose(turned.world(turned.offsets), take.points, atol=1e-12)
    assert turned.rest == pytest.approx(shape, abs=0.01)
