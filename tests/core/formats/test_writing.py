"""What Mien writes comes back alike, through Mien and through other readers."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.endings import WRITTEN_AS
from mien.errors import MienError
from mien.formats import read_take, write_take
from mien.formats.registry import WRITERS
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.storage import pack
from mien.take import AudioTake, MarkerTake, Status, WeightTake

MARKER_ENDINGS = [".c3d", ".trc", ".csv"]
AWKWARD = ("=1+1", 'say"ah"', '"quoted', "a,b;c", "'=x", "-L", "@b", "顎", "nan", "12", "#1", "x", "time")

_NAMES = st.lists(
    st.text("abxXZé顎09_.:=+-'\",;(#", min_size=1, max_size=6), min_size=1, max_size=5, unique=True
)
_RATES = st.sampled_from([12.5, 24, 30000 / 1001, 60, 120, 1000])


def markers(names=("Chin", "Brow", "Lip"), frames=5, rate=60.0, seed=0, missing=0.3):
    rng = np.random.default_rng(seed)
    points = rng.normal(0, 0.1, (frames, len(names), 3))
    points[1:][rng.random((frames - 1, len(names))) < missing] = np.nan
    return MarkerTake(tuple(names), points, rate=rate)


def written(take, path):
    write_take(take, path)
    return path


@pytest.mark.parametrize("ending", MARKER_ENDINGS)
@given(names=_NAMES, frames=st.integers(2, 9), rate=_RATES, seed=st.integers(0, 99))
def test_markers_come_back(tmp_path_factory, ending, names, frames, rate, seed):
    take = markers(names, frames, rate, seed)
    back = read_take(written(take, tmp_path_factory.getbasetemp() / f"take{ending}"))
    assert (back.names, back.rate) == (take.names, pytest.approx(rate, rel=1e-6))
    np.testing.assert_allclose(back.points, take.points, atol=1e-7)


@given(names=_NAMES, frames=st.integers(2, 9), rate=_RATES)
def test_weights_come_back(tmp_path_factory, names, frames, rate):
    take = WeightTake(tuple(names), np.random.default_rng(0).uniform(-2, 2, (frames, len(names))), rate=rate)
    back = read_take(written(take, tmp_path_factory.getbasetemp() / "weights.csv"))
    assert (back.names, back.rate) == (take.names, pytest.approx(rate))
    np.testing.assert_allclose(back.values, take.values, atol=1e-5)


@pytest.mark.parametrize("ending", MARKER_ENDINGS)
def test_awkward_names_stay_text(tmp_path, ending):
    assert read_take(written(markers(AWKWARD), tmp_path / f"take{ending}")).names == AWKWARD


@pytest.mark.parametrize(("ending", "separator"), [(".csv", ","), (".trc", "\t")])
def test_no_heading_is_a_formula_to_a_spreadsheet(tmp_path, ending, separator):
    lines = written(markers(AWKWARD), tmp_path / f"=take{ending}").read_text("utf-8").splitlines()
    headings = csv.reader(lines[: 1 if ending == ".csv" else 4], delimiter=separator)
    assert not [cell for row in headings for cell in row if cell.startswith(tuple("=+-@"))]


@pytest.mark.parametrize("ending", MARKER_ENDINGS)
def test_a_name_with_white_space_is_still_the_same_marker(tmp_path, ending):
    take = markers(["upper lip", "a\tb", "two\nlines"])
    back = read_take(written(take, tmp_path / f"take{ending}"))
    np.testing.assert_allclose(
        back.points[:, [back.index(name) for name in take.names]], take.points, atol=1e-7
    )


@pytest.mark.parametrize("ending", MARKER_ENDINGS)
def test_flat_unlabelled_and_one_frame_takes_stay_so(tmp_path, ending):
    take = markers(frames=1)
    back = read_take(
        written(replace(take, points=take.points * [1, 1, 0], labelled=False), tmp_path / f"t{ending}")
    )
    assert (back.flat, back.labelled, back.frames) == (True, False, 1)


@pytest.mark.parametrize("ending", [".c3d", ".trc"])
@pytest.mark.parametrize("first", [250, 65_533, 2_000_000])
def test_the_first_frame_comes_back(tmp_path, ending, first):
    back = read_take(written(replace(markers(), first_frame=first), tmp_path / f"take{ending}"))
    assert (back.first_frame, back.frames, back.notes) == (first, 5, ())


SIZES = pytest.mark.parametrize(
    ("count", "frames"), [(3, 20), (300, 3), (1, 66_000)], ids=["small", "wide", "long"]
)


@SIZES
@pytest.mark.filterwarnings("ignore:.*analog")
def test_py_c3d_reads_our_c3d(tmp_path, count, frames):
    c3d = pytest.importorskip("c3d")
    take = markers([f"M{index}" for index in range(count)], frames)
    with written(take, tmp_path / "take.c3d").open("rb") as file:
        reader = c3d.Reader(file)
        points = np.array([frame.copy() for _, frame, _ in reader.read_frames()])
    assert [label.strip() for label in reader.point_labels] == list(take.names[:255])  # it reads no LABELS2
    assert reader.point_rate == 60
    np.testing.assert_array_equal(points[..., 3] >= 0, take.visible)
    np.testing.assert_allclose(points[take.visible][:, :3] / 1000, take.points[take.visible], atol=1e-7)


@SIZES
def test_ezc3d_reads_our_c3d(tmp_path, count, frames):
    ezc3d = pytest.importorskip("ezc3d")
    take = markers([f"M{index}" for index in range(count)], frames)
    file = ezc3d.c3d(str(written(take, tmp_path / "take.c3d")))
    point = file["parameters"]["POINT"]
    labels = point["LABELS"]["value"] + (point["LABELS2"]["value"] if count > 255 else [])
    assert (labels, point["RATE"]["value"][0], point["UNITS"]["value"][0]) == (list(take.names), 60, "mm")
    np.testing.assert_allclose(file["data"]["points"][:3].T / 1000, take.points, atol=1e-7)


def test_trc_data_reader_reads_our_trc(tmp_path):
    trc = pytest.importorskip("trc")
    take = markers(["upper lip", "Chin", "Brow"], missing=0)
    take.points[2, 2] = (
        np.nan
    )  # it splits rows at any white space, so it can place only a gap that ends a row
    data = trc.TRCData()
    data.load(written(take, tmp_path / "my take.trc"))
    assert (data["Markers"], data["DataRate"], data["Units"]) == (["upper_lip", "Chin", "Brow"], 60, "mm")
    np.testing.assert_allclose(
        np.stack([data[name] for name in data["Markers"]], 1) / 1000, take.points, atol=1e-7
    )


def test_c3d_marks_filled_samples_as_computed(tmp_path):
    take = replace(
        markers(["A"], 3, missing=0), marks=np.array([[Status.MEASURED], [Status.FILLED], [Status.EDITED]])
    )
    assert np.frombuffer(written(take, tmp_path / "take.c3d").read_bytes()[-512:], "<f4")[
        3:12:4
    ].tolist() == [1, 0, 0]


def test_the_endings_that_are_offered_are_those_that_have_a_writer():
    assert [(kind, ending) for kind, endings in WRITTEN_AS.items() for ending in endings] == list(WRITERS)


def test_a_refused_write_leaves_what_was_there(tmp_path):
    path = tmp_path / "take.c3d"
    path.write_text("precious")
    with pytest.raises(MienError, match=r"take\.c3d: a take of weights can only be written as \.csv"):
        write_take(WeightTake(("a",), np.zeros((2, 1)), rate=30), path)
    with pytest.raises(MienError, match="name of more than 127"):
        write_take(markers(["a" * 200]), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(
    "take",
    [
        replace(markers(), marks=np.eye(5, 3, dtype=int), first_frame=7, labelled=False, unit="cm").noting(
            "A note."
        ),
        markers(),
        WeightTake(("a", "顎"), np.eye(2), {"head": np.ones((2, 3)) / 3}, rate=29.97),
        AudioTake(np.linspace(-1, 1, 9), rate=8000),
    ],
)
def test_a_stored_take_keeps_all_that_it_knows(take):
    back = take_from_bytes(take_to_bytes(take))
    assert type(back) is type(take)
    for name, value in vars(take).items():
        if name == "rotations":
            np.testing.assert_allclose(back.rotations["head"], value["head"], rtol=1e-7)
        elif isinstance(value, np.ndarray):
            np.testing.assert_allclose(getattr(back, name), value, rtol=1e-7)
        else:
            assert getattr(back, name) == value


@pytest.mark.parametrize(("version", "cause"), [(1, "damaged"), (99, "newer Mien")])
def test_a_damaged_or_newer_stored_take_is_refused(version, cause):
    with pytest.raises(MienError, match=cause):
        take_from_bytes(pack("stored take", version, {}, {}))


@pytest.mark.parametrize(("step", "size"), [(2**-15, 2), (2**-23, 4), (1, 4)])
def test_stored_sound_is_exact_and_no_wider_than_it_needs(step, size):
    samples = (step * np.arange(-(2**15), 2**15)).astype(np.float32)
    data = take_to_bytes(AudioTake(samples, rate=8000))
    np.testing.assert_array_equal(take_from_bytes(data).samples, samples, strict=True)
    assert len(data) // len(samples) == size
