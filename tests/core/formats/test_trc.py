import re

import numpy as np
import pytest

from mien.errors import MienError
from mien.formats import write_take
from tests.core.formats.examples import NAMES, POINTS, assert_example, noted, trc

CHANGES = {
    "as written": lambda text: text,
    "commas": lambda text: text.replace("\t", ","),
    "four spaces a tab": lambda text: text.replace("\t", "    "),
    "spaces in the first lines only": lambda text: text.replace("\t", "  ", 13),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "trailing tabs": lambda text: text.replace("\n", "\t\t\t\t\n"),
    "no trailing tabs": lambda text: "\n".join(line.rstrip() for line in text.split("\n")),
    "no blank line": lambda text: text.replace("\n\n", "\n"),
    "no row of axes": lambda text: "\n".join(line for line in text.split("\n") if "X1" not in line),
    "names side by side": lambda text: text.replace("Chin\t\t", "Chin").replace("Brow_L\t\t", "Brow_L"),
    "spaces before the first name": lambda text: text.replace("Frame#\tTime\t", "Frame#  Time  "),
    "spaces among the tabs": lambda text: text.replace("0.000\t", "0.000  ").replace("0.017\t", "0.017 "),
    "spaces after every time": lambda text: re.sub(r"(?m)^(\d\t[\d.]+)\t", r"\1  ", text),
    "tabs in the headings only": lambda text: (
        text[: text.index("Z3")] + text[text.index("Z3") :].replace("\t", " ")
    ),
    "axes spelt out": lambda text: re.sub(r"([XYZ])(\d)", r"M\2_\1", text),
    "padded cells": lambda text: text.replace("\t", " \t  "),
}


@pytest.mark.parametrize("change", CHANGES)
def test_every_layout_gives_the_same_take(read, change):
    take = read(CHANGES[change](trc()))
    assert_example(take)
    assert not take.notes


@pytest.mark.parametrize("missing", ["NaN", "0.00000", "9999999.0", "-1.#IND00", "-nan(ind)"])
def test_every_mark_of_a_missing_sample(read, missing):
    assert_example(read(trc(missing=missing)))


def test_uneven_runs_of_spaces(read):
    assert_example(
        read(
            "\n".join("  ".join(line.split()).replace("  -", " -") for line in trc(missing="nan").split("\n"))
        )
    )


def test_a_gap_that_spaces_hide_is_refused(read):
    with pytest.raises(MienError, match="line 9 has 8 of 11 values"):
        read("\n".join(" ".join(line.split()) for line in trc().split("\n")))


def test_columns_numbered_from_five(read):
    assert_example(read(trc(first_axis=5)))


def test_the_data_decides_against_wrong_counts(read):
    take = read(trc(frames=900, markers=2))
    assert_example(take)
    assert noted(take, "900 frames") and noted(take, "2 markers")


def test_no_names_and_uneven_rows_make_an_unlabelled_take(read):
    take = read(CHANGES["no trailing tabs"](trc(names=(), markers=0)))
    assert_example(take, ("*1", "*2", "*3"))
    assert not take.labelled


def test_nameless_markers_after_the_named_ones_are_kept(read):
    take = read(trc(names=NAMES[:2]))
    assert_example(take, (*NAMES[:2], "*3"))
    assert take.labelled and noted(take, "no name for 1 of the 3")


def test_the_time_column_stands_in_for_the_rate(read):
    take = read(trc(rate="0"))
    assert_example(take)
    assert noted(take, "Time column")


def test_the_first_frame_is_kept_and_frames_without_a_row_are_missing(read):
    lines = trc(first=101).splitlines(keepends=True)
    take = read("".join(lines[:7] + lines[8:]))
    assert_example(take, points=np.where(np.arange(6)[:, None, None] == 1, np.nan, POINTS))
    assert take.first_frame == 101


def test_a_cut_off_last_row_is_left_out(read):
    take = read(trc()[:-25])
    assert_example(take, points=POINTS[:5])
    assert noted(take, "cut off")


def test_a_short_last_row_among_uneven_ones_is_whole(read):
    points = POINTS[[0, 4, 1, 4]]
    assert_example(read(CHANGES["no trailing tabs"](trc(points)).rstrip()), points=points)


def test_axes_out_of_turn_are_refused(read):
    with pytest.raises(MienError, match="line 5 should give each marker's X, Y and Z in turn"):
        read(trc().replace("Y1\tZ1", "Z1\tY1"))


def test_two_axes_a_marker(read):
    text = trc(POINTS[..., :2])
    take = read(text.replace("\tZ1", "").replace("\tZ2", "").replace("\tZ3", "").replace("\t\t\t", "\t\t", 2))
    assert_example(take, points=POINTS * [1, 1, 0])


def test_rows_without_their_time_are_refused_and_not_shifted(read):
    rows = [line.split("\t") for line in trc().split("\n")]
    with pytest.raises(MienError, match="a frame, a time and 3 numbers"):
        read("\n".join("\t".join(row if n < 6 else row[:1] + row[2:]) for n, row in enumerate(rows)))


def test_a_tab_closes_each_row_so_that_opensim_counts_a_last_gap(read, tmp_path):
    write_take(read(trc()), tmp_path / "take.trc")
    rows = (tmp_path / "take.trc").read_text().splitlines()[6:]
    assert [row.count("\t") for row in rows] == [2 + 9] * 6
