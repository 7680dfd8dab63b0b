import numpy as np
import pytest

from mien.errors import MienError
from mien.formats import RateNeeded
from tests.core.formats.examples import NAMES, POINTS, assert_example, noted, numbered, plain, text, weights


def timed(times, heading="time"):
    """A shape whose weight is a tenth of the row's number."""
    return text([[heading, "jaw"], *([time, row / 10] for row, time in enumerate(times))])


@pytest.mark.parametrize(
    "pattern", ["{name}_{axis}", "{name}.{axis}", "{name} {axis}", "{name}{axis}", "{axis}_{name}"]
)
@pytest.mark.parametrize("axes", ["xyz", "XYZ", "xy"])
def test_every_style_of_heading_in_2d_and_3d(read, pattern, axes):
    take = read(plain(pattern, axes))
    assert_example(take, points=POINTS * [1, 1, len(axes) - 2])
    assert take.flat == (len(axes) == 2)


def test_a_unit_in_the_headings_is_believed(read):
    take = read(plain("{name}_{axis} [cm]"))
    assert_example(take, points=POINTS * 10)
    assert not take.notes


def test_names_above_axes_and_units_below(read):
    names = ["Time", *(cell for name in NAMES for cell in (name, "", ""))]
    take = read(text([names, ["", *"XYZ" * 3], ["s", *["cm"] * 9], *(row[1:] for row in numbered())]))
    assert_example(take, points=POINTS * 10)


@pytest.mark.parametrize("clock", ["", "frame"])
def test_the_rate_is_asked_for_where_there_is_no_time(read, clock):
    rows = [line.split(",")[1:] for line in plain().splitlines()]
    content = text([[n or clock, *row] if clock else row for n, row in enumerate(rows)])
    with pytest.raises(RateNeeded):
        read(content)
    assert_example(read(content, rate=60))


def test_a_given_rate_counts_above_the_files(read):
    take = read(plain(), rate=120)
    assert_example(take, rate=120)
    assert noted(take, "rate is 60 Hz")


def test_markers_match_across_spellings_and_column_orders(read):
    rows = [line.split(",")[::-1] for line in plain("Actor:{name}_{axis}").upper().splitlines()]
    take = read(text(rows))
    np.testing.assert_allclose(take.points[:, [take.index(name) for name in NAMES]] * 1000, POINTS)


def test_weights(read):
    take = read(weights())
    assert (take.kind, take.names, take.rate, take.notes) == ("weights", ("jawOpen", "blink"), 30, ())
    np.testing.assert_array_equal(take.values[:, 0], np.arange(6) / 8)


def test_shapes_whose_names_end_in_an_axis_are_still_weights(read):
    assert read("time,look_x,look_y,a,b,c\n0,1,1,0,0,0\n0.1,1,1,0,0,0\n").kind == "weights"


def test_shapes_may_be_called_by_numbers_under_a_title_of_numbers(read):
    assert read("Take,12,2024\ntime,1,2\n0,0.1,0.2\n0.1,0.1,0.2\n").names == ("1", "2")


def test_missing_weights_are_bridged_and_remarks_left_out(read):
    take = read("time,jaw,remark\n0,0.2,good\n0.1,,\n0.2,0.4,redo\n")
    np.testing.assert_allclose(take.values, [[0.2], [0.3], [0.4]])
    assert noted(take, "lost in 1 of 3 frames: at 0.10 s") and noted(take, "remark")


@pytest.mark.parametrize("sign", ["", "%"])
def test_percentages(read, sign):
    np.testing.assert_allclose(read(f"time,jaw\n0,25{sign}\n0.1,100{sign}\n").values, [[0.25], [1]])


@pytest.mark.parametrize("rate", [12.5, 24, 30000 / 1001, 30, 60000 / 1001, 100, 400])
@pytest.mark.parametrize("decimals", [3, 6])
def test_the_rate_survives_rounded_times(read, rate, decimals):
    take = read(timed(np.round(7 + np.arange(100) / rate, decimals)))
    assert (take.frames, take.rate) == (100, pytest.approx(rate, rel=1e-12))


def test_times_too_coarse_to_differ(read):
    take = read(timed(np.round(np.arange(100) / 120, 2)))
    assert (take.frames, take.rate) == (100, 120)


@pytest.mark.parametrize(
    ("heading", "spelt"),
    [
        ("Time (ms)", lambda n: 40 * n),
        ("time_us", lambda n: 40_000 * n),
        ("timestamp", lambda n: 1_700_000_000_000 + 40 * n),
        ("time", lambda n: f"10:00:{n * 0.04:06.3f}"),
        ("Timecode", lambda n: f"10:00:{n // 25:02}:{n % 25:02}"),
    ],
)
def test_other_ways_to_write_the_time(read, heading, spelt):
    take = read(timed(map(spelt, range(60)), heading))
    assert (take.frames, take.rate) == (60, 25)


def test_uneven_times_are_resampled_over_the_true_duration(read):
    times = np.cumsum(np.repeat([0.028, 0.039], 60))
    take = read(text([["time", "jaw"], *([time, time / 10] for time in times)]))
    assert noted(take, "unevenly")
    assert take.times[-1] == pytest.approx(np.ptp(times), abs=0.5 / take.rate)
    np.testing.assert_allclose(take.values[:-1, 0], (times[0] + take.times[:-1]) / 10)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        ("1,2,3\n4,5,6\n", "line 1 should name the columns"),
        ("time,jaw\n0,0.1\n0.1,#REF!\n0.2,0.3\n", "line 3, column 2: '#REF!' is not a number"),
        ("time,jaw\n0,0.1\n#DIV/0!,0.2\n", "line 3, column 1"),
        ("time,jaw\n0,0.1\n0.1,0,2\n", "line 3 has 3 cells under 2 headings"),
        ("time,jaw\n0,0.1\n,0.2\n", "line 3 has no time"),
        (timed([0, 0.2, 0.1]), "backward on line 4"),
        ("time,x,y,z\n0,2,3,4\n", "frame,landmark,x,y"),
        ("time,jaw,lid,quality\n0,0.2,0.9,80\n0.1,0.3,0.1,95\n", "quality reaches 95"),
        ("time,price\n0,1500\n0.1,1600\n", "price reaches 1600"),
        (plain().replace("Lip_z", "other"), "but not Lip"),
        (b"PK\3\4\0\0\0\0", "save a workbook as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a take"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(read, content, cause):
    with pytest.raises(MienError, match=rf"take\.dat: .*{cause}"):
        read(content)
