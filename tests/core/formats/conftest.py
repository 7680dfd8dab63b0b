import pytest

from mien.formats import read_take


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file whose name says nothing of its format."""

    def read(content, **options):
        path = tmp_path / "take.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_take(path, **options)

    return read
