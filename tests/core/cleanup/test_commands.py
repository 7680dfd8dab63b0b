import numpy as np

from mien import read_take, write_take
from mien.cli import main
from mien_samples import sample_path
from tests.core.cleanup.shoots import as_cloud, hidden, jittered, millimetres, occluded, sample


def test_a_raw_cloud_goes_through_all_three_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    truth, reference = sample(frames=150), str(sample_path("range.c3d"))
    write_take(as_cloud(occluded(jittered(truth, 0.0003))), "raw.c3d")
    assert main(["label", "raw.c3d", "named.trc", "--template", reference]) == 0
    assert main(["denoise", "named.trc", "smooth.csv", "--strength", "1.2"]) == 0
    assert main(["fill", "smooth.csv", "clean.c3d", "--learn-from", reference]) == 0
    assert millimetres(read_take("clean.c3d"), truth) < 0.3
    said = capsys.readouterr().out
    assert all(words in said for words in ("Labelled 38 markers", "Removed jitter", "Filled"))


def test_a_take_without_gaps_is_written_as_it_is(tmp_path, capsys):
    assert main(["fill", str(sample_path("hello.c3d")), str(tmp_path / "out.c3d")]) == 0
    np.testing.assert_allclose(read_take(tmp_path / "out.c3d").points, sample(frames=None).points, atol=1e-6)
    assert "no gaps" in capsys.readouterr().out


def test_a_refusal_is_one_line_that_names_the_file_and_writes_nothing(tmp_path, capsys):
    write_take(hidden(sample(), np.s_[2:]), tmp_path / "dark.trc")
    for source, cause in ((tmp_path / "dark.trc", "too little"), (sample_path("hello.csv"), "holds weights")):
        assert main(["fill", str(source), str(tmp_path / "out.trc")]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert source.name in line
        assert cause in line
    assert not (tmp_path / "out.trc").exists()
