import pytest

from mien.formats import read_rig
from mien_samples import sample_path


@pytest.fixture(scope="session")
def human():
    return read_rig(sample_path("human.npz"))


@pytest.fixture(scope="session")
def creature():
    return read_rig(sample_path("creature.npz"))
