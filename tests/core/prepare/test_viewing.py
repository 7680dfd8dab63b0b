from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from mien.prepare.viewing import Outline
from tests.core.touchup.faces import NAMES, REST, marker_take


def carried(matrix, points):
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def test_the_skull_stays_put_through_gaps():
    take, nose = marker_take(turning=True), NAMES.index("Nose")
    take.points[30:40, :5] = take.points[60] = take.points[:, 7] = np.nan
    outline = Outline(take)
    noses = [carried(outline.held_still(frame), take.points[frame])[nose] for frame in (0, 35, 61, 119)]
    assert np.ptp(noses, axis=0).max() < 5e-4
    np.testing.assert_array_equal(outline.held_still(60), outline.held_still(59))


def test_the_shape_is_laid_on_a_turned_and_larger_face():
    outline = Outline(marker_take(turning=True))
    places = 3 * Rotation.from_rotvec((0.3, -2, 1)).apply(outline.shape) + (1, 2, 3)
    known = np.where(np.arange(len(REST))[:, None] % 2, places, np.nan)
    np.testing.assert_allclose(carried(outline.laid_on(known), outline.shape), places, atol=1e-9)
    assert outline.laid_on(np.full_like(places, np.nan)) is None


def test_lines_join_the_face_into_one_net_and_leave_out_the_body():
    take = marker_take()
    points = np.concatenate([take.points, take.points[:, :1] + (0, 0, -0.5)], axis=1)
    lines = Outline(replace(take, names=(*NAMES, "Chest"), points=points)).lines
    net = coo_array((np.ones(len(lines)), lines.T), shape=(len(NAMES) + 1,) * 2)
    assert connected_components(net)[1].tolist() == [0] * len(NAMES) + [1]


def test_points_without_names_are_shown_as_they_are():
    outline = Outline(replace(marker_take(turning=True), labelled=False))
    assert not len(outline.lines) and np.array_equal(outline.held_still(9), np.eye(4))
