import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

import mien
from mien.face.geometry.surface import vertex_areas
from mien.prepare.thinning import thin_mesh
from mien_samples import sample_path


def pieces(count, triangles):
    edges = np.ones(triangles.size), (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
    return connected_components(csr_array(edges, (count, count)), directed=False)[1]


def test_a_thinned_head_keeps_its_area_and_never_joins_its_parts():
    rig = mien.read_rig(sample_path("human.npz"))
    kept, stand_in, triangles = thin_mesh(rig.neutral, rig.triangles, len(rig.neutral) // 2)
    assert len(kept) <= len(rig.neutral) // 2
    np.testing.assert_array_equal(stand_in[kept], np.arange(len(kept)))
    parts = pieces(len(rig.neutral), rig.triangles)
    np.testing.assert_array_equal(parts[kept[stand_in]], parts)
    thin = mien.Rig(rig.neutral[kept], triangles, rig.names, rig.deltas[:, kept])
    assert 0.9 < vertex_areas(thin).sum() / vertex_areas(rig).sum() < 1.05


def test_loose_triangles_cannot_be_thinned_and_come_back_whole():
    points = np.random.default_rng(0).random((30, 3))
    kept, _, triangles = thin_mesh(points, np.arange(30).reshape(10, 3), 5)
    assert (len(kept), len(triangles)) == (30, 10)
