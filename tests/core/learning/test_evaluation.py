import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

import mien
from mien.cli import main
from mien.learning import evaluation_report
from mien.learning.evaluation import PRIMING_FRAMES, Evaluation, Trial, draw_splits, evaluate_models
from mien.learning.model import apply_model
from mien.models.base import StepModel
from mien_samples import sample_path

MIXING = np.array([[0.5, 0.1], [0.2, 0.3], [0.0, 0.4]])


def pair(seed, frames=120, noise=0.0, style=None):
    """Weights that are a linear mix of others, plus white noise that no model can predict."""
    rng = np.random.default_rng(seed)
    source = np.clip(0.5 + gaussian_filter1d(rng.normal(0, 0.7, (frames, 3)), 4, axis=0), 0, 1)
    target = source @ MIXING + rng.normal(0, noise, (frames, 2))
    takes = mien.WeightTake(("a", "b", "c"), source, rate=30), mien.WeightTake(("p", "q"), target, rate=30)
    return mien.Example(*takes, style)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@given(st.integers(2, 40), st.integers(1, 8), st.integers(0, 99))
def test_splits_are_distinct_sets_of_whole_pairs_about_a_fifth_in_size(pairs, count, seed):
    splits = draw_splits([pair(0, 8)] * pairs, count, np.random.default_rng(seed))
    assert min(count, pairs) <= len(set(splits)) == len(splits) <= count
    for tests in splits:
        assert len(set(tests)) == len(tests) < pairs
        assert abs(len(tests) - pairs / 5) < 1


def test_a_style_is_never_tested_without_being_trained():
    examples = [pair(0, 8, style=style) for style in ("happy", "sad", "happy")]
    assert set(draw_splits(examples, 6, np.random.default_rng(0))) == {(0,), (2,)}


def test_the_error_is_that_of_a_model_trained_without_the_test_pair():
    examples = [pair(seed, noise=0.02) for seed in range(3)]
    result = evaluate_models(examples, ["linear"])
    assert sorted(result.tested) == [(0,), (1,), (2,)]
    for (index,), error, still in zip(result.tested, result.errors["linear"], result.untrained, strict=True):
        model = mien.train_model(examples[:index] + examples[index + 1 :], "linear")
        truth = examples[index].target.values[PRIMING_FRAMES:]
        guess = apply_model(model, examples[index].source).values[PRIMING_FRAMES:]
        assert (error, still) == pytest.approx((rms(guess - truth), rms(truth)))
        assert error == pytest.approx(0.02, rel=0.2)


def test_input_noise_passes_through_a_linear_model_as_theory_says():
    model = mien.train_model([pair(0), pair(1)], "linear", preset="paper")
    table = Trial(model, [pair(2, 2000)], align=False).noise_table(seed=0)
    expected = 0.1 * model.codec.inputs.scale[0] * np.sqrt(np.sum(MIXING**2) / 2)
    assert table[0, 1] == pytest.approx(expected, rel=0.15)
    assert np.isnan(table[1:]).all()


class Holding(StepModel):
    """A network that repeats its last output, so that its error can be worked out by hand."""

    fit = None

    def step(self, context):
        return context.history


def test_a_model_starts_from_the_true_frames_and_then_runs_free():
    model, example = mien.train_model([pair(0), pair(1)], "linear"), pair(2)
    model = replace(model, network=Holding(replace(model.network.layout, history=1), {}))
    trial, truth = Trial(model, [example], align=False), example.target.values
    assert trial.error() == pytest.approx(rms(truth[PRIMING_FRAMES:] - truth[PRIMING_FRAMES - 1]), rel=1e-4)
    assert trial.error(input_noise=1) == pytest.approx(trial.error())
    assert np.mean([trial.error(output_noise=1, seed=seed) for seed in range(9)]) > 1.5 * trial.error()


def test_marker_errors_are_distances_in_millimetres():
    take = mien.read_take(sample_path("hello.c3d"))
    rng = np.random.default_rng(0)
    halves = [replace(take, points=points) for points in np.array_split(take.points, 2)]
    examples = [mien.Example(half, replace(half, points=rng.normal(half.points, 1e-3))) for half in halves]
    result = evaluate_models(examples, ["linear"], splits=1)
    assert result.unit == "mm"
    assert result.errors["linear"][0] == pytest.approx(np.sqrt(3), rel=0.25)


@pytest.mark.parametrize(
    ("examples", "options", "message"),
    [
        ([pair(0)], {}, "at least two pairs"),
        ([pair(0, style="happy"), pair(1, style="sad")], {}, "two pairs of a style"),
        ([pair(0), pair(1, 5)], {}, "example 2: it is too short"),
        ([pair(0), pair(1)], {"splits": 0}, "at least one split"),
        ([pair(0), pair(1)], {"seed": -1}, "seed"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(examples, options, message):
    with pytest.raises(mien.MienError, match=message):
        evaluate_models(examples, ["linear"], **options)


def test_the_tables_give_the_mean_and_spread_and_name_a_runaway():
    errors = {"mlp": np.array([1.0, 2.0, 3.0]), "ar": np.array([1.0, np.inf, 1.0])}
    noisy = {kind: np.full((3, 3), np.nan) for kind in errors}
    text = "\n".join(
        evaluation_report.tables(Evaluation("mm", ((0,), (1,), (2,)), np.ones(3), errors, noisy))
    )
    assert re.search(r"mlp .* 2\.00 ± 1\.00", text)
    assert re.search(r"ar .* ran away", text)


@pytest.fixture
def command(tmp_path):
    words = ["evaluate", "--kind", "linear", "--kind", "ar"]
    for seed in range(3):
        paths = [str(tmp_path / f"{side}{seed}.csv") for side in ("source", "target")]
        mien.write_take(pair(seed).source, paths[0])
        mien.write_take(pair(seed).target, paths[1])
        words += ["--pair", *paths]
    return words


def test_the_command_prints_the_same_tables_each_time(command, capsys):
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert re.findall(r"^\| (linear|ar) ", printed, re.MULTILINE) == ["linear", "ar"] * 2
    assert main(command) == 0
    assert capsys.readouterr().out == printed


def test_the_command_plots(command, tmp_path):
    pytest.importorskip("matplotlib", reason="the plot extra is not installed")
    assert main([*command, "--plot", str(tmp_path / "errors.png")]) == 0
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "message"),
    [("source0.csv", "must end in"), ("no/a.png", "no such folder"), ("a.png", "matplotlib")],
)
def test_a_plot_that_cannot_be_made_is_refused_first(command, tmp_path, capsys, monkeypatch, name, message):
    monkeypatch.setattr(evaluation_report, "find_spec", lambda _: None)
    assert main([*command, "--plot", str(tmp_path / name)]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out
