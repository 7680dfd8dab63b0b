"""Files from real capture systems, where they are at hand."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien.formats import read_take
from tests.support import public_data


def test_files_agree_with_the_reference_readers():
    cases = public_data("cases/formats.json")
    for name, known in json.loads(cases.read_text()).items():
        take = read_take(cases.parent / name)
        assert (take.frames, take.rate) == (known["frames"], pytest.approx(known["rate"], abs=0.01)), name
        for frame, place in known["samples"]:
            assert np.nanmin(np.linalg.norm(take.points[frame] * 1000 - place, axis=1)) < 0.02, name


@pytest.mark.parametrize(
    ("name", "frames", "height"),
    [
        ("mocap36.c3d", 1380, 1.7),
        ("sample06/MACsample.c3d", 180, 1.45),
        ("sample28/dynamic.C3D", 296, 0.95),
        ("sample28/standing.C3D", 200, 0.95),
        ("sample28/type1.C3D", 296, 0.95),
    ],
)
def test_files_that_defeat_other_readers_hold_a_body_that_moves_smoothly(name, frames, height):
    take = read_take(public_data(f"formats/c3d/{name}"))
    middle = take.points[frames // 2]
    assert take.frames == frames
    assert np.max(np.nanmax(middle, 0) - np.nanmin(middle, 0)) == pytest.approx(height, abs=0.1)
    assert np.nanquantile(np.abs(np.diff(take.points, 2, axis=0)), 0.9) < 0.005


@pytest.mark.parametrize(("side", "outward"), [("Left", 1), ("Right", -1)])
def test_live_link_eye_angles_look_where_its_shapes_do(side, outward):
    take = read_take(public_data("livelink/apfel.csv"))
    gaze = Rotation.from_rotvec(take.rotations[f"{side.lower()}_eye"]).apply([0, -1, 0])
    out, inward, up, down = take.columns(
        tuple(f"eyeLook{way}{side}" for way in ("Out", "In", "Up", "Down"))
    ).T
    assert np.corrcoef(gaze[:, 0], outward * (out - inward))[0, 1] > 0.98
    assert np.corrcoef(gaze[:, 2], up - down)[0, 1] > 0.98
    assert take.duration == pytest.approx(64.25, abs=0.05)
