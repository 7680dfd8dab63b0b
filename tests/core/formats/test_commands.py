import pytest

from mien.cli import main
from mien.formats import read_take
from tests.core.formats import examples
from tests.support import ROOT


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (examples.c3d(), "3 markers, 6 frames at 60 Hz, 0.10 s, in mm, 11.1% missing"),
        (examples.plain().encode(), "The file states no unit; by the size of the capture it was read as mm."),
        (examples.live_link(HeadYaw=1).encode(), "2 shapes, 40 frames at 30 Hz, 1.33 s, with angles (head)"),
        (examples.wav(bytes(8000)), "Sound at 16000 Hz, 0.25 s"),
    ],
    ids=["markers", "choice", "weights", "sound"],
)
def test_info_says_what_was_read(tmp_path, capsys, content, line):
    (tmp_path / "take").write_bytes(content)
    assert main(["info", str(tmp_path / "take")]) == 0
    assert line in capsys.readouterr().out.splitlines()


@pytest.mark.parametrize(
    ("name", "words"), [("rig_v1.npz", "2 shapes, 3 vertices"), ("v1_linear.mien", "linear")]
)
def test_info_on_a_rig_and_a_model(capsys, name, words):
    assert main(["info", str(ROOT / "tests" / "stored" / name)]) == 0
    assert words in capsys.readouterr().out.lower()


def test_convert_asks_for_a_rate_in_one_line_and_takes_it(tmp_path, capsys):
    source, out = tmp_path / "in.csv", tmp_path / "out.TRC"
    source.write_text("\n".join(line.partition(",")[2] for line in examples.plain().splitlines()))
    assert main(["convert", str(source), str(out)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "in.csv" in line and "--rate" in line and not out.exists()
    assert main(["convert", str(source), str(out), "--rate", "60", "--unit", "cm"]) == 0
    examples.assert_example(read_take(out), points=examples.POINTS * 10)


@pytest.mark.parametrize("flag", [["--rate", "0"], ["--rate", "nan"], ["--unit", "cubit"]])
def test_a_bad_flag_is_refused(capsys, flag):
    assert main(["info", "take.csv", *flag]) == 1
    assert flag[1] in capsys.readouterr().err
