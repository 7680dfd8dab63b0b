import io

import numpy as np
import pytest

from mien import MienError
from mien.storage import pack, replacing, unpack


def test_a_failed_write_leaves_the_old_file_and_no_scraps(tmp_path):
    path = tmp_path / "take.csv"
    path.write_text("old")
    with pytest.raises(MienError, match=r"take\.csv: disk full"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("take.csv", "old")]


def test_what_is_packed_comes_back():
    header, arrays = unpack(io.BytesIO(pack("thing", 1, {"name": "=é"}, {"a": np.arange(3)})), "thing", 1)
    assert (header["name"], arrays["a"].tolist()) == ("=é", [0, 1, 2])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pack("thing", 2, {}, {}), "newer Mien"),
        (pack("other", 1, {}, {}), "not a thing"),
        (pack("thing", 1, {}, {})[:-9], "damaged"),
        (pack("thing", 1, {}, {"a": np.zeros(2**18)}), "limit"),
    ],
)
def test_what_cannot_be_trusted_is_refused(data, cause):
    with pytest.raises(MienError, match=cause):
        unpack(io.BytesIO(data), "thing", 1, limit=2**20)


def test_a_write_protected_file_is_left_as_it_is(tmp_path):
    path = tmp_path / "take.csv"
    path.write_text("old")
    path.chmod(0o444)
    with (
        pytest.raises(MienError, match=r"take\.csv: the file is write-protected"),
        replacing(path) as scratch,
    ):
        scratch.write_text("new")
    assert path.read_text() == "old"
