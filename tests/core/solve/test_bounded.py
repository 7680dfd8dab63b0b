from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from mien.solve.take.bounded import solve_bounded

seeds = st.integers(0, 2**32 - 1)
EXACTLY = {"tolerance": 1e-6, "most_steps": 3000}


def problem(seed, shapes=5, frames=6):
    rng = np.random.default_rng(seed)
    basis = rng.normal(size=(4 * shapes, shapes)) * rng.uniform(0.3, 3, shapes)
    moves = rng.uniform(-1.5, 2, (frames, shapes)) @ basis.T + rng.normal(size=(frames, 4 * shapes))
    limits = np.column_stack([rng.choice([0.0, -1.0], shapes), rng.uniform(0.5, 1.5, shapes)])
    return basis, moves, limits


@given(seeds)
def test_each_frame_is_the_bounded_least_squares_solution(seed):
    basis, moves, limits = problem(seed)
    wanted = [lsq_linear(basis, move, limits.T, method="bvls").x for move in moves]
    assert np.allclose(solve_bounded(basis.T @ basis, moves @ basis, limits, **EXACTLY), wanted, atol=1e-3)


@given(seeds)
def test_stiffness_gives_the_solution_of_all_frames_stacked(seed):
    basis, moves, limits = problem(seed)
    stiffness = np.random.default_rng(seed).uniform(0, 30, len(limits))
    each = np.eye(len(moves))
    system = np.vstack([np.kron(each, basis), np.kron(np.diff(each, axis=0), np.diag(np.sqrt(stiffness)))])
    target = np.pad(moves.ravel(), (0, len(system) - moves.size))
    wanted = lsq_linear(system, target, np.tile(limits.T, len(moves)), method="bvls").x
    found = solve_bounded(basis.T @ basis, moves @ basis, limits, stiffness=stiffness, **EXACTLY)
    assert np.allclose(found.ravel(), wanted, atol=1e-3)


@given(seeds)
def test_no_point_of_a_grid_beats_the_sparse_solution(seed):
    basis, moves, limits = problem(seed, shapes=2, frames=1)
    sparsity = np.random.default_rng(seed).uniform(0, 10, 2)

    def cost(weights):
        return np.sum((weights @ basis.T - moves) ** 2, axis=1) / 2 + np.abs(weights) @ sparsity

    grid = np.array(list(product(*(np.r_[0, np.linspace(*ends, 120)] for ends in limits))))
    found = solve_bounded(basis.T @ basis, moves @ basis, limits, sparsity, **EXACTLY)
    assert cost(found)[0] <= cost(grid).min() + 1e-4


@given(seeds)
def test_weights_keep_their_limits_even_when_cut_short(seed):
    basis, moves, limits = problem(seed)
    found = solve_bounded(basis.T @ basis, moves @ basis, limits, most_steps=2)
    assert np.all((limits[:, 0] <= found) & (found <= limits[:, 1]))


def test_rivals_are_not_used_together():
    basis = np.array([[1.0, -1.0], [0.3, 0.3]])  # two opposed shapes, whose sum happens to explain a little
    arguments = basis.T @ basis, np.array([[0.3, 0.4]]) @ basis, np.array([[0.0, 1.0]] * 2)
    assert solve_bounded(*arguments, **EXACTLY).min() > 0.4
    ((first, second),) = solve_bounded(*arguments, rivalry=0.8 * (1 - np.eye(2)), **EXACTLY)
    assert first > 0.3
    assert second == 0


@given(seeds)
def test_shapes_that_are_held_at_zero_leave_the_rest_to_the_others(seed):
    basis, moves, limits = problem(seed)
    limits[[1, 3]] = 0
    wanted = np.zeros((len(moves), len(limits)))
    wanted[:, ::2] = [lsq_linear(basis[:, ::2], move, limits[::2].T, method="bvls").x for move in moves]
    assert np.allclose(solve_bounded(basis.T @ basis, moves @ basis, limits, **EXACTLY), wanted, atol=1e-3)
