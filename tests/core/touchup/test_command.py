from dataclasses import replace

import numpy as np
import pytest

from mien.cli import main
from mien.formats import read_take, write_rig, write_take
from mien.touchup.pins import Pin
from mien.touchup.touch import touch_up
from tests.core.touchup.faces import NAMES, acting, marker_take, small_rig


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_take(marker_take(), "in.trc")
    write_take(acting(), "in.csv")
    write_rig(small_rig(), "rig.npz")


def test_each_option_belongs_to_the_move_before_it():
    first, second = "--move chin 1 0 0 -6e0 --hold 1 1.2", "--move Corner_L 3 4 0 3 --mirror --weight 0.5"
    assert main(f"touchup in.trc out.trc --reach 0.3 {first} {second}".split()) == 0
    pins = [
        Pin("Chin", 1, (0, 0, -0.006), reach=0.3, hold=(1, 1.2)),
        Pin("Corner_L", 3, (0.004, 0, 0.003), reach=0.3, mirror=True, weight=0.5),
    ]
    expected = touch_up(read_take("in.trc"), pins)
    np.testing.assert_allclose(read_take("out.trc").points, expected.points, atol=2e-6)


def test_the_papers_method_meets_the_pin_and_changes_the_whole_take():
    assert (
        main(["touchup", "in.trc", "out.trc", "--method", "paper", "--move", "Chin", "1", "0", "1", "-5"])
        == 0
    )
    change = (read_take("out.trc").points - read_take("in.trc").points)[:, NAMES.index("Chin")]
    np.testing.assert_allclose(change[30], (0, 0.001, -0.005), atol=3e-4)
    assert np.abs(change[60:]).max() > 1e-5


def test_weights_on_a_rig_tell_of_a_pin_out_of_reach(capsys):
    assert main(f"touchup in.csv out.csv --rig rig.npz --move {NAMES.index('Chin')} 1 0 20 -100".split()) == 0
    assert read_take("out.csv").columns(("jaw",))[30] == pytest.approx(1)
    assert "beyond what the shapes can reach" in capsys.readouterr().out


def test_weights_keep_the_turn_of_the_head():
    nods = np.outer(np.linspace(0, 0.2, acting().frames), [1, 0, 0])
    write_take(replace(acting(), rotations={"head": nods}), "in.csv")
    assert main(f"touchup in.csv out.csv --rig rig.npz --move {NAMES.index('Chin')} 1 0 0 -2".split()) == 0
    np.testing.assert_allclose(read_take("out.csv").rotations["head"], nods, atol=1e-4)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("Ear 1 0 0 1", "in.trc: no marker is called Ear"),
        ("Chin soon 0 0 1", "not soon"),
        ("Chin 9 0 0 1", "outside"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(words, cause, capsys, tmp_path):
    assert main(["touchup", "in.trc", "out.trc", "--move", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out.trc").exists()
