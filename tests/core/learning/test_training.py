"""What examples may be, and what training says of them."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from mien.cli import main
from mien.errors import MienError
from mien.formats import read_take, write_take
from mien.learning.channels import SoundChannels, WeightChannels
from mien.learning.examples import Example
from mien.learning.fixes.parts import FaceParts
from mien.learning.model import apply_model
from mien.learning.model_file import load_model, model_to_bytes
from mien.learning.start import Start
from mien.learning.training import train_model
from mien.learning.training_set import TrainingSet
from mien.prepare.head_motion import track_head
from mien.prepare.resample import resample_weights
from mien.take import AudioTake
from mien_samples import sample_path
from tests.core.learning.toy import SHAPES, acting, animated, capture, filmed, marker_model, rms

SHOWN, NEXT = acting(0, 600), acting(1, 240)
SOURCE, TARGET = capture(SHOWN), animated(SHOWN)


def error(examples, **options):
    model = train_model(examples, "ar", **options)
    return rms(apply_model(model, capture(NEXT)).values, animated(NEXT).values)


@pytest.mark.parametrize("record", [capture, filmed, lambda weights: weights])
def test_sources_are_markers_in_3d_or_2d_or_weights(record):
    model = train_model([Example(record(SHOWN), TARGET)], "ar")
    assert rms(apply_model(model, record(NEXT)).values, animated(NEXT).values) < 0.03


@pytest.mark.parametrize("record", [capture, filmed])
def test_a_target_can_be_another_persons_markers(record):
    model = train_model([Example(SOURCE, record(SHOWN, actor=1))], "ar")
    guess, truth = apply_model(model, capture(NEXT)), record(NEXT, actor=1)
    assert (guess.names, guess.flat) == (truth.names, truth.flat)
    target = model.codec.target
    still = target.layout.points(target.read(truth, truth.rate).values)
    assert rms(guess.points, still) < 0.25 * rms(still, still.mean(0))
    assert np.abs(track_head(guess.points, guess.points[0])[0].rotations - np.eye(3)).max() < 0.02
    assert " mm" in model.report[1]


@pytest.mark.parametrize("frames", [range(100, 400), np.arange(5, 600, 20)])
def test_only_the_chosen_frames_count(frames):
    values = np.random.default_rng(0).random(TARGET.values.shape)
    values[frames] = TARGET.values[frames]
    assert error([Example(SOURCE, replace(TARGET, values=values), frames=frames)]) < 0.04


def test_the_frames_chosen_of_a_late_animation_move_with_it_onto_its_sound():
    sound, mouth = (read_take(sample_path(f"speech_train.{ending}")) for ending in ("wav", "csv"))
    late = replace(mouth, values=np.pad(mouth.values, ((40, 0), (0, 0))))
    example = Example(sound, late, frames=range(100, 300))
    aligned = TrainingSet.of(
        [example], SoundChannels(()), WeightChannels(mouth.names), Start(), mouth.rate, False
    )
    np.testing.assert_allclose(np.flatnonzero(aligned.known), range(60, 260), atol=2)


def test_examples_may_differ_in_rate_spelling_and_session():
    other = resample_weights(acting(2), 100.0)
    spelt = replace(resample_weights(animated(other), 24.0), names=tuple(name.upper() for name in SHAPES))
    assert error([Example(SOURCE, TARGET), Example(capture(other, slip=0.002), spelt)]) < 0.03


def test_align_mends_a_pair_that_was_not_recorded_together():
    clock = np.linspace(0, 1, 700)
    warped = 599 * (clock + 0.03 * np.sin(4 * np.pi * clock))
    late = replace(TARGET, values=np.transpose([np.interp(warped, range(600), v) for v in TARGET.values.T]))
    assert error([Example(SOURCE, late)], align=True) < 0.04 < 0.1 < error([Example(SOURCE, late)])
    assert "20.00 s long and the target 23.33" in train_model([Example(SOURCE, late)], "linear").report[-1]


def test_styles_fade_to_the_performance_as_it_is():
    model = train_model([Example(SHOWN, TARGET, "big")], "ar")
    head = {"head": np.ones((NEXT.frames, 3))}
    take = replace(NEXT, names=(*SHAPES, "extra"), values=NEXT.values[:, [0, 1, 2, 3, 4, 0]], rotations=head)
    none, half, full = (apply_model(model, take, styles={"Big": amount}) for amount in (0, 0.5, 1))
    assert (none.names, none.rotations) == (take.names, head)
    np.testing.assert_array_equal(none.values, take.values)
    np.testing.assert_allclose(half.values, (take.values + full.values) / 2, atol=1e-6)
    assert rms(full.columns(SHAPES), animated(NEXT).values) < 0.02
    with pytest.raises(MienError, match="no style called sad; it has big"):
        apply_model(model, take, styles={"sad": 1})


def test_the_same_seed_gives_the_same_bytes():
    examples = [Example(SOURCE, TARGET, frames=[100, 200, 300])]
    first, again, other = (model_to_bytes(train_model(examples, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_report_gives_the_held_out_error_and_the_acts_that_no_example_has():
    model = marker_model()
    ours, still = map(float, re.findall(r"([\d.]+) mm", model.report[1]))
    travel = 1000 * len(TARGET.names) ** 0.5 * FaceParts.by_name(TARGET.names).travel
    missed = apply_model(model, capture(NEXT)).values - animated(NEXT).values
    assert 0.5 < ours / rms(missed * travel, 0) < 2
    assert still == pytest.approx(rms(TARGET.values * travel, 0), rel=0.4)
    assert len(model.report) == 2  # a still tongue is not worth a line
    unsmiling = replace(TARGET, values=TARGET.values * [1, 0, 0, 1, 0])
    assert "have no smile, so" in train_model([Example(SOURCE, unsmiling)], "linear").report[2]
    assert pickle.loads(pickle.dumps(model)).report == model.report


def test_one_pose_is_enough_to_train_on():
    assert (
        "too few"
        in train_model([Example(SOURCE, TARGET, frames=[int(TARGET.values[:, 0].argmax())])]).report[1]
    )


@pytest.mark.parametrize(
    ("examples", "options", "message"),
    [
        ([], {}, "at least one example"),
        ([Example(SOURCE, TARGET), Example(SHOWN, TARGET)], {}, "example 2: its source is shape weights"),
        (
            [Example(SOURCE, TARGET), Example(capture(SHOWN, 1), TARGET, name="b.c3d")],
            {},
            "b.c3d: .*another marker set",
        ),
        ([Example(SOURCE, TARGET, frames=[600])], {}, "from 0 to 599"),
        ([Example(SOURCE, TARGET, frames=[])], {}, "no frame"),
        ([Example(SHOWN, SHOWN)], {}, "nothing to learn"),
        ([Example(replace(SOURCE, points=np.ones_like(SOURCE.points)), TARGET)], {}, "one place"),
        ([Example(replace(SOURCE, points=np.nan * SOURCE.points), TARGET)], {}, "at least 4 markers"),
        ([Example(replace(SHOWN, values=0 * SHOWN.values), TARGET)], {}, "never move"),
        ([Example(AudioTake(np.zeros(9), rate=8000.0), SOURCE)], {}, "shape weights alone"),
        ([Example(SHOWN, TARGET)], {"kind": "style"}, "name of their style"),
        ([Example(SHOWN, TARGET)], {"preset": "fast"}, "no preset called fast"),
    ],
)
def test_bad_examples_are_refused_with_the_cause(examples, options, message):
    with pytest.raises(MienError, match=message):
        train_model(examples, **options)


def test_the_command_trains_saves_and_reports(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_take(SOURCE, "take.c3d")
    write_take(TARGET, "take.csv")
    pair = ["--pair", "take.c3d", "take.csv"]
    assert main(["train", "actor.mien", "--kind", "ar", "--preset", "paper", *pair, "big=0.5"]) == 0
    model = load_model("actor.mien")
    assert (model.styles, model.network.layout.history) == (("big",), 6)
    assert capsys.readouterr().out.splitlines() == [model.describe(), *model.report]
    for words, cause in ((["take.csv", *pair], ".mien"), (["a.mien", *pair[:2]], "a source and a target")):
        assert main(["train", *words]) == 1
        assert cause in capsys.readouterr().err
