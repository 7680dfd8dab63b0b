"""Every table, saved again as people, Windows and spreadsheets do."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien import read_take
from mien.text import SAMPLE_BYTES, find_encoding
from tests.core.formats import examples, tool_examples

TABLES = {
    name: getattr(examples, name)()
    for name in ("trc", "plain", "weights", "nexus", "motive", "qualisys", "openface", "live_link")
} | tool_examples.TABLES


def resaved(text, change=str, pad=False, **dialect):
    rows = list(csv.reader(text.splitlines(), delimiter="\t" if "\t" in text else ",", skipinitialspace=True))
    width = max(map(len, rows)) if pad else 0
    out = io.StringIO()
    csv.writer(out, **dialect).writerows([*map(change, row), *[""] * (width - len(row))] for row in rows)
    return out.getvalue()


def decimal_comma(cell):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", cell)


def scientific(cell):
    return f"{float(cell):.9E}" if re.fullmatch(r"-?\d+\.\d+", cell) else cell


WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": lambda text: text.rstrip("\n"),
    "dos end mark": lambda text: text + "\x1a",
    "semicolons and decimal commas": lambda text: resaved(text, decimal_comma, delimiter=";"),
    "tabs and decimal commas": lambda text: resaved(text, decimal_comma, delimiter="\t"),
    "quoted decimal commas": lambda text: resaved(text, decimal_comma),
    "all quoted": lambda text: resaved(text, quoting=csv.QUOTE_ALL),
    "padded to a rectangle": lambda text: resaved(text, pad=True),
    "exponents": lambda text: resaved(text, scientific),
    "title row": lambda text: "Take 12, second day\n\n" + text,
    "separator hint": lambda text: "sep=;\n" + resaved(text, delimiter=";"),
    "blank rows": lambda text: resaved(text.replace("\n", "\n\n"), pad=True),
    "upper case": str.upper,
    "lower case": str.lower,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("table", TABLES)
def test_a_table_saved_again_gives_the_same_take(read, table, way):
    rate = 60 if "py-feat" in table else None
    assert_same(read(WAYS[way](TABLES[table]), rate=rate), read(TABLES[table], rate=rate))


@pytest.mark.parametrize("way", list(WAYS)[:6])
@pytest.mark.parametrize("document", tool_examples.DOCUMENTS)
def test_other_text_may_be_in_any_encoding(read, document, way):
    text = tool_examples.DOCUMENTS[document]
    assert_same(read(WAYS[way](text)), read(text))


def assert_same(take, clean):
    assert [name.lower() for name in take.names] == [name.lower() for name in clean.names]
    assert take.rate == clean.rate
    field = "points" if clean.kind == "markers" else "values"
    np.testing.assert_allclose(getattr(take, field), getattr(clean, field), atol=1e-12)


@pytest.mark.parametrize("cell", ["1,234.5", "1 234.5", "1.234,5", "1\xa0234,5", "1'234.5"])
def test_marks_between_thousands(read, cell):
    mark = cell[-2]
    take = read(f"time\ta_x (m)\ta_y (m)\n0{mark}0\t{cell}\t\u22122{mark}5\n")
    np.testing.assert_array_equal(take.points, [[[1234.5, -2.5, 0]]])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Lèvre", "Größe", "Párpado")),
        *((name, "cp932") for name in ("唇", "まばたき")),
    ],
)
def test_a_legacy_code_page_is_read_and_reported(read, name, encoding):
    take = read(examples.plain().replace("Lip", name).encode(encoding))
    assert take.names[2] == name and examples.noted(take, "not in UTF-8")


@given(st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=12), st.integers(0, 3))
def test_utf_8_is_never_taken_for_another_encoding(name, shift):
    for text in (f"time,{name}\n0,1\n", "t" * shift + f"{name},0.5\n" * SAMPLE_BYTES):
        assert find_encoding(text.encode()) == "utf-8-sig"


def test_a_table_of_many_blocks_whose_rows_widen(read):
    points = np.random.default_rng(0).integers(1, 999, (4000, 3, 3)) / 4
    points[:3000, 2] = np.nan
    text = examples.trc(points, names=()).replace("\t\t\t\n", "\n")
    examples.assert_example(read(text), ("*1", "*2", "*3"), points)


@given(st.lists(st.lists(st.none() | st.floats(0.01, 1), min_size=4, max_size=4), min_size=1, max_size=4))
def test_a_cell_is_missing_or_what_python_makes_of_it(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    rows = [[1.0] * 4, *rows]
    lines = [",".join("" if cell is None else repr(cell) for cell in [n, *row]) for n, row in enumerate(rows)]
    path.write_text("\n".join(["frame,a_x (m),a_y (m),b_x (m),b_y (m)", *lines, ""]))
    points = np.array(rows, float).reshape(-1, 2, 2)
    points[np.isnan(points).any(2)] = np.nan
    np.testing.assert_array_equal(read_take(path, rate=30).points[..., :2], points)
