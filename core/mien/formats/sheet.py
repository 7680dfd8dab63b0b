"""A text file as rows of cells, however it was saved: its encoding, separator and decimal mark."""

import codecs
import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import BinaryIO

from ..errors import MienError
from . import limits

SPACES = " "  # as a separator, it stands for any run of white space
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TOP_ROWS = 60
_SAMPLE_LENGTH = 400  # of a row, in finding the separator
_CHARACTERS_AT_ONCE = 2**17

_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,]*\d|\d|[.,]\d+)([eE][-+]?\d+)?%?")
_TIME_OF_DAY = re.compile(r"\d+(:\d+)+([;.,]\d+)*")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}' \xa0\u202f]\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_NO_VALUE = re.compile(r"|-+|\.|\?|#?n/?a|null|none|[-+]?(nan.*|1[.,]#.*)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-=+@]")


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: list[str]

    @cached_property
    def words(self) -> list[str]:
        """The cells in lower case, for finding headings."""
        return [cell.casefold() for cell in self.cells]

    @property
    def is_data(self) -> bool:
        """Whether it starts with a number or a time, or is mostly numbers."""
        numeric = [
            bool(_NUMBER.fullmatch(cell) or _TIME_OF_DAY.fullmatch(cell)) for cell in self.cells if cell
        ]
        return any(numeric[:1]) or 2 * sum(numeric) > len(numeric)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet:
    """`top` is its first rows that are not blank. The rest stays in the file until it is asked for."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.size = size
        self.notes: list[str] = []
        self._text = io.TextIOWrapper(file, self._encoding(file), errors="replace")
        lines = list(islice(((n, line) for n, line in self.lines() if line.strip('\t,;|" ')), _TOP_ROWS))
        if not lines or _CONTROL.search(lines[0][1]):
            raise MienError("this is not a take: Mien reads C3D, TRC, CSV, TSV and WAV")
        samples = [line[:_SAMPLE_LENGTH] for _, line in lines]
        samples = [line for line in samples if _NUMBER.match(line.lstrip('" '))] or samples
        self.separator = max(_SEPARATORS, key=lambda one: len(_numbers_in(samples, one)))
        self.top = [self.row(number, line) for number, line in lines]
        marks = [
            mark for cell in _numbers_in(samples, self.separator) for mark in re.findall("[.,]", cell)[-1:]
        ]
        self.decimal = max(",." if self.separator == ";" else ".,", key=marks.count)

    def blocks(self) -> Iterator[tuple[int, list[str], bool]]:
        """The lines, many at once: the first one's number, the lines, and whether a line end closes them."""
        self._text.seek(0)
        number = 1
        while text := self._text.read(_CHARACTERS_AT_ONCE):
            rest = self._text.readline(limits.MAX_LINE_LENGTH + 1)
            limits.check(len(rest), limits.MAX_LINE_LENGTH, "characters in a line")
            *lines, last = (text + rest).split("\n")
            if last := last.rstrip("\x1a\0"):  # old software's marks of the end of a file
                lines.append(last)
            yield number, lines, not last
            number += len(lines)

    def lines(self) -> Iterator[tuple[int, str]]:
        for number, lines, _ in self.blocks():
            yield from enumerate(lines, number)

    def row(self, line: int, text: str) -> Row:
        limits.check(text.count(self.separator.strip(" ") or "\t"), limits.MAX_COLUMNS, "columns")
        return Row(line, text, _split(text, self.separator))

    def find(self, wanted: Callable[[Row], object]) -> Row | None:
        return next(filter(wanted, self.top), None)

    def number(self, cell: str) -> float:
        """A cell's value, or NaN where it stands for none. Raises ValueError for anything else."""
        if self.decimal == ".":
            with suppress(ValueError):
                return float(cell)
        if _NO_VALUE.fullmatch(cell):
            return math.nan
        if cell.endswith("%"):
            return self.number(cell.rstrip("% \xa0")) / 100
        cell = cell.replace("\u2212", "-")
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^-\d{self.decimal}]", "", cell)
        return float(cell.replace(self.decimal, "."))

    def stated(self, cell: str) -> float:
        """A number in a heading, or NaN. Headings often keep their points when the rest has commas."""
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return math.nan

    def _encoding(self, file: BinaryIO) -> str:
        file.seek(0)
        start = file.read(_CHARACTERS_AT_ONCE)
        for mark, encoding in _MARKED_ENCODINGS.items():
            if start.startswith(mark):
                return encoding
        for encoding, high_bytes in (("utf-16-le", start[1:200:2]), ("utf-16-be", start[0:200:2])):
            if 2 * high_bytes.count(0) > len(high_bytes):
                return encoding
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
        except UnicodeDecodeError:
            self.notes.append("The file is not in UTF-8, so its names were read as Western European.")
            return "cp1252"
        return "utf-8-sig"


def guarded(name: str) -> str:
    """A name as a cell that no spreadsheet will run, on one line."""
    name = " ".join(name.splitlines())
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def _split(text: str, separator: str) -> list[str]:
    """The cells, trimmed, without the empty ones at the end."""
    if separator == SPACES:
        text = " ".join(text.split())
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # a stray quote is part of a name
        cells = text.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers_in(lines: list[str], separator: str) -> list[str]:
    """The cells that are numbers, were the lines split so. No number has two marks of a kind."""
    cells = (cell for line in lines for cell in _split(line, separator))
    return [cell for cell in cells if _NUMBER.fullmatch(cell) and max(map(cell.count, ".,")) < 2]
