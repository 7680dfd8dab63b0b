"""`retarget_take`, and `mien retarget` over it."""

import subprocess
import sys

import numpy as np
import pytest

import mien
from mien.cli import main
from mien_samples import sample_path
from tests.core.formats.examples import live_link

HUMAN, HELLO, WEIGHTS = (str(sample_path(name)) for name in ("human.npz", "hello.c3d", "hello.csv"))


def test_a_take_with_gaps_is_filled_solved_and_told_of(tmp_path, capsys):
    take = mien.read_take(HELLO)
    take.points[100:130, take.index("Chin")] = np.nan
    mien.write_take(take, tmp_path / "gappy.c3d")
    assert main(["retarget", str(tmp_path / "gappy.c3d"), str(tmp_path / "out.csv"), "--rig", HUMAN]) == 0
    assert "filled" in capsys.readouterr().out.lower()
    result, truth = mien.read_take(tmp_path / "out.csv"), mien.read_take(WEIGHTS)
    assert (result.names, result.frames) == (mien.read_rig(HUMAN).names, take.frames)
    jaws = [np.interp(truth.times, each.times, each.columns(("jawOpen",))[:, 0]) for each in (result, truth)]
    assert np.corrcoef(jaws)[0, 1] > 0.95


def test_adjustments_come_last_and_a_region_keeps_its_own_shapes():
    take = mien.read_take(WEIGHTS)
    settings = mien.Settings(adjustments={"jawOpen": mien.Adjustment(3, 0.1)}, region="mouth")
    result = mien.retarget_take(take, mien.read_rig(HUMAN), settings=settings).take
    np.testing.assert_allclose(
        result.columns(("jawOpen",)), np.minimum(3 * take.columns(("jawOpen",)) + 0.1, 1)
    )
    assert "mouthSmileLeft" in result.names and "browInnerUp" not in result.names


def test_an_adjustment_of_a_shape_that_the_rig_lacks_is_told_of():
    settings = mien.Settings(adjustments={"Gape": mien.Adjustment(2), "jawOpen": mien.Adjustment(2)})
    result = mien.retarget_take(mien.read_take(WEIGHTS), mien.read_rig(HUMAN), settings=settings)
    assert result.take.notes == ("Not adjusted, as the rig has no such shape: Gape.",)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([HELLO], "needs a rig"),
        ([str(sample_path("speech_line.wav")), "--rig", HUMAN, "--size", "3"], "size"),
        ([HELLO, "--rig", HUMAN, "--text", "hello"], "for sound"),
        ([WEIGHTS, "--rig", HUMAN, "--style", "happy=1"], "style model"),
        ([WEIGHTS, "--rig", HUMAN, "--style", "happy=lots"], "NAME=AMOUNT"),
        ([HELLO, "--rig", HELLO], "rig"),
        ([HELLO, "--model", HUMAN], "human.npz"),
        ([HELLO, "--rig", HUMAN, "--rest", "900"], "--rest"),
        ([HELLO, "--rig", HUMAN, "--smoothing", "nan"], "--smoothing"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(tmp_path, capsys, words, cause):
    assert main(["retarget", words[0], str(tmp_path / "out.csv"), *words[1:]]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("verb", ["convert", "retarget", "fill", "denoise", "label"])
def test_no_command_overwrites_its_input(tmp_path, capsys, verb):
    path = tmp_path / "take.csv"
    mien.write_take(mien.read_take(HELLO), path)
    before = path.read_bytes()
    assert main([verb, str(path), f"{tmp_path}/./take.csv", *(["--rig", HUMAN] * (verb == "retarget"))]) == 1
    assert "never overwritten" in capsys.readouterr().err
    assert path.read_bytes() == before


@pytest.mark.parametrize("words", [["convert"], ["retarget", "--rig", HUMAN]], ids=["convert", "retarget"])
def test_a_weights_file_keeps_the_takes_angles(tmp_path, words):
    (tmp_path / "turning.csv").write_text(live_link(HeadYaw=1))
    for source, parts in ((str(tmp_path / "turning.csv"), ["head"]), (WEIGHTS, [])):
        assert main([words[0], source, str(tmp_path / "out.csv"), *words[1:]]) == 0
        assert list(mien.read_take(tmp_path / "out.csv").rotations) == parts


def test_a_rate_is_used_only_where_the_file_has_none(tmp_path, capsys):
    (tmp_path / "bare.csv").write_text("jawOpen,cheekPuff\n" + "0.5,0\n" * 50)
    words = [str(tmp_path / "out.csv"), "--rig", HUMAN]
    assert main(["retarget", str(tmp_path / "bare.csv"), *words]) == 1
    assert "--rate" in capsys.readouterr().err
    for source, rate in ((tmp_path / "bare.csv", 25), (WEIGHTS, mien.read_take(WEIGHTS).rate)):
        assert main(["retarget", str(source), *words, "--rate", "25"]) == 0
        assert mien.read_take(words[0]).rate == pytest.approx(rate)


def test_importing_mien_loads_nothing_heavy():
    check = "import mien, mien.cli, sys; mien.cli.build_parser(); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
