"""What tests of every part share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_DATA = Path(os.environ.get("MIEN_DATA") or ROOT.parent / "shared" / "data")


def public_data(name):
    """A file of the public captures, which are not ours to ship; skips the test where they are absent."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"the public capture data is not beside this checkout ({name})")
    return path


def central_differences(value, array):
    """The gradient of `value()`, as each entry of `array` is nudged in place."""
    gradient = np.empty(array.shape)
    for index in np.ndindex(array.shape):
        kept, sides = array[index], []
        for nudge in (1e-6, -1e-6):
            array[index] = kept + nudge
            sides.append(value())
        array[index] = kept
        gradient[index] = (sides[0] - sides[1]) / 2e-6
    return gradient


def in_a_new_blender(script):
    """The last line that a script prints. An error ends it at once, where bpy would hang."""
    ending = "\nsys.stdout.flush(); os._exit(0)"
    guarded = (
        "import os, sys, bpy\nsys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))\n"
    )
    done = subprocess.run([sys.executable, "-c", guarded + script + ending], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.rstrip().rpartition("\n")[2]
