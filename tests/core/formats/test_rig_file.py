import numpy as np
import pytest

from mien.errors import MienError
from mien.formats import read_rig, write_rig
from mien.rig import Rig
from tests.support import ROOT

ARRAYS = {
    "neutral": np.eye(3) / 4,
    "triangles": np.array([[0, 1, 2]]),
    "names": np.array(["jawOpen", "笑い"]),
    "deltas": np.arange(18).reshape(2, 3, 3) / 64,
}
RANGES = [[0, 1], [-1, 2]]


def saved(tmp_path, **changes):
    np.savez(tmp_path / "rig.npz", **{name: a for name, a in (ARRAYS | changes).items() if a is not None})
    return tmp_path / "rig.npz"


def assert_rig(rig):
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(getattr(rig, name), array)


def test_a_file_of_format_version_1_opens():
    rig = read_rig(ROOT / "tests" / "stored" / "rig_v1.npz")
    assert_rig(rig)
    assert rig.limits.tolist() == RANGES


def test_a_file_from_numpy_alone_is_version_1(tmp_path):
    rig = read_rig(saved(tmp_path, part=np.zeros(3)))
    assert_rig(rig)
    assert rig.ranges is None


def test_a_rig_comes_back_under_the_very_name_given(tmp_path):
    write_rig(Rig(**ARRAYS | {"names": ("jawOpen", "笑い")}, ranges=np.array(RANGES)), tmp_path / "head.rig")
    rig = read_rig(tmp_path / "head.rig")
    assert_rig(rig)
    assert rig.limits.tolist() == RANGES


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "newer Mien"),
        ({"deltas": None}, "no array called deltas"),
        ({"names": np.array(["a", "b"], object)}, "names is not an array of plain"),
        ({"triangles": np.array([[0.0, 1, 2]])}, "whole numbers"),
        ({"triangles": np.array([[0, 1, 3]])}, "vertices that it does not have"),
        ({"neutral": np.full((3, 3), 1e300)}, "not numbers"),
        ({"ranges": np.array([[1, 0], [0, 1]])}, "ranges"),
    ],
)
def test_refusals(tmp_path, changes, cause):
    with pytest.raises(MienError, match=rf"rig\.npz: .*{cause}"):
        read_rig(saved(tmp_path, **changes))


def test_the_artists_roles_are_kept(tmp_path):
    rig = Rig(np.eye(3), np.array([[0, 1, 2]]), ("a", "b"), np.ones((2, 3, 3)), roles={"b": "jaw"})
    write_rig(rig, tmp_path / "rig.npz")
    assert read_rig(tmp_path / "rig.npz").roles == {"b": "jaw"}
