"""What an audience notices first: lips that meet, lids that shut, and a smile that is one. All simulated."""

from dataclasses import replace

import numpy as np
import pytest

from mien.solve.direct import solve_markers
from tests.core.solve.actors import hello, mesh_error, rig


@pytest.fixture(scope="module")
def solved():
    return solve_markers(hello()[0], rig())


def lids_in_a_blink(weights):
    lid = rig().names.index("eyeBlinkLeft")
    return weights.values[hello()[1][:, lid] > 0.95, lid].mean()


def test_a_marker_that_shows_half_of_a_blink_still_shuts_the_lid(solved):
    assert solved.fit.finishing.flick < 0.7, "the markers lie on the fold"
    assert lids_in_a_blink(solved.weights) > 0.95


def test_wide_eyes_give_way_to_a_blink(solved):
    blinks = [rig().names.index(name) for name in ("eyeBlinkLeft", "eyeBlinkRight")]
    wide = rig().names.index("eyeWideLeft")
    weights = np.zeros((31, len(rig().names)))
    weights[:, wide] = 0.5
    weights[15, blinks] = solved.fit.finishing.flick
    assert solved.fit.finishing.apply(weights, 30)[[5, 15], wide] == pytest.approx([0.5, 0])


def test_a_blink_a_little_weaker_than_the_usual_one_shuts_too_and_a_flutter_does_not(solved):
    blinks = [rig().names.index(name) for name in ("eyeBlinkLeft", "eyeBlinkRight")]
    finishing = replace(solved.fit.finishing, flick=0.3, gain=1.0)
    weights = np.zeros((90, len(rig().names)))
    weights[np.ix_([20, 60], blinks)] = [[0.27], [0.08]]
    assert finishing.apply(weights, 30)[[20, 60], blinks] == pytest.approx([1, 0.08])


def test_markers_that_are_named_for_the_wrong_lip_still_find_their_own():
    take, truth = hello()
    swapped = {"UpperLip": "LowerLip", "LowerLip": "UpperLip"}
    names = tuple(swapped.get(name[:8], name[:8]) + name[8:] for name in take.names)
    assert mesh_error(solve_markers(replace(take, names=names), rig()).weights.values, truth) < 0.2


def test_the_strongest_smoothing_spares_the_blinks(solved):
    assert lids_in_a_blink(replace(solved.solver, smoothing=1).solve(hello()[0])[0]) > 0.95


def test_in_a_noisy_capture_lips_that_stay_shut_while_the_chin_drops_stay_shut_on_the_character():
    take = hello()[0]
    noisy = replace(take, points=take.points + np.random.default_rng(0).normal(0, 1e-3, take.points.shape))
    solved = solve_markers(noisy, rig())
    problem, names = solved.fit.problem, np.array(solved.actor.names)[solved.fit.used].tolist()
    humming = problem.pose(0.3 * np.isin(rig().names, ["jawOpen", "mouthClose"])[None])
    upper, lower = (solved.vertices[name] for name in ("UpperLip", "LowerLip"))
    partings = rig().deltas[:, upper, 2] - rig().deltas[:, lower, 2]
    ours, by_places = (
        each.solve_smoothly(humming)[0] @ partings
        for each in (problem, replace(problem, lips=problem.lips[:0]))
    )
    assert [names.index("UpperLip"), names.index("LowerLip")] in problem.lips.tolist()
    assert abs(ours) < 0.7 * by_places


def test_a_stiff_face_smiles_with_its_smile_and_not_with_all_its_other_shapes():
    take, truth = hello()
    smiles = np.char.startswith(rig().names, "mouthSmile")
    stiff = replace(rig(), deltas=rig().deltas * np.where(smiles, 0.35, 1)[:, None, None].astype(np.float32))
    widest = truth[:, smiles].sum(1).argmax()
    weights = solve_markers(take, stiff).weights.values[widest]
    np.testing.assert_allclose(weights[smiles], truth[widest, smiles], atol=0.25)
    assert (weights - truth[widest])[np.char.startswith(rig().names, "mouth")].max() < 0.25
