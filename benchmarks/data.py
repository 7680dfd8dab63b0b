"""Where the public data is, and takes of a known kind."""

import os
from pathlib import Path

import numpy as np

from mien import AudioTake, MarkerTake, WeightTake, read_take
from mien.arrays import Mask
from mien.take import Take

# Where this folder does not exist, every benchmark generates its own data.
PUBLIC_DATA = Path(os.environ.get("MIEN_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
ICT = PUBLIC_DATA / "rigs" / "ict.npz"
TRACKER = PUBLIC_DATA / "tracker" / "face_landmarker.task"
# That head's vertices on the upper lip, the lower lip, and the mouth's right and left corners.
ICT_LIPS = [5533, 5517, 5708, 6213]


def markers(source: Path | Take | None) -> MarkerTake:
    take = read_take(source) if isinstance(source, Path) else source
    assert isinstance(take, MarkerTake)
    return take


def weights(source: Path | Take | None) -> WeightTake:
    take = read_take(source) if isinstance(source, Path) else source
    assert isinstance(take, WeightTake)
    return take


def sound(path: Path) -> AudioTake:
    take = read_take(path)
    assert isinstance(take, AudioTake)
    return take


def skin(rig_file: Path) -> Mask:
    """Return the head's own vertices, without its teeth, eyes and lashes."""
    with np.load(rig_file) as arrays:
        return arrays["part"] == 0
