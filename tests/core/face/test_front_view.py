"""The pictures of a face, and the warp between two, against cases with an exact answer."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from mien.face.geometry.front_view import front_view
from mien.face.geometry.proxy import proxy_rig
from mien.face.geometry.raster import crossings
from mien.face.geometry.warp import find_warp
from mien.rig import Rig
from tests.core.transfer.rigs import remixed


@given(st.integers(0, 10**6))
def test_crossings_agree_with_qhull(seed):
    mesh = Delaunay(np.random.default_rng(seed).uniform(-3, 15, (12, 2)))
    triangles = mesh.points[mesh.simplices]
    points, owners, weights = crossings(triangles, 12)
    grid = np.argwhere(np.ones((12, 12)))
    inside = {
        (*point, owner) for point, owner in zip(grid, mesh.find_simplex(grid), strict=True) if owner >= 0
    }
    assert set(map(tuple, np.column_stack([points, owners]))) == inside
    np.testing.assert_allclose(np.einsum("nc,nci->ni", weights, triangles[owners]), points, atol=1e-7)


def test_the_view_shows_the_nearest_surface_that_moves():
    x, z = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-1, 1, 5)] * 2))
    sheet = Delaunay(np.column_stack([x, z])).simplices
    neutral = np.vstack([np.column_stack([x, np.full(25, depth), z]) for depth in (-1, 0, 1)])
    still, front, hidden = np.repeat(np.eye(3), 25, axis=1)[..., None]
    deltas = np.array([front * (neutral + 3) + hidden, hidden * [0, 0, 1], 0 * still * neutral])
    view = front_view(Rig(neutral, np.vstack([sheet, sheet + 25, sheet + 50]), ("a", "b", "c"), deltas))
    inner = np.s_[6:-6, 6:-6]
    np.testing.assert_allclose(view.points[inner][..., 1], 0)
    np.testing.assert_allclose(view.motion[inner][..., 0], view.points[inner] + 3, atol=1e-5)
    assert not view.motion[..., 1:].any()


def test_the_warp_recovers_a_known_distortion_from_the_mouth_alone(human):
    def distort(points):
        return points * [2.4, 2, 1.8] + [0.5, 0, 3]

    mouth = remixed(human, {name: {name: 1} for name in human.names if name.startswith(("mouth", "jaw"))})
    other = replace(mouth, neutral=distort(mouth.neutral), deltas=distort(mouth.deltas) - distort(0))
    moved = [human.names.index(name) for name in ("mouthSmileLeft", "mouthSmileRight", "mouthPucker")]
    places = human.neutral[np.linalg.norm(human.deltas[moved], axis=2).argmax(1)]
    carried = find_warp(front_view(human), front_view(other)).carry(places[:, ::2])
    assert np.abs(carried - distort(places)[:, ::2]).max() < 2 * 0.003


def test_a_proxy_is_small_and_keeps_names_ranges_and_sizes(human):
    rig = replace(human, ranges=human.limits * 2)
    proxy = proxy_rig(rig)
    assert len(proxy.neutral) < 2400 and proxy.names == rig.names
    np.testing.assert_array_equal(proxy.limits, rig.limits)
    np.testing.assert_allclose(*(np.linalg.norm(r.deltas, axis=2).max(1) for r in (proxy, rig)), rtol=0.01)
