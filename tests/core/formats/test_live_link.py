"""What Live Link Face, and the tools that copy its headings, mean by their columns."""

import numpy as np
import pytest

from mien import read_take
from tests.core.formats.examples import live_link, noted, text
from tests.support import public_data

WAVE = np.sin(np.arange(60) / 5)
LEFT, RIGHT = 0.5 * WAVE.clip(0), 0.5 * (-WAVE).clip(0)


def csv(count=61, codes=None, **columns):
    codes = codes or [f"10:00:{n // 30:02}:{n % 30:02}" for n in range(60)]
    values = np.column_stack([np.broadcast_to(column, len(codes)) for column in columns.values()])
    rows = ([code, count, *row] for code, row in zip(codes, values, strict=True))
    return text([["Timecode", "BlendShapeCount", *columns], *rows])


def eyes(left, right, pitch=0.0):
    parts = {"LeftEye": left, "RightEye": right}
    angles = {part: {"Yaw": yaw, "Pitch": pitch, "Roll": 0} for part, yaw in parts.items()}
    return {part + name: angle for part, own in angles.items() for name, angle in own.items()}


@pytest.mark.parametrize("mouth_crossed", [False, True])
@pytest.mark.parametrize("jaw_crossed", [False, True])
def test_the_takes_own_motion_decides_its_sides(read, mouth_crossed, jaw_crossed):
    columns = {"MouthStretchLeft": LEFT / 2, "MouthStretchRight": RIGHT / 2}
    for part, crossed in (("Mouth", mouth_crossed), ("Jaw", jaw_crossed)):
        columns |= {f"{part}Left": RIGHT if crossed else LEFT, f"{part}Right": LEFT if crossed else RIGHT}
    take = read(csv(**columns))
    np.testing.assert_allclose(take.columns(("mouthLeft", "jawLeft", "mouthRight")).T, [LEFT, LEFT, RIGHT])
    assert noted(take, f"mouthRight were {'swapped' if mouth_crossed else 'kept'}")


@pytest.mark.parametrize(
    ("count", "sides", "wanted"),
    [(61, None, RIGHT), (52, None, LEFT), (61, "keep", LEFT), (52, "swap", RIGHT)],
)
def test_with_no_evidence_the_app_is_swapped_and_the_user_has_the_last_word(read, count, sides, wanted):
    take = read(csv(count, MouthLeft=LEFT, MouthRight=RIGHT, JawLeft=LEFT, JawRight=RIGHT), sides=sides)
    np.testing.assert_allclose(take.columns(("mouthLeft", "jawLeft")).T, [wanted, wanted])


@pytest.mark.parametrize("order", [1, -1], ids=["as named", "crossed"])
@pytest.mark.parametrize("sign", [-1, 1], ids=["the app's way", "mirrored"])
def test_each_eye_turns_as_its_own_shapes_do(read, order, sign):
    left, right = 0.3 * WAVE - 0.05, 0.3 * WAVE + 0.05
    shapes = {"EyeLookOutLeft": left.clip(0), "EyeLookInLeft": (-left).clip(0)}
    shapes |= {"EyeLookInRight": right.clip(0), "EyeLookOutRight": (-right).clip(0)}
    take = read(csv(**shapes, **eyes(*[sign * 0.6 * left, sign * 0.6 * right][::order])))
    np.testing.assert_allclose(take.rotations["left_eye"][:, 2], 0.6 * left, atol=1e-9)
    np.testing.assert_allclose(take.rotations["right_eye"][:, 2], 0.6 * right, atol=1e-9)


@pytest.mark.parametrize("size", [1, 640], ids=["normalised", "pixels"])
def test_places_of_the_irises_turn_no_eye(read, size):
    take = read(csv(JawOpen=LEFT, **eyes(size * (0.45 + WAVE / 50), size * 0.55, size * 0.4)))
    assert not take.rotations and noted(take, "irises")


@pytest.mark.parametrize("peak", [80, 8])
def test_percentages_are_recognised(read, peak):
    take = read(csv(JawOpen=2 * peak * LEFT, MouthClose=peak * RIGHT))
    np.testing.assert_allclose(take.values[:, 0], 2 * peak * LEFT / 100)


@pytest.mark.parametrize("rate", [12, 15, 20, 25])
def test_slow_timecodes_have_their_own_rate(read, rate):
    take = read(live_link(step=1, timecode_rate=rate, start=(1, 0, 0, 3)))
    assert (take.rate, take.frames) == (rate, 40)


@pytest.mark.parametrize("mark", ":;")
@pytest.mark.parametrize(("rate", "skipped"), [(30, 2), (60, 4)])
def test_drop_frame_leaves_no_gap(read, mark, rate, skipped):
    codes = [f"01:00:59{mark}{n:02}" for n in range(rate)]
    codes += [f"01:01:{n // rate:02}{mark}{n % rate:02}" for n in range(skipped, 2 * rate)]
    take = read(csv(codes=codes, JawOpen=0.5))
    assert (take.frames, take.rate, take.notes) == (len(codes), pytest.approx(rate / 1.001), ())


def test_a_real_take_slides_to_the_side_that_stretches_with_eyes_that_converge():
    take = read_take(public_data("livelink/apfel.csv"))
    left, right = (take.columns((f"mouth{side}", f"mouthStretch{side}")) for side in ("Left", "Right"))
    assert np.corrcoef((left - right).T)[0, 1] > 0.8
    assert np.median(take.rotations["left_eye"][:, 2] - take.rotations["right_eye"][:, 2]) < -0.05
