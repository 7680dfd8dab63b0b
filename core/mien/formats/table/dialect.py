"""How a table was saved: its separator and its way of writing numbers."""

import csv
import math
import re
from contextlib import suppress

SPACES = " "  # as a separator, it stands for any run of white space

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_SAMPLE_LENGTH = 400  # of a line, in finding the separator

_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)? ?%?")
# With marks between the thousands, by the decimal mark: 1,234.5 and 1.234,5 and 1 234,5.
_GROUPED = {
    mark: re.compile(rf"[-+\u2212]?[1-9]\d{{0,2}}([{other}' \xa0\u202f]\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_NO_VALUE = re.compile(r"|-+|\.|\?|#?n/?a|null|none|[-+]?(nan(\(\w*\))?|1[.,]#.*)", re.IGNORECASE)
# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-=+@]")


def find_punctuation(lines: list[str]) -> tuple[str, str]:
    """Return the first separator that best splits a line into numbers, and the decimal mark of those."""
    lines = [line for line in lines if _NUMBER.match(line.lstrip('" '))] or lines
    rows = {one: [_first_cells(line, one) for line in lines] for one in _SEPARATORS}
    separator = max(_SEPARATORS, key=lambda one: max(map(_share_of_numbers, rows[one])))
    numbers = (cell for cells in rows[separator] for cell in cells if is_number(cell))
    marks = [mark for cell in numbers for mark in re.findall("[.,]", cell)[-1:]]
    return separator, max(",." if separator == ";" else ".,", key=marks.count)


def split(line: str, separator: str) -> list[str]:
    """Return the cells, trimmed, without the empty ones at the end."""
    if separator == SPACES:
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # a stray quote is part of a name
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    """Return whether it is a number, with either decimal mark.

    `1,234,567` is not, since it may as well be three cells.
    """
    grouped = (pattern.fullmatch(cell) and max(map(cell.count, ".,")) < 2 for pattern in _GROUPED.values())
    return bool(_NUMBER.fullmatch(cell)) or any(grouped)


def is_missing(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell))


def parse_number(cell: str, decimal: str) -> float:
    """Return a cell's value, or NaN where it stands for none. Raises ValueError for anything else."""
    if decimal == ".":
        with suppress(ValueError):
            return float(cell)
    if is_missing(cell):
        return math.nan
    if cell.endswith("%"):
        return parse_number(cell.rstrip("% \xa0"), decimal) / 100
    cell = cell.replace("\u2212", "-")
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    return float(cell.replace(decimal, "."))


def parse_setting(cell: str) -> float:
    """Parse a number in a header, or return NaN.

    Headers often keep their decimal points when the rows have commas.
    """
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def guarded(name: str) -> str:
    """Return a name as a cell that no spreadsheet will run, on one line."""
    name = " ".join(name.splitlines())
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def _first_cells(line: str, separator: str) -> list[str]:
    """Return the whole cells that are not empty, from the start of a line that may be very long."""
    if len(line) <= _SAMPLE_LENGTH:
        return list(filter(None, split(line, separator)))
    start = line[:_SAMPLE_LENGTH]
    cells = split(start + '"' * (start.count('"') % 2), separator)
    return list(filter(None, cells[:-1] or cells))


def _share_of_numbers(cells: list[str]) -> float:
    return sum(map(is_number, cells)) / len(cells) if len(cells) > 1 else 0
