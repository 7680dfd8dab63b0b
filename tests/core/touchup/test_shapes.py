from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.errors import MienError
from mien.take import WeightTake
from mien.touchup.layers import PinLayer, TouchUp
from mien.touchup.pins import Pin, PinFit
from mien.touchup.shapes import ShapeFace
from mien.touchup.touch import touch_up
from tests.core.touchup.faces import NAMES, RATE, acting, marker_take, small_rig

RIG, TAKE = small_rig(), acting()
FACE = ShapeFace(TAKE, RIG)
CORNER, CHIN, LIP, NOSE = map(NAMES.index, ("Corner_L", "Chin", "LowerLip", "Nose"))
SMILE = tuple(0.4 * RIG.deltas[RIG.names.index("smile_L"), CORNER])


def moved(*pins):
    return RIG.pose(touch_up(TAKE, pins, RIG).values) - RIG.pose(TAKE.values)


def fits(*pins):
    return [outcome.fit for outcome in TouchUp(FACE, pins).outcomes()]


pins = st.builds(
    Pin,
    point=st.integers(0, len(NAMES) - 1),
    time=st.floats(0, 3.9),
    move=st.tuples(*[st.floats(-0.05, 0.05)] * 3),
    reach=st.floats(0.01, 1),
    weight=st.floats(0, 1),
    mirror=st.booleans(),
)


@given(st.lists(pins, max_size=4))
def test_whatever_the_pins_weights_stay_in_their_sliders_and_far_frames_are_untouched(pins):
    values = touch_up(TAKE, pins, RIG).values
    assert values.min() >= -1e-12 and values.max() <= 1 + 1e-12
    near = sum((np.abs(TAKE.times - round(p.time * RATE) / RATE) < p.reach for p in pins), np.zeros(120)) > 0
    assert np.array_equal(values[~near], TAKE.values[~near])


def test_a_pull_on_the_corner_is_a_smile_and_leaves_the_brows():
    result = touch_up(TAKE, [Pin(CORNER, 2, SMILE)], RIG)
    change = dict(zip(RIG.names, (result.values - TAKE.values).T, strict=True))
    assert change["smile_L"][60] == pytest.approx(0.4, abs=0.01)
    assert not change["brows"].any()
    assert not result.notes


def test_an_earlier_pin_holds_while_a_later_one_pulls_on_the_same_shapes():
    change = moved(Pin(LIP, 2, (0, 0, 0)), Pin(CHIN, 2 + 2 / RATE, (0, 0.001, -0.005)))
    np.testing.assert_allclose(change[60, LIP], 0, atol=1e-4)
    np.testing.assert_allclose(change[62, CHIN], (0, 0.001, -0.005), atol=1e-4)


def test_a_sliding_pin_finds_its_own_depth():
    flat = (SMILE[0], 0, SMILE[2])
    assert moved(Pin(CORNER, 2, flat, slide=(0, 1, 0)))[60, CORNER] == pytest.approx(SMILE, abs=1.2e-3)
    assert fits(Pin(CHIN, 2, (0, 0, -0.008), slide=(0, 1, 0))) == [PinFit.HOLDS]
    assert fits(Pin(CHIN, 2, (0, 0, -0.008))) == [PinFit.UNREACHABLE]


def test_unreachable_is_told_from_conflicting():
    assert fits(Pin(NOSE, 2, SMILE), Pin(CHIN, 1, (0, 0, -0.1))) == [PinFit.UNREACHABLE] * 2
    rivals = Pin(CORNER, 2, SMILE), Pin(CORNER, 2, (0, 0, 0)), Pin(CHIN, 3, SMILE, muted=True)
    assert fits(*rivals) == [PinFit.HOLDS, PinFit.CONFLICTS, PinFit.MUTED]


def test_mirror_and_hold():
    change = moved(Pin(CORNER, 2, SMILE, mirror=True))
    np.testing.assert_allclose(change[60, NAMES.index("Corner_R")], np.multiply(SMILE, (-1, 1, 1)), atol=1e-4)
    path = RIG.pose(touch_up(TAKE, [Pin(CORNER, 2, SMILE, hold=(1.5, 2.5))], RIG).values)[45:76, CORNER]
    assert np.ptp(path, axis=0).max() < 2e-4


def test_sliders_other_than_0_to_1():
    rig = replace(RIG, ranges=np.array([(-1, 2), (0.3, 0.3), *[(0, 1)] * 5], float))
    pull = Pin(CHIN, 2, tuple(-0.8 * RIG.deltas[0, CHIN]))
    result = touch_up(TAKE, [pull, Pin(0, 2, (0, 0, 0.002))], rig)
    assert result.values[60, 0] == pytest.approx(TAKE.values[60, 0] - 0.8, abs=0.01)
    assert result.values[60, 0] < 0
    assert np.array_equal(result.values[:, 1], TAKE.values[:, 1])


def test_an_animation_gains_the_shapes_that_it_needs_and_keeps_those_that_the_rig_lacks():
    take = WeightTake(("tongue", "jaw"), np.full((30, 2), 0.2), rate=RATE)
    result = touch_up(take, [Pin(CORNER, 0.5, SMILE)], RIG)
    assert result.columns(("tongue", "smile_L"))[15] == pytest.approx((0.2, 0.4), abs=0.01)
    assert "brows" not in result.names


def test_a_drag_ends_where_its_pin_would_have_put_it():
    below = TouchUp(FACE, [Pin(LIP, 1.9, (0, 0, 0.001))])
    edit = PinLayer(below, Pin(CORNER, 2, (0, 0, 0)))
    for share in (3, -2, 0.5, 1):
        dragged = edit.solve(tuple(share * np.array(SMILE)))
    below.add(Pin(CORNER, 2, SMILE))
    np.testing.assert_allclose(dragged, below.change[edit.frames], atol=0.01)


@pytest.mark.parametrize(
    ("take", "point", "options", "cause"),
    [
        (TAKE, 0, {}, "need its rig"),
        (TAKE, 99, {"rig": RIG}, "no vertex 99"),
        (TAKE, "Chin", {"rig": RIG}, "no vertex Chin"),
        (TAKE, 0, {"rig": RIG, "method": "paper"}, "markers only"),
        (replace(TAKE, names=tuple("abcdefg")), 0, {"rig": RIG}, "none of the rig's shapes"),
        (marker_take(5), "Chin", {"rig": RIG}, "without a rig"),
        (replace(marker_take(5), labelled=False), "Chin", {}, "label it first"),
    ],
)
def test_refusals(take, point, options, cause):
    with pytest.raises(MienError, match=cause):
        touch_up(take, [Pin(point, 0, SMILE)], **options)
