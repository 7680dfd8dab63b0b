"""Weights from phone apps, Audio2Face and Rhubarb."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien import MienError, WeightTake, read_take, write_take
from mien.formats import RateNeeded
from tests.core.formats import tool_examples as tools
from tests.core.formats.examples import noted
from tests.core.formats.tool_examples import JAW, audio2face, face_cap, ifacialmocap, with_angles

FORWARD, UP, LEFT = np.array([[0, -1, 0], [0, 0, 1], [1, 0, 0]])


def goes_to(take, part, direction):
    return Rotation.from_rotvec(take.rotations[part][3]).apply(direction)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        (audio2face(), 30),
        (face_cap(), 30),
        (ifacialmocap(), 60),
        (ifacialmocap("&", end="___iFacialMocap"), 60),
        (ifacialmocap(end=""), 60),
        (json.dumps(ifacialmocap().splitlines()), 60),
    ],
    ids=["audio2face", "face cap", "ifacialmocap", "by tcp", "joined", "recorded"],
)
def test_each_gives_the_same_weights(read, text, rate):
    take = read(text)
    blink = "eyeBlinkLeft" if "facsNames" in text else "eyeBlinkRight"  # the phones' sides are a mirror's
    assert (take.names, take.rate, take.rotations) == (("jawOpen", blink), rate, {})
    np.testing.assert_allclose(take.values, np.column_stack([JAW, np.full(6, 0.5)]))


@pytest.mark.parametrize("app", [face_cap, ifacialmocap])
@pytest.mark.parametrize(
    ("angles", "part", "direction", "wanted"),
    [
        ({"head": (90, 0, 0)}, "head", FORWARD, -UP),
        ({"head": (0, 90, 0)}, "head", FORWARD, -LEFT),
        ({"head": (0, 0, 90)}, "head", UP, LEFT),
        ({"eye": (90, 0)}, "left_eye", FORWARD, -UP),
        ({"eye": (0, 90)}, "right_eye", FORWARD, -LEFT),
    ],
)
def test_phone_apps_turn_about_arkits_axes_in_a_mirror(read, app, angles, part, direction, wanted):
    np.testing.assert_allclose(goes_to(read(app(**angles)), part, direction), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("angles", "leftward"),
    [
        ({"pitch": 0, "yaw": 30, "roll": 0}, 0.5),
        ({"Yaw (deg)": 1, "Pitch (deg)": 0}, np.sin(np.radians(1))),
        ({"head_rx": 0, "head_ry": np.pi / 6, "head_rz": 0, "head_x": 40, "head_y": 1, "head_z": 600}, 0.5),
        ({"blendShapes.HeadRoll": 0, "blendShapes.HeadPitch": 0, "blendShapes.HeadYaw": np.pi / 6}, 0.5),
    ],
)
def test_angles_beside_weights_turn_the_head_and_are_no_shapes(read, angles, leftward):
    take = read(with_angles(**angles))
    assert take.names == ("jawOpen",)
    np.testing.assert_allclose(take.values[:, 0], JAW)
    assert goes_to(take, "head", FORWARD) @ LEFT == pytest.approx(leftward)


def test_audio2faces_csv_has_seconds_under_timecode(read):
    rows = "".join(f"{n},{n / 30:.6f},{jaw},0,0,0\n" for n, jaw in enumerate(JAW))
    take = read(",timeCode,JawOpen,HeadRoll,HeadPitch,HeadYaw\n" + rows)
    assert (take.names, take.rate) == (("jawOpen",), 30)


@pytest.mark.parametrize("name", ["frame", "Frames", "roll", "time", "index"])
@pytest.mark.parametrize("frames", [1, 6])
def test_a_shape_may_be_called_like_a_column_of_another_kind(tmp_path, name, frames):
    take = WeightTake((name, "jaw"), np.column_stack([JAW > 0.2, JAW])[:frames], rate=30.0)
    write_take(take, tmp_path / "take.csv")
    again = read_take(tmp_path / "take.csv")
    assert again.names == take.names
    np.testing.assert_allclose(again.values, take.values)


@pytest.mark.parametrize("text", [tools.rhubarb(), tools.rhubarb_json()], ids=["tsv", "json"])
def test_rhubarb_shows_each_mouth_in_its_time(read, text):
    take = read(text)
    assert take.times[-1] == pytest.approx(0.8)
    np.testing.assert_allclose(take.values.sum(1), 1)
    for seconds, mouth in [(0.1, "X"), (0.25, "D"), (0.45, "D"), (0.51, "A"), (0.6, "B")]:
        assert take.columns((mouth,))[round(seconds * take.rate), 0] == pytest.approx(1)


def test_ifacialmocap_bridges_frames_with_no_face(read):
    lines = [f"trackingStatus-{int(n != 2)}|{line}" for n, line in enumerate(ifacialmocap().splitlines())]
    take = read("\n".join(lines).replace("jawOpen-20", "jawOpen-0"))
    np.testing.assert_allclose(take.values[:, 0], JAW)
    assert noted(take, "lost in 1 of 6 frames: at 0.033 s")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (audio2face()[:-9], "damaged or cut off"),
        (audio2face(weightMat=[[0, 1], [0]]), "row 2 of weightMat"),
        ('{"frames": []}', "not a take that Mien knows"),
        (audio2face() * 2, "holds 2 takes"),
        (tools.rhubarb().replace("X", "Q", 1), "line 1, column 2"),
        (tools.rhubarb().replace("0.00", "O.00", 1), "line 1, column 1"),
        (tools.rhubarb().replace("X", "", 1), "line 1 should"),
        (tools.rhubarb().replace("0.50", "0.10"), "line 2 should"),
        (tools.rhubarb().replace("B", "Q"), "line 4, column 2"),
        (tools.rhubarb_json().replace('"D"', '"aa"'), "cue 2 should"),
        (face_cap().replace("eyeBlink_L", "a,b"), "a weight a name"),
    ],
    ids=range(11),
)
def test_a_refusal_names_the_cause(read, text, cause):
    with pytest.raises(MienError, match=cause):
        read(text)


def test_audio2face_without_a_rate_asks_for_one(read):
    with pytest.raises(RateNeeded):
        read(audio2face(exportFps=None))
