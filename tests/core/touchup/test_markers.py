from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.errors import MienError
from mien.formats import read_take
from mien.take import Status
from mien.touchup.layers import TouchUp
from mien.touchup.markers import MarkerFace
from mien.touchup.pins import Pin, PinFit
from mien.touchup.touch import touch_up
from tests.core.touchup.faces import NAMES, RATE, head_turns, marker_take
from tests.support import public_data

TAKE, TURNING = marker_take(), marker_take(turning=True)
FACE = MarkerFace(TURNING)
DOWN = (0, 0, -0.006)
CHIN = NAMES.index("Chin")


def change(take, *pins):
    return touch_up(take, pins).points - take.points


pins = st.builds(
    Pin,
    point=st.sampled_from(NAMES),
    time=st.integers(0, 119).map(lambda frame: frame / RATE),
    move=st.tuples(*[st.floats(-0.01, 0.01)] * 3),
    reach=st.floats(0.01, 2),
)


@given(st.lists(pins, min_size=1, max_size=8, unique_by=lambda pin: (pin.point, pin.time)))
def test_all_pins_hold_and_the_last_changes_nothing_beyond_its_reach(pins):
    before, after = (FACE.changed(TouchUp(FACE, some).change).points for some in (pins[:-1], pins))
    for pin in pins:
        at = round(pin.time * RATE), NAMES.index(pin.point)
        np.testing.assert_allclose(after[at] - TURNING.points[at], pin.move, atol=2e-5)
    beyond = np.abs(TURNING.times - pins[-1].time) >= pins[-1].reach
    assert np.array_equal(after[beyond], before[beyond])


def test_the_face_follows_as_the_take_shows_and_keeps_its_detail():
    moved = change(TAKE, Pin("Chin", 2, DOWN, reach=0.5))
    size = dict(zip(NAMES, np.linalg.norm(moved[60], axis=1), strict=True))
    assert size["LowerLip"] > 2 * size["UpperLip"]
    assert size["LowerLip"] > 0.003
    assert size["Forehead"] < 1e-4
    assert np.all(np.diff(moved[45:61, CHIN, 2]) < 0)
    assert np.abs(np.diff(moved[:, CHIN], 2, axis=0)).max() < 0.025 * 0.006


def test_the_edit_turns_with_the_head():
    turns = head_turns()
    turned = change(TURNING, Pin("Chin", 2, tuple(turns[60] @ DOWN)))
    np.testing.assert_allclose(turned @ turns, change(TAKE, Pin("Chin", 2, DOWN)), atol=1e-4)


def test_pins_on_neighbouring_frames_do_not_overshoot():
    moved = change(TAKE, Pin("Chin", 2, (0, 0, 0)), Pin("Chin", 2 + 1 / RATE, DOWN))[:, CHIN, 2]
    assert moved.min() > -0.0066 and moved.max() < 0.0006


def test_a_hold_keeps_the_point_still_on_a_moving_head():
    result = touch_up(TURNING, [Pin("Chin", 2, DOWN, hold=(1.5, 2.5))])
    on_head = FACE.stabilised.motion.remove(result.points)[45:76, CHIN]
    assert np.ptp(on_head, axis=0).max() < 1e-6
    assert np.ptp(FACE.stabilised.offsets[45:76, CHIN], axis=0).max() > 0.002
    assert np.array_equal(result.points[:31], TURNING.points[:31])


def test_weight_and_mute():
    assert change(TAKE, Pin("Chin", 2, DOWN, weight=0.25))[60, CHIN, 2] == pytest.approx(-0.0015, rel=1e-4)
    assert not change(TAKE, Pin("Chin", 2, DOWN, muted=True), Pin("Nose", 1, DOWN, weight=0)).any()


def test_mirror_moves_the_twin_and_keeps_the_middle_in_the_middle():
    moved = change(TAKE, Pin("Corner_L", 2, (0.004, 0, 0.003), mirror=True))
    np.testing.assert_allclose(moved[60, NAMES.index("Corner_R")], (-0.004, 0, 0.003), atol=2e-4)
    moved = change(TAKE, Pin("Chin", 2, (0.004, 0, 0.003), mirror=True))
    np.testing.assert_allclose(moved[60, CHIN], (0, 0, 0.003), atol=2e-4)


