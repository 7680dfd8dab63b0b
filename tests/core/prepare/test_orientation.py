from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.formats import read_take
from mien.prepare.orientation import face_markers, upright
from tests.core.solve.actors import hello, moved, nameless, perform
from tests.support import public_data

seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_a_named_take_stands_up_however_it_lies(seed):
    take = replace(hello()[0], points=hello()[0].points[::40], marks=None)
    turned = moved(take, np.random.default_rng(seed).normal(0, 2, 3), 1.5)
    shown = [
        (one.points - centre) @ rotation.T / size
        for one in (take, turned)
        for rotation, centre, size in [upright(one)]
    ]
    assert np.allclose(*shown, atol=0.01)
    assert np.ptp(shown[0][0, :, 2]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tilt", [0, -np.pi / 2])
def test_nameless_markers_stand_up_from_any_heading(seed, tilt):
    take = perform(seed)[0]
    turned = moved(moved(take, (0, 0, 1.7 * seed)), (tilt, 0, 0))
    rotation, centre, _ = upright(turned)
    assert np.abs((turned.points[0] - centre) @ rotation.T - take.points[0]).max() < 0.03


def test_the_face_is_told_from_the_body_below_it():
    face = perform()[0].points[:3]
    body = np.random.default_rng(0).uniform([-0.3, 0, -1.6], [0.3, 0.3, -0.25], (1, 70, 3)).repeat(3, 0)
    assert face_markers(np.concatenate([face, body], 1)).tolist() == [True] * face.shape[1] + [False] * 70


@given(seeds, st.integers(1, 4), st.integers(1, 12), st.sampled_from([0, 0.05, 100]), st.booleans())
def test_any_take_with_a_point_gets_a_rotation(seed, frames, markers, spread, labelled):
    rng = np.random.default_rng(seed)
    points = rng.normal(0, spread, (frames, markers, 3)) * rng.integers(0, 2, 3)
    points[rng.random((frames, markers)) < 0.2] = np.nan
    points[0, 0] = 0
    rotation, centre, size = upright(replace(nameless(points), labelled=labelled))
    assert np.allclose(rotation @ rotation.T, np.eye(3))
    assert np.linalg.det(rotation) > 0
    assert np.isfinite(centre).all()
    assert size > 0


@pytest.mark.parametrize(("name", "up"), [("markers/eyebrows.c3d", 1), ("people/b_5_1.csv", -1)])
def test_real_takes_stand_up_without_their_names(name, up):
    assert upright(nameless(read_take(public_data(name)).points))[0][2, 1] * up > 0.9
