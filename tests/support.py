"""What tests of every part share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_DATA = ROOT.parent / "shared" / "data"


def public_data(name):
    """A file of the public captures, which are not ours to ship; skips the test where they are absent."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"the public capture data is not beside this checkout ({name})")
    return path
