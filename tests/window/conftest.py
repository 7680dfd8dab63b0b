import pytest

from tests.support import ROOT
from tests.window.harness import Window

SHOTS = ROOT / "dist" / "screenshots"


@pytest.fixture(scope="module")
def window():
    """Blender with the built extension, shared by a module's tests. It must print no traceback."""
    built = sorted((ROOT / "dist").glob("mien-*-linux_x64.zip"), key=lambda path: path.stat().st_mtime)
    if not built:
        pytest.fail("there is no Linux zip in dist/: run `python build.py window`")
    with Window(built[-1]) as opened:
        yield opened
        assert "Traceback" not in opened.log, opened.log


@pytest.fixture
def shoot(window):
    """Saves a named screenshot in dist/screenshots, for a person to look at."""
    return lambda name, part=None: window.screenshot(SHOTS / f"{name}.png", part)
