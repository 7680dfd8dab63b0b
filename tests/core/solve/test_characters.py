"""The direct solve on the kinds of character that people bring. The performances are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from mien.errors import MienError
from mien.face.geometry.skin import count_views, find_skin
from mien.rig import Rig
from mien.solve.direct import solve_markers
from mien.solve.fit.priors import shape_priors
from tests.core.solve.actors import hello, mesh_error, perform, rig, skin_mask


@pytest.fixture(scope="module")
def actor():
    return perform()


@pytest.mark.parametrize("name", ["human", "creature"])
def test_eyes_teeth_lashes_and_the_inner_mouth_are_not_skin(name):
    skin = find_skin(rig(name))
    assert skin_mask(name)[skin.vertices].all()
    over = np.linalg.norm(
        skin.points[:, ::2] - skin.points[np.argmin(skin.deltas[..., 2].min(0)), ::2], axis=1
    )
    assert np.ptp(skin.points[over < 0.004, 1]) < 0.02  # at the lower lip, nothing lies deep behind


def test_a_wall_hides_what_is_behind_it():
    wall = np.array([[-9.0, 0, -9], [9, 0, -9], [0, 0, 9]])
    points = np.array([[-1, -0.2, 0], [0, 0, 1], [1, 0.2, 0]])
    assert count_views(points, wall, np.array([[0, 1, 2]])).tolist() == [5, 5, 0]


def test_twins_rivals_and_the_jaw_are_found_without_names():
    human = rig()
    blank = replace(human, names=tuple(f"Key {index}" for index in range(len(human.names))))
    priors, at = shape_priors(blank, find_skin(blank)), human.names.index
    assert np.flatnonzero(priors.jaw).tolist() == [at("jawOpen")]
    assert sorted([at("mouthSmileLeft"), at("mouthSmileRight")]) in priors.twins.tolist()
    assert priors.opposition[at("jawLeft"), at("jawRight")] == 1
    assert priors.opposition[at("eyeBlinkLeft"), at("eyeWideLeft")] == 1
    assert priors.opposition[at("mouthSmileLeft"), at("mouthSmileRight")] == 0


def test_a_giant_with_a_body_and_unnamed_shapes(actor):
    human, (take, truth, _) = rig(), actor
    shapes, vertices = human.deltas.shape[:2]
    deltas = np.zeros((shapes + 6, 2 * vertices, 3), np.float32)
    deltas[6:, :vertices], deltas[:6, vertices:] = human.deltas[::-1], 4 * human.deltas[14:20]
    body = (human.neutral - human.neutral.mean(0)) * [3, 1.5, 5] + human.neutral.mean(0) - [0, 0, 0.9]
    giant = Rig(
        20 * np.concatenate([human.neutral, body]) + [3, 2, 1],
        np.concatenate([human.triangles, human.triangles + vertices]),
        tuple(f"Key {index}" for index in range(len(deltas))),
        20 * deltas,
    )
    solution = solve_markers(take, giant)
    assert set(giant.names[:6]) <= set(solution.fit.unseen)
    assert mesh_error(solution.weights.values[:, :5:-1], truth) < 0.25


def test_a_mesh_that_an_exporter_split_into_triangles(actor):
    corners = rig().triangles.ravel()
    split = Rig(
        rig().neutral[corners], np.arange(len(corners)).reshape(-1, 3), rig().names, rig().deltas[:, corners]
    )
    solution = solve_markers(actor[0], split)
    assert skin_mask()[corners[list(solution.vertices.values())]].all()
    assert mesh_error(solution.weights.values, actor[1]) < 0.25


def test_sliders_keep_their_own_ranges(actor):
    human, at = rig(), rig().names.index
    ranges, per_unit = human.limits, np.ones(len(human.names), np.float32)
    for name, ends, share in [
        ("jawOpen", (0, 10), 0.1),
        ("browInnerUp", (-1, 0), -1),
        ("jawLeft", (0, 0.5), 2),
    ]:
        ranges[at(name)], per_unit[at(name)] = ends, share
    ranges[at("cheekPuff")], ranges[at("tongueOut")] = (0, 0), (0.1, 1)
    values = solve_markers(
        actor[0], replace(human, deltas=human.deltas * per_unit[:, None, None], ranges=ranges)
    ).weights.values
    assert np.all((ranges[:, 0] <= values) & (values <= ranges[:, 1]))
    assert mesh_error(values * per_unit, actor[1]) < 0.3


@pytest.mark.parametrize("named", [True, False])
def test_a_creature_of_other_proportions_performs(named):
    take, truth = hello()
    if not named:
        take = replace(take, names=tuple(f"M{index}" for index in range(len(take.names))))
    weights = solve_markers(take, rig("creature")).weights
    for its, ours in [("Gape", "jawOpen"), ("Grin.L", "mouthSmileLeft"), ("Scowl.L", "browDownLeft")]:
        found, wanted = weights.columns((its,))[:, 0], truth[:, rig().names.index(ours)]
        assert np.corrcoef(found, wanted)[0, 1] > 0.9
        assert found.max() > 0.6 * wanted.max()


def test_a_rig_of_one_shape(actor):
    jaw = rig().names.index("jawOpen")
    values = solve_markers(
        actor[0], replace(rig(), names=("Open",), deltas=rig().deltas[[jaw]])
    ).weights.values
    assert np.corrcoef(values[:, 0], actor[1][:, jaw])[0, 1] > 0.95


def test_a_character_whose_shapes_move_nothing_is_refused(actor):
    with pytest.raises(MienError, match="no surface"):
        solve_markers(actor[0], replace(rig(), deltas=0 * rig().deltas))


def test_bared_teeth_that_lead_the_skin_a_little_are_not_eyeballs():
    human = rig()
    jaws = [human.names.index(name) for name in ("jawOpen", "jawLeft", "jawRight")]
    furthest = np.linalg.norm(human.deltas[jaws], axis=2).argmax(1)
    lip = human.neutral[human.deltas[human.names.index("mouthRollLower"), :, 1].argmax()]
    teeth = lip + np.array([[-0.005, -0.02, 0], [0.005, -0.02, 0], [0, -0.02, 0.005]])
    moves = np.zeros((len(human.names), 3, 3), np.float32)
    moves[jaws] = 1.1 * human.deltas[jaws, furthest][:, None]
    bared = Rig(
        np.vstack([human.neutral, teeth]),
        np.vstack([human.triangles, len(human.neutral) + np.arange(3)]),
        human.names,
        np.hstack([human.deltas, moves]),
    )
    assert find_skin(bared).facial[jaws].all()
