"""Landmarks from a video. They are simulated, on a head that the method's usual face was not made from."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import mien
from mien import moments
from mien.face.geometry.landmarks import LAYOUTS, NAMES
from mien.prepare.landmarks import as_markers, landmark_columns
from mien.solve.direct import solve_markers
from mien.take import MarkerTake, WeightTake
from mien_samples.heads.human import actor
from mien_samples.takes.filming import Shot, film, landmark_vertices
from tests.core.solve.actors import RATE, hello, mesh_error, peak, perform, rig, script
from tests.support import public_data

WIDE = Shot(normalised=True)
EVERY = 3  # of the script's frames


@cache
def head():
    return actor().rig


def filmed(shot=WIDE, turns=(0, 0, 0), distances=0.65, weights=None):
    weights = script()[::EVERY] if weights is None else weights
    turns, distances = np.zeros((len(weights), 3)) + turns, np.zeros(len(weights)) + distances
    acted = WeightTake(rig().names, weights, rate=RATE / EVERY)
    return film(acted, head(), turns, distances, shot, np.random.default_rng(0))


@cache
def solved():
    return solve_markers(filmed(), rig(), smoothing=0)


def lip_gap(take):
    return np.linalg.norm(
        take.points[:, NAMES.index("lip_62")] - take.points[:, NAMES.index("lip_66")], axis=1
    )


def test_a_picture_that_is_not_square_performs_on_the_right_side():
    weights = solved().weights
    assert mesh_error(weights.values, script()[::EVERY]) < 0.3
    left, right = weights.columns(("mouthSmileLeft", "mouthSmileRight"))[peak(6) // EVERY]
    assert left > right + 0.2
    assert "1.78 times as wide" in weights.notes[0]


@settings(max_examples=4)
@given(
    st.sampled_from([(1280, 720), (720, 1280), (640, 480), (800, 800)]),
    st.booleans(),
    st.booleans(),
    st.tuples(st.integers(-15, 15), st.integers(-30, 30), st.integers(-35, 35)),
)
def test_the_lips_part_as_far_from_any_view_in_any_picture(size, normalised, depth, turn):
    take = as_markers(filmed(Shot(size, normalised, depth), turn, weights=script()[:48:6]))
    upper, lower = script()[:48:6].max(0) @ head().deltas[:, landmark_vertices(head())[[62, 66]]].swapaxes(
        0, 1
    )
    assert np.ptp(lip_gap(take)) == pytest.approx(np.linalg.norm(upper - lower), rel=0.2)


@pytest.mark.parametrize("shot", [Shot(), Shot(normalised=True, depth=True)])
def test_a_blank_face_that_turns_and_leans_in_stays_blank_and_turns(shot):
    swing = np.sin(np.linspace(0, 2 * np.pi, 25))
    take = filmed(shot, np.outer(swing, (8, 5, 35)), np.linspace(0.7, 0.4, 25), 0 * script()[:25])
    weights = solve_markers(take, rig(), actor=solved().actor, rest_frame=0, smoothing=0).weights
    assert weights.values.max() < 0.1
    np.testing.assert_allclose(np.degrees(weights.rotations["head"][:, 2]), 35 * swing, atol=6)


def test_oblique_and_lost_frames_are_named():
    turns = np.outer(np.interp(np.arange(20), (0, 6, 7, 10, 11, 19), (0, 35, 65, 65, 35, 0)), (0, 0, 1))
    take = filmed(turns=turns, weights=script()[:20])
    take.points[14:17] = np.nan
    notes = " ".join(solve_markers(take, rig(), actor=solved().actor).weights.notes)
    assert "from the camera from frame 8 to 11" in moments.in_frames(notes, 1, take.rate)
    assert "too few markers (from frame 15 to 17)" in moments.in_frames(notes, 1, take.rate)


@pytest.mark.parametrize(("count", "first"), [(478, 0), (468, 1), (66, 0), (70, 0)])
def test_each_layout_gives_the_same_face(count, first):
    take, layout = filmed(weights=script()[:48:12]), np.array(LAYOUTS[count])
    points = np.full((take.frames, count, 3), [0.5, 0.5, 0])
    points[:, layout[layout >= 0]] = take.points[:, layout >= 0]
    other = as_markers(replace(take, names=tuple(f"p{n + first}" for n in range(count)), points=points))
    ours = as_markers(take).points[:, layout >= 0]
    np.testing.assert_allclose(pdist(other.points[-1]), pdist(ours[-1]), atol=3e-3)


def test_markers_are_bound_and_ignored_by_the_takes_own_names():
    solution = solve_markers(filmed(), rig(), actor=solved().actor, anchors={"30": -1})
    assert set(solved().vertices) - set(solution.vertices) == {"30"}


def test_true_markers_and_other_orders_are_left_alone():
    many = filmed(Shot(depth=True))
    shuffled = replace(many, points=many.points[:, np.random.default_rng(0).permutation(68)])
    for take in (hello()[0], perform()[0], shuffled, as_markers(many)):
        assert as_markers(take) is take
    assert landmark_columns(replace(many, labelled=False)) is None


def test_points_of_no_standard_layout_stop_growing_as_the_actor_leans_in():
    true = perform()[0]
    grown = replace(true, points=true.points * np.linspace(1, 1.4, true.frames)[:, None, None])
    ratios = np.array([pdist(frame) for frame in as_markers(grown).points]) / [*map(pdist, true.points)]
    assert np.ptp(np.median(ratios, axis=1)) < 0.03


def test_a_real_grin_in_mediapipes_own_units_smiles():
    take = mien.read_take(public_data("cases/landmarks/grin_normalised_3d.csv"))
    assert isinstance(take, MarkerTake)
    solution = solve_markers(take, rig())
    assert solution.actor.rest.relaxed
    smiles = solution.weights.columns(("mouthSmileLeft", "mouthSmileRight"))
    assert smiles[:10].max() < 0.15 < 0.5 < smiles[40].min()
