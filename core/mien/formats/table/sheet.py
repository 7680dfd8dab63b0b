"""A text file as rows of cells, read a piece at a time."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import BinaryIO, TextIO

from ...errors import MienError, listed
from ...text import encoding_notes
from .. import limits
from . import dialect

_TOP_ROWS = 60
_CHARACTERS_AT_ONCE = 2**17
_TIME_OF_DAY = re.compile(r"\d+(:\d+)+([;.,]\d+)*|\d\d(;\d\d){3}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: list[str]

    @cached_property
    def words(self) -> list[str]:
        """The cells in lower case, for finding headings."""
        return [cell.casefold() for cell in self.cells]

    @cached_property
    def is_data(self) -> bool:
        """Whether it starts with a number or a time, or is mostly numbers."""
        cells = list(filter(None, self.cells))
        return any(map(_is_value, cells[:1])) or 2 * sum(map(_is_value, cells)) > len(cells)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def name(self, column: int) -> str:
        return dialect.unguarded(self.cell(column))


class Sheet:
    """`top` is its first rows that are not blank. Its reader gathers the take's notes in `notes`."""

    def __init__(self, text: TextIO, size: int) -> None:
        self._text = text
        self.size = size
        self.notes: list[str] = []
        lines = list(islice(((n, line) for n, line in self.lines() if line.strip('\t,;|" ')), _TOP_ROWS))
        if not lines or _CONTROL.search(lines[0][1]):
            raise MienError(
                "this is not a take: Mien reads C3D, TRC, BVH, FBX, CSV, TSV, JSON, VMD, PGO and WAV"
            )
        self.separator, self.decimal = dialect.find_punctuation([line for _, line in lines])
        self.top = [self.row(number, line) for number, line in lines]

    def blocks(self) -> Iterator[tuple[int, list[str], bool]]:
        """Yield blocks of lines: the first one's number, the lines, and whether a line end closes them."""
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
        cells = dialect.split(text, self.separator)
        limits.check(len(cells), limits.MAX_COLUMNS, "columns")
        return Row(line, text, cells)

    def find(self, wanted: Callable[[Row], object]) -> Row | None:
        return next(filter(wanted, self.top), None)

    def below(self, line: int) -> Row | None:
        return self.find(lambda row: row.line > line)

    def past_units(self, headings: Row) -> int:
        """Return the last line of the headings, counting a row under them that has units or dashes."""
        below = self.below(headings.line)
        return below.line if below and not re.search(r"\d|nan", below.text, re.IGNORECASE) else headings.line

    def without_text(self, columns: list[int], headings: list[str], after: int) -> list[int]:
        """Return those columns, less any that starts with words and no numbers, such as one of remarks."""
        rows = [row for row in self.top if row.line > after]
        text = {column for column in columns if _is_text([row.cell(column) for row in rows])}
        if text:
            self.notes.append(f"Columns of text were left out: {listed(headings[n] for n in sorted(text))}.")
        return [column for column in columns if column not in text]


@contextmanager
def open_sheet(file: BinaryIO, size: int, encoding: str) -> Iterator[Sheet]:
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        sheet = Sheet(text, size)
        sheet.notes += encoding_notes(encoding)
        yield sheet


def _is_value(cell: str) -> bool:
    return dialect.is_number(cell) or bool(_TIME_OF_DAY.fullmatch(cell))


def _is_text(cells: list[str]) -> bool:
    return not any(map(dialect.is_number, cells)) and not all(map(dialect.is_missing, cells))
