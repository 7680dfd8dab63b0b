"""With a rig, a few examples correct the direct solve and leave the rest of it alone."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mien
from mien.learning.model import apply_model
from mien.learning.model_file import model_from_bytes, model_to_bytes
from mien.prepare.resample import resample_weights
from mien.retarget.streaming import Stream
from mien_samples import sample_path
from tests.core.learning.toy import rms

RIG = mien.read_rig(sample_path("human.npz"))
RANGE, HELLO = (mien.read_take(sample_path(name)) for name in ("range.c3d", "hello.c3d"))
JAW = RIG.names.index("jawOpen")


@cache
def direct(take):
    return mien.retarget_take(take, RIG).take


def corrected(weights):
    values = weights.values.copy()
    values[:, JAW] *= 0.5
    return replace(weights, values=values)


@cache
def trained(poses):
    """On the greeting, which shows few of the expressions in the range of motion."""
    frames = np.linspace(0, HELLO.frames - 1, poses).astype(int) if poses else None
    model = mien.train_model([mien.Example(HELLO, corrected(direct(HELLO)), frames=frames)], rig=RIG)
    return model_from_bytes(model_to_bytes(model))


@pytest.mark.parametrize("poses", [None, 12])
def test_the_next_take_improves_and_nothing_else_changes(poses):
    before, wanted = direct(RANGE).values, corrected(direct(RANGE)).values
    after = mien.retarget_take(RANGE, RIG, trained(poses)).take.values
    assert rms(after, wanted) < 0.7 * rms(before, wanted)
    np.testing.assert_allclose(np.delete(after, JAW, 1), np.delete(before, JAW, 1), atol=1e-6)


def test_without_the_rig_it_still_makes_expressions_that_it_was_never_shown():
    truth = mien.read_take(sample_path("range.csv")).columns(RIG.names)
    unshown = direct(HELLO).values.max(0) < 0.1
    own = apply_model(trained(None), RANGE).columns(RIG.names)
    assert rms(own[:, unshown], truth[:, unshown]) < 0.7 * rms(0, truth[:, unshown])


def test_the_carried_solve_is_the_direct_solve_and_streams():
    model = trained(None)
    whole = apply_model(model, HELLO).values
    assert rms(whole, corrected(direct(HELLO)).columns(model.names)) < 0.015
    stream = Stream(model, HELLO)
    np.testing.assert_allclose([stream.push(frame)[0] for frame in HELLO.points[:40]], whole[:40], atol=1e-4)


def test_a_correction_fades_outside_what_was_shown():
    model = trained(None)
    shown = model.signal(HELLO).inputs
    np.testing.assert_allclose(model.codec.correction.trust(shown), 1, atol=0.01)
    assert model.codec.correction.trust(10 * shown).min() < 0.1


@pytest.mark.parametrize("kind", ["iotrbm", "iohmm"])
def test_poses_that_all_show_one_expression_leave_the_face_at_rest_alone(kind):
    solve, cheeks = direct(RANGE), RIG.names.index("cheekPuff")
    wide_open, calm = solve.values[:, JAW] > 0.6, solve.values.max(1) < 0.1
    poses, values = np.flatnonzero(wide_open)[::4], solve.values.copy()
    values[poses, cheeks] += 0.5
    model = mien.train_model(
        [mien.Example(RANGE, replace(solve, values=values), frames=poses)], kind, rig=RIG
    )
    change = (apply_model(model, RANGE, solved=solve).values - solve.values)[:, cheeks]
    assert change[wide_open].mean() > 0.35
    assert np.abs(change[calm]).mean() < 0.05


def test_the_report_compares_with_the_direct_solve():
    assert "the direct solve's is" in trained(None).report[1]
    assert "The examples correct jawOpen;" in trained(None).report[2]


def test_keys_at_the_scenes_rate_on_one_shape_correct_that_shape_alone():
    action = resample_weights(corrected(direct(HELLO)), 24.0)
    only_the_jaw = replace(action, names=("JawOpen",), values=action.values[:, [JAW]])
    for target in (action, only_the_jaw):
        model = mien.train_model([mien.Example(HELLO, target)], "linear", rig=RIG)
        assert set(RIG.names) - set(model.leaves_to_solve(RIG)) == {"jawOpen"}
        assert model.codec.correction.touched_up == ("jawOpen",)
    assert not model.leaves_to_solve(mien.read_rig(sample_path("creature.npz")))


def test_targets_for_another_rig_are_refused():
    target = mien.WeightTake(("wiggle",), direct(HELLO).values[:, [JAW]], rate=HELLO.rate)
    with pytest.raises(mien.MienError, match="not made for this rig: they move wiggle"):
        mien.train_model([mien.Example(HELLO, target)], rig=RIG)
