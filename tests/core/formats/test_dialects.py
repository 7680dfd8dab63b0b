"""Every table, saved again as people, Windows and spreadsheets do."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.formats.table.decimals import split_cells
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


def test_a_legacy_code_page_is_reported(read):
    take = read(examples.plain().replace("Lip", "Lèvre").encode("cp1252"))
    assert take.names[2] == "Lèvre" and examples.noted(take, "not in UTF-8")


def test_a_table_of_many_blocks_whose_rows_widen(read):
    points = np.random.default_rng(0).integers(1, 999, (4000, 3, 3)) / 4
    points[:3000, 2] = np.nan
    text = examples.trc(points, names=()).replace("\t\t\t\n", "\n")
    examples.assert_example(read(text), ("*1", "*2", "*3"), points)


_DECIMALS = st.from_regex(r" {0,2}-?[0-9]{0,26}\.?[0-9]{0,26}", fullmatch=True)


@given(
    st.lists(
        st.lists(_DECIMALS | st.text("01.-e/:é", max_size=4), min_size=1, max_size=6), min_size=1, max_size=4
    )
)
def test_a_cell_is_either_odd_or_what_python_makes_of_it(rows):
    cells = split_cells([",".join(row) for row in rows], ",", ".")
    texts = [cell.strip() for row in rows for cell in row]
    assert np.diff(cells.rows).tolist() == [len(row) for row in rows]
    assert cells.texts(np.arange(len(texts))) == texts
    for text, value, odd in zip(texts, cells.values, cells.odd, strict=True):
        assert odd == (not re.fullmatch(r"|-?(?=\.?\d)\d{0,24}(\.\d{0,24})?", text))
        if not odd:
            assert value == pytest.approx(
                float(text or "nan"), rel=1e-15 * (len(text) > 15), abs=0, nan_ok=True
            )
