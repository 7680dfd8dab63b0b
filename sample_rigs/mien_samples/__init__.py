"""Mien's own heads and takes (CC0), and the code that generates them."""

from pathlib import Path

FOLDER = Path(__file__).parent / "files"


def sample_path(name: str) -> Path:
    """Return where a sample file is, such as `human.npz` or `hello.c3d`."""
    return FOLDER / name
