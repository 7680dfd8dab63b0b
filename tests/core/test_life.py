import numpy as np
import pytest

from mien import MienError
from mien.face.names.vocabulary import ARKIT_NAMES
from mien.life import BLINK_AFTER, BLINK_BEFORE, blink, life

TIMES = np.arange(-9000, 9000) / 30


def curves(times, *choices):
    face = life(times, *choices)
    return np.column_stack([*face.weights.values(), *face.rotations.values()])


def blinks(lid):
    return np.flatnonzero(np.diff(1 * (lid > 0.999)) > 0)


@pytest.mark.parametrize("seed", [0, 7, -3, 2**70])
def test_any_times_in_any_order_give_what_the_whole_gives(seed):
    whole = curves(TIMES, seed)
    rng = np.random.default_rng(1)
    for some in (rng.integers(len(TIMES), size=40), slice(8990, 9100), slice(17, 18), slice(0, 0)):
        assert np.array_equal(curves(TIMES[some], seed), whole[some])
    assert np.abs(whole - curves(TIMES, seed + 1)).max(0)[:-6].min() > 0.01


@pytest.mark.parametrize("rate", [24, 25, 30, 60])
def test_every_blink_shuts_on_a_frame_at_a_human_pace(rate):
    lid = life(np.arange(600 * rate) / rate).weights["eyeBlinkLeft"]
    pauses = np.diff(blinks(lid)) / rate
    assert len(blinks(lid)) == np.sum(np.diff(1 * (lid > 0.3)) > 0)
    assert 12 < 60 / pauses.mean() < 22
    assert 0.7 < pauses.min() < 2 < 5 < pauses.max() < 7


def test_less_life_is_fewer_whole_blinks_and_smaller_motion_down_to_none():
    whole, half = curves(TIMES), curves(TIMES, 0, 0.5)
    assert set(blinks(half[:, 0])) < set(blinks(whole[:, 0]))
    assert len(blinks(half[:, 0])) == pytest.approx(len(blinks(whole[:, 0])) / 2, rel=0.25)
    assert half[:, 2:] == pytest.approx(whole[:, 2:] / 2)
    assert not curves(TIMES, 0, 0).any()
    with pytest.raises(MienError, match="0 or more"):
        life(TIMES, 0, -1)


def test_nothing_jumps_and_the_eyes_hold_still_between_darts():
    times = np.arange(-30_000, 30_000) / 1000
    assert np.abs(np.diff(curves(times), axis=0)).max() < 0.02
    take = life(times).as_take(1000)
    assert set(take.names) < set(ARKIT_NAMES)
    gaze = np.degrees(take.rotations["left_eye"][:, 2])
    assert 1 < gaze.std() < 3
    assert 0.9 < np.mean(np.diff(gaze) == 0) < 0.99


def test_a_blink_falls_faster_than_it_rises():
    assert blink(np.array([-9, -BLINK_BEFORE, 0, BLINK_AFTER, 9])).tolist() == [0, 0, 1, 0, 0]
    assert blink(np.array(-0.08)) < blink(np.array(0.08))
