"""With a rig, examples correct Retarget's result, and do no harm to the rest of it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mien
from mien.cli import main
from mien.learning.curves import GAIN
from mien.learning.model import apply_model
from mien.learning.model_file import model_from_bytes, model_to_bytes
from mien.models.linear import Autoregressive
from mien.prepare.resample import resample_weights
from mien_samples import sample_path
from tests.core.learning.toy import SHAPES, acting, capture, rms

RIG = mien.read_rig(sample_path("human.npz"))
RANGE, HELLO = (mien.read_take(sample_path(name)) for name in ("range.c3d", "hello.c3d"))
JAW, CHEEKS, SMILE = (RIG.names.index(name) for name in ("jawOpen", "cheekPuff", "mouthSmileLeft"))
LIPS = RIG.names.index("mouthClose")


@cache
def actor():
    return mien.find_actor([RANGE])


def retargeted(take, model=None, rig=RIG, **choices):
    return mien.retarget_take(take, rig, model, mien.Settings(actor=actor(), **choices)).take


@cache
def direct(take):
    return retargeted(take)


def changed(weights, shape, change):
    values = weights.values.copy()
    values[:, shape] = np.clip(change(values), 0, 1)
    return replace(weights, values=values)


def halved(weights):
    return changed(weights, JAW, lambda values: values[:, JAW] / 2)


def bump(weights, frame):
    return np.exp(-0.5 * ((weights.times - frame / weights.rate) / 0.15) ** 2)


def train(take, target, kind="iotrbm", frames=None, **options):
    model = mien.train_model(
        [mien.Example(take, target, frames=frames)], kind, rig=RIG, actor=actor(), **options
    )
    return model_from_bytes(model_to_bytes(model))


@cache
def trained(poses):
    """On the greeting, which shows few of the expressions in the range of motion."""
    frames = np.linspace(0, HELLO.frames - 1, poses).astype(int) if poses else None
    return train(HELLO, halved(direct(HELLO)), frames=frames)


@pytest.mark.parametrize("poses", [None, 12])
def test_a_steady_change_is_learnt_as_a_gain_and_nothing_else_changes(poses):
    model, before = trained(poses), direct(RANGE).values
    after = retargeted(RANGE, model).values
    np.testing.assert_allclose(after[:, JAW], before[:, JAW] / 2, atol=0.01)
    np.testing.assert_array_equal(np.delete(after, [JAW, LIPS], 1), np.delete(before, [JAW, LIPS], 1))
    assert np.all(after[:, LIPS] <= after[:, JAW] + 1e-9)
    assert model.improves
    assert model.network is None
    assert "with no model it is" in model.report[1]
    assert model.report[2] == "Throughout a take: jawOpen times 0.50."


def test_the_correction_carries_to_a_character_with_other_shapes():
    creature = mien.read_rig(sample_path("creature.npz"))
    before, after = (
        retargeted(RANGE, each, creature).columns(("Gape",))[:, 0] for each in (None, trained(None))
    )
    assert after @ before / (before @ before) == pytest.approx(0.5, abs=0.15)


def test_without_the_rig_it_still_makes_expressions_that_it_was_never_shown():
    own = apply_model(trained(None), RANGE).columns(RIG.names)
    unshown, wanted = direct(HELLO).values.max(0) < 0.1, halved(direct(RANGE)).values
    assert rms(own[:, unshown], wanted[:, unshown]) < 0.4 * rms(0, wanted[:, unshown])
    stream = mien.Stream(trained(None), RANGE)
    np.testing.assert_allclose([stream.push(frame)[0] for frame in RANGE.points[:20]], own[:20], atol=1e-4)


@pytest.mark.parametrize("choices", [{"smoothing": 0.9}, {"rest_frame": 40}])
def test_the_settings_that_an_example_was_made_with_are_not_taken_for_edits(choices):
    result = retargeted(HELLO, **choices)
    recorded = mien.Example(HELLO, halved(result), corrected_from=result)
    for model in (
        train(HELLO, halved(result), **choices),
        mien.train_model([recorded], rig=RIG, actor=actor()),
    ):
        assert (model.codec.curves.shapes.tolist(), model.network) == ([JAW], None)


def test_a_one_off_is_left_out_and_named_with_its_frame():
    solve = direct(RANGE)
    calm = np.flatnonzero(solve.values.max(1) < 0.05)
    frame = int(calm[len(calm) // 2])
    edited = changed(solve, SMILE, lambda values: values[:, SMILE] + 0.7 * bump(solve, frame))
    example = mien.Example(RANGE, edited, name="Range", timeline=(101, solve.rate))
    model = mien.train_model([example], rig=RIG, actor=actor())
    np.testing.assert_array_equal(retargeted(HELLO, model).values, direct(HELLO).values)
    assert not model.improves
    assert f"notes for their moment only: frame {101 + frame} of Range" in model.report[1]
    assert "no better than none" in model.report[2]
    marked = mien.train_model([replace(example, frames=range(RANGE.frames))], rig=RIG, actor=actor())
    assert f"mouthSmileLeft at frame {101 + frame} of Range" in marked.report[1]
    beside_a_habit = train(RANGE, halved(edited))
    assert beside_a_habit.improves
    assert beside_a_habit.codec.curves.shapes.tolist() == [JAW]
    assert beside_a_habit.network is None


@pytest.mark.parametrize("kind", ["iotrbm", "iohmm"])
def test_poses_that_all_show_one_expression_leave_the_face_at_rest_alone(kind):
    solve = direct(RANGE)
    wide_open, calm = solve.values[:, JAW] > 0.6, solve.values.max(1) < 0.1
    model = train(
        RANGE, changed(solve, CHEEKS, lambda values: 0.5 * wide_open), kind, np.flatnonzero(wide_open)[::4]
    )
    change = (retargeted(RANGE, model).values - solve.values)[:, CHEEKS]
    assert change[wide_open].mean() > 0.35
    assert np.abs(change[calm]).mean() < 0.05


def test_a_change_that_no_curve_explains_is_learnt_near_its_poses_alone():
    def corrected(weights):  # the tongue shows only where the jaw and the brows are both up
        return changed(weights, 4, lambda values: 8 * np.prod((values[:, [0, 3]] - 0.1).clip(0), axis=1))

    shown, unseen = acting(0, 3000), acting(1, 1500)
    model = mien.train_model([mien.Example(shown, corrected(shown))])
    result, wanted = apply_model(model, unseen).values, corrected(unseen).values
    assert model.improves
    assert "Only near the poses that you corrected, it changes tongueOut." in model.report
    assert rms(result, wanted) < 0.5 * rms(unseen.values, wanted)
    never_shown = replace(unseen, values=np.tile([0.0, 1, 1, 0, 0], (5, 1)))
    np.testing.assert_allclose(apply_model(model, never_shown).values, never_shown.values, atol=0.02)


def test_a_network_that_does_harm_on_edits_left_out_is_not_kept(monkeypatch):
    shown = acting(0, 900)
    tongue = changed(
        changed(shown, 0, lambda values: values[:, 0] / 2),
        4,
        lambda values: 8 * np.prod((values[:, [0, 3]] - 0.1).clip(0), axis=1),
    )
    example = mien.Example(shown, tongue, frames=range(shown.frames))
    assert mien.train_model([example], "ar").network is not None
    honest = Autoregressive.step
    monkeypatch.setattr(Autoregressive, "step", lambda network, context: 2 + honest(network, context))
    model = mien.train_model([example], "ar")
    assert model.network is None
    assert model.codec.curves.shapes.tolist()[0] == 0


def test_examples_that_teach_nothing_that_holds_do_not_improve():
    shown, unrelated = acting(0, 900), acting(1, 900)
    assert not mien.train_model(
        [
            mien.Example(
                capture(shown), replace(unrelated, values=unrelated.values - unrelated.values.mean(0))
            )
        ],
        "linear",
    ).improves
    noisy = changed(shown, 0, lambda values: values[:, 0] + 0.2 * np.sin(np.arange(900) / 7))
    assert not mien.train_model([mien.Example(shown, noisy, frames=range(900))], "linear").improves


@settings(max_examples=10)
@given(st.floats(0, 2.5).filter(lambda gain: abs(gain - 1) > 0.25), st.integers(0, 3), st.integers(0, 99))
def test_any_gain_is_recovered_even_where_it_meets_the_sliders_limit(gain, shape, seed):
    shown = acting(seed, 900)
    model = mien.train_model(
        [mien.Example(shown, changed(shown, shape, lambda values: gain * values[:, shape]))]
    )
    assert model.codec.curves.shapes.tolist() == [shape]
    assert 1 + model.codec.curves.slopes[shape, GAIN] == pytest.approx(gain, abs=0.02)


def test_a_shape_that_was_made_to_follow_another_is_found():
    shown = acting(0, 900)
    model = mien.train_model([mien.Example(shown, changed(shown, 4, lambda values: 0.4 * values[:, 1]))])
    assert f"Throughout a take: tongueOut follows {SHAPES[1]}." in model.report


def test_an_edit_of_markers_teaches_the_change_and_not_the_whole_face():
    def wider(weights):
        return changed(weights, 0, lambda values: 1.6 * values[:, 0])

    shown, unseen = replace(acting(0, 900), values=acting(0, 900).values * [1, 1, 1, 0, 0]), acting(1, 200)
    model = mien.train_model([mien.Example(capture(shown), capture(wider(shown)))], "ar")
    take, wanted = capture(unseen, turning=0.3), capture(wider(unseen), turning=0.3)
    take.points[50:60, 5] = np.nan
    result = mien.retarget_take(take, None, model).take
    assert np.array_equal(result.visible, take.visible)
    assert np.nanmean((result.points - wanted.points) ** 2) < 0.5 * np.nanmean(
        (take.points - wanted.points) ** 2
    )
    stream = mien.Stream(model, take)
    np.testing.assert_allclose(
        [stream.push(frame)[0] for frame in take.points[:70]], result.points[:70], atol=1e-6
    )


def test_keys_at_the_scenes_rate_on_one_shape_correct_that_shape_alone():
    action = resample_weights(halved(direct(HELLO)), 24.0)
    for target in (action, replace(action, names=("JawOpen",), values=action.values[:, [JAW]])):
        change = retargeted(RANGE, train(HELLO, target, "linear")).values - direct(RANGE).values
        assert not np.delete(change, [JAW, LIPS], 1).any()
        assert change[:, JAW].min() < -0.3


def test_a_phones_take_is_corrected_on_a_character_with_other_shapes():
    anime, phone = mien.read_rig(sample_path("anime.npz")), mien.read_take(sample_path("range.csv"))
    plain = mien.retarget_take(phone, anime).take
    busiest = int(plain.values.sum(0).argmax())
    wanted = changed(plain, busiest, lambda values: 0.6 * values[:, busiest])
    model = mien.train_model([mien.Example(phone, wanted)], rig=anime)
    np.testing.assert_allclose(mien.retarget_take(phone, anime, model).take.values, wanted.values, atol=0.01)


def test_an_uncorrected_example_gives_a_model_that_does_nothing_and_says_so():
    model = train(HELLO, direct(HELLO))
    assert not model.improves
    assert "correct them" in model.report[0]
    assert "no better than none" in retargeted(HELLO, model).notes[-1]


def test_the_command_takes_the_actor_the_smoothing_and_the_rest(tmp_path, capsys):
    source, rig = str(sample_path("hello.c3d")), str(sample_path("human.npz"))
    flags = ["--rig", rig, "--actor", source, "--smoothing", "0.8", "--rest", "0.5"]
    assert main(["retarget", source, str(tmp_path / "a.csv"), *flags]) == 0
    mien.write_take(halved(mien.read_take(tmp_path / "a.csv")), tmp_path / "b.csv")
    assert (
        main(
            [
                "train",
                str(tmp_path / "m.mien"),
                "--kind",
                "auto",
                "--pair",
                source,
                str(tmp_path / "b.csv"),
                *flags,
            ]
        )
        == 0
    )
    assert capsys.readouterr().out.splitlines()[-1] == "Throughout a take: jawOpen times 0.50."


def test_targets_for_another_rig_are_refused():
    target = mien.WeightTake(("wiggle",), direct(HELLO).values[:, [JAW]], rate=HELLO.rate)
    with pytest.raises(mien.MienError, match="not made for this rig: they move wiggle"):
        mien.train_model([mien.Example(HELLO, target)], rig=RIG)
