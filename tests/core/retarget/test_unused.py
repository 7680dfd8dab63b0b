"""A flag that has no bearing on a take or a model is told of, and one that has is not."""

import pytest

from mien.cli import main
from mien_samples import sample_path
from tests.support import ROOT

HUMAN, HELLO, WEIGHTS, LINE = (
    str(sample_path(name)) for name in ("human.npz", "hello.c3d", "hello.csv", "speech_line.wav")
)
MAP = str(ROOT / "tests/stored/shape_map_v1.json")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("unused") / "whole.mien")
    assert main(["train", path, "--kind", "linear", "--pair", HELLO, WEIGHTS]) == 0
    return path


@pytest.mark.parametrize(
    ("take", "flags", "unused"),
    [
        (LINE, ["--rig", HUMAN, "--rest", "1", "--from-rig", HUMAN], ["The rest frame", "The source rig"]),
        (HELLO, ["--model", "MODEL", "--rest", "1", "--actor", HELLO], ["The actor", "The rest frame"]),
        (HELLO, ["--model", "MODEL", "--rig", HUMAN, "--smoothing", "1"], ["The smoothing"]),
        (HELLO, ["--rig", HUMAN, "--map", MAP, "--from-rig", HUMAN], ["The shape map", "The source rig"]),
        (HELLO, ["--rig", HUMAN, "--rate", "7", "--sides", "swap"], ["--rate", "--sides"]),
        (
            HELLO,
            ["--rig", HUMAN, "--rest", "1", "--actor", HELLO, "--smoothing", "1", "--no-fill", "--face"],
            [],
        ),
        (WEIGHTS, ["--rig", HUMAN, "--smoothing", "1", "--face"], ["--face", "The smoothing"]),
        (WEIGHTS, ["--rig", HUMAN, "--no-fill"], ["The choice to leave gaps"]),
        (WEIGHTS, ["--rig", HUMAN, "--rest", "1", "--from-rig", HUMAN, "--sides", "keep"], []),
    ],
)
def test_retarget(take, flags, unused, model, tmp_path, capsys):
    flags = [model if each == "MODEL" else each for each in flags]
    assert main(["retarget", take, str(tmp_path / "out.csv"), *flags]) == 0
    lines = [line.partition(" was not used: ") for line in capsys.readouterr().out.splitlines()]
    assert [what for what, so, _ in lines if so] == unused


@pytest.mark.parametrize("with_rig", [False, True])
def test_train(with_rig, tmp_path, capsys):
    flags = ["--rest", "1", "--smoothing", "1", *["--rig", HUMAN] * with_rig]
    assert (
        main(["train", str(tmp_path / "m.mien"), "--kind", "linear", "--pair", HELLO, WEIGHTS, *flags]) == 0
    )
    assert ("no solve of markers: rest frame, smoothing." in capsys.readouterr().out) != with_rig