def test_pins_that_conflict_meet_halfway_and_say_so():
    both = [Pin("Chin", 2, DOWN), Pin("Chin", 2, (0, 0, 0.002)), Pin("Brow_L", 2, DOWN)]
    assert [o.fit for o in TouchUp(FACE, both).outcomes()] == [
        PinFit.CONFLICTS,
        PinFit.CONFLICTS,
        PinFit.HOLDS,
    ]
    result = touch_up(TAKE, both)
    assert (result.points - TAKE.points)[60, CHIN, 2] == pytest.approx(-0.002, abs=1e-5)
    assert result.notes == ("Missed by 4.0 mm: the pin on Chin at 2 s conflicts with another pin.",) * 2


def test_gaps_stay_gaps_and_moved_samples_are_marked():
    points = TAKE.points.copy()
    points[62:66, CHIN] = points[:, 0] = np.nan
    gappy = replace(TAKE, points=points)
    result = touch_up(gappy, [Pin("Chin", 2, DOWN, hold=(2, 2.4))])
    assert np.array_equal(result.visible, gappy.visible)
    assert list(result.status[[0, 60, 63], CHIN]) == [Status.MEASURED, Status.EDITED, Status.MISSING]
    for pin, cause in ((Pin("Chin", 2.1, DOWN), "in a gap"), (Pin(NAMES[0], 1, DOWN), "never seen")):
        with pytest.raises(MienError, match=cause):
            touch_up(gappy, [pin])


def test_a_2d_take_stays_flat():
    flat = replace(TAKE, points=TAKE.points[..., [0, 2, 1]] * (1, 1, 0))
    result = touch_up(flat, [Pin("Chin", 2, (0, -0.006, 0))])
    assert result.flat
    assert (result.points - flat.points)[60, CHIN, 1] == pytest.approx(-0.006, abs=1e-6)
    with pytest.raises(MienError, match="2D"):
        touch_up(flat, [Pin("Chin", 2, DOWN)])


@pytest.mark.parametrize("frames", [1, 2, 5])
@pytest.mark.parametrize("markers", [1, 2, 3, len(NAMES)])
def test_the_smallest_takes(frames, markers):
    take = replace(TAKE, names=NAMES[:markers], points=TAKE.points[:frames, :markers])
    moved = change(take, Pin(NAMES[0], 0, DOWN))
    assert np.isfinite(moved).all()
    np.testing.assert_allclose(moved[0, 0], DOWN, atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"point": "Ear"}, "no marker is called Ear"),
        ({"time": 4.5}, "outside the take"),
        ({"time": -1}, "outside the take"),
        ({"move": (0, np.nan, 0)}, "finite"),
        ({"move": (0, 1)}, "three numbers"),
        ({"reach": 0}, "reach"),
        ({"weight": 2}, "weight"),
    ],
)
def test_a_bad_pin_is_refused(settings, cause):
    with pytest.raises(MienError, match=cause):
        touch_up(TAKE, [replace(Pin("Chin", 2, DOWN), **settings)])


def test_too_long_a_hold_is_refused():
    with pytest.raises(MienError, match="the limit is 1200"):
        touch_up(marker_take(1300), [Pin("Chin", 2, DOWN, hold=(0, 1e30))])


@pytest.mark.parametrize("name", ["jaw", "cheeks", "eyebrows"])
def test_on_real_takes_no_marker_moves_farther_than_the_pinned_one(name):
    face = MarkerFace(read_take(public_data(f"markers/{name}.c3d")))
    for marker in face.take.names:
        for move in 0.006 * np.eye(3):
            pose = TouchUp(face, [Pin(marker, 5, tuple(move), reach=0.02)]).change[300]
            assert np.linalg.norm(pose.reshape(-1, 3), axis=1).max() < 0.00601
