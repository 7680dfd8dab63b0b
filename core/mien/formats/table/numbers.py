"""The numbers under a sheet's headings."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...arrays import Array, Indices
from ...errors import MienError
from .. import limits
from .dialect import SPACES, parse_number
from .sheet import Sheet

_ROWS_COMPARED = 100
_SPACES_FOR_TAB = re.compile(r"(?<=[.,])(\d+) +(?=[-\d])")  # after decimals, so not the space in 1 234.5
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//")  # but not a spreadsheet's #N/A or #REF!


@dataclass(frozen=True)
class Table:
    """`values` is (rows, columns), NaN where a cell is empty; `lines` is (rows,), each row's line number."""

    values: Array
    lines: Indices


@dataclass(frozen=True)
class Body:
    """Where a sheet's numbers are: between two lines, under `width` headings (0 where there are none).

    With `columns`, only those are read and no row may be wider than its headings; without, rows may be of
    any width. `parsers` read the columns that hold something other than plain numbers. Where there is not a
    `row_a_frame`, the rows are limited only by the values that they hold.
    """

    after: int
    width: int
    columns: Sequence[int] | None = None
    before: float = math.inf
    parsers: Mapping[int, Callable[[str], float]] = field(default_factory=dict)
    row_a_frame: bool = True

    def check(self, rows: int, columns: int, stored: int) -> None:
        if self.row_a_frame:
            limits.check_table(rows, columns, stored)
        limits.check(rows * columns, limits.MAX_VALUES, "values")


def read_table(sheet: Sheet, body: Body) -> Table:
    _check_length(sheet, body)
    pieces = []
    numbers = []
    for lines, texts in _rows(sheet, body):
        numbers += lines
        pieces.append(_parse(sheet, body, lines, texts, len(numbers)))
    if not pieces:
        raise MienError(f"there are no frames after the headings on line {body.after}")
    width = max(piece.shape[1] for piece in pieces)
    body.check(len(numbers), width, sheet.size)
    values = np.empty((len(numbers), width))
    start = 0
    for piece in pieces:
        rows = values[start : start + len(piece)]
        rows[:, : piece.shape[1]] = piece
        rows[:, piece.shape[1] :] = np.nan
        start += len(piece)
    return Table(values, np.array(numbers))


def _check_length(sheet: Sheet, body: Body) -> None:
    """Count the rows before parsing any, where the file's size suggests too many."""
    most_rows = min(limits.MAX_FRAMES, limits.MAX_VALUES // max(body.width, 1))
    if sheet.size > most_rows * len(sheet.top[-1].text) and body.before > most_rows:
        rows = -body.after
        for _, lines, _ in sheet.blocks():
            rows += len(lines) - lines.count("")
            body.check(rows, body.width, sheet.size)


def _rows(sheet: Sheet, body: Body) -> Iterator[tuple[list[int], list[str]]]:
    """Yield the line numbers and texts of the rows that hold anything, many at once."""
    blank = f'{sheet.separator}\t" '
    recent = deque[str](maxlen=_ROWS_COMPARED)
    for first, texts, closed in sheet.blocks():
        rows = {
            line: text
            for line, text in enumerate(texts, first)
            if body.after < line < body.before and text.lstrip(blank) and not _COMMENT.match(text)
        }
        last = first + len(texts) - 1
        recent.extend(rows.values())
        if not closed and last in rows and _is_cut(sheet, *recent):
            sheet.notes.append(f"The file is cut off in line {last}, which was left out.")
            del rows[last]
        if rows:
            yield list(rows), list(rows.values())


def _is_cut(sheet: Sheet, *rows: str) -> bool:
    """Return whether the last row is shorter than each before it."""
    separator = None if sheet.separator == SPACES else sheet.separator
    *others, last = rows
    widths = (len(row.removesuffix(sheet.separator).split(separator)) for row in others)
    return len(last.split(separator)) < min(widths, default=0)


def _parse(sheet: Sheet, body: Body, lines: list[int], texts: list[str], rows_so_far: int) -> Array:
    """Parse the rows' texts into (rows, columns) numbers."""
    separator = sheet.separator
    if separator in (SPACES, sheet.decimal) or any('"' in text for text in texts):
        texts = [_tabbed(sheet, body, line, text) for line, text in zip(lines, texts, strict=True)]
        separator = "\t"
    elif separator == "\t":
        texts = [_SPACES_FOR_TAB.sub(r"\1\t", text) if " " in text else text for text in texts]
    rows = [text.rstrip(f"{separator} ") for text in texts]
    widths = np.array([row.count(separator) + 1 for row in rows])
    if body.columns is not None and (widest := widths.max()) > body.width:
        raise MienError(f"line {lines[widths.argmax()]} has {widest} cells under {body.width} headings")
    columns = np.arange(max(widths.max(), body.width)) if body.columns is None else np.array(body.columns)
    body.check(rows_so_far, len(columns), sheet.size)
    rows = [row + separator * (columns.max() + 1 - width) for row, width in zip(rows, widths, strict=True)]
    values = np.empty((len(rows), len(columns)))
    special = np.isin(columns, list(body.parsers))
    plain = _plain_numbers(rows, separator, sheet.decimal, columns[~special])
    if plain is None:
        special[:] = True
    else:
        values[:, ~special] = plain
    if chosen := columns[special].tolist():
        number = partial(parse_number, decimal=sheet.decimal)
        cells = (row.split(separator, max(chosen) + 1) for row in rows)
        values[:, special] = [
            [
                _odd_value(body.parsers.get(column, number), row[column].strip(), line, column)
                for column in chosen
            ]
            for line, row in zip(lines, cells, strict=True)
        ]
    return values


def _plain_numbers(rows: list[str], separator: str, decimal: str, columns: Indices) -> Array | None:
    """Return those columns, or None if a cell of theirs is neither empty nor a plain number."""
    text = separator + f"{separator}\n{separator}".join(rows) + separator
    if decimal != ".":
        if "." in text:  # it may stand between thousands
            return None
        text = text.replace(decimal, ".")
    for _ in range(2):  # each pass fills every other cell of a run
        text = text.replace(2 * separator, f"{separator}nan{separator}")
    wanted = (columns + 1).tolist()
    with suppress(ValueError):
        return np.loadtxt(text.split("\n"), delimiter=separator, usecols=wanted, comments=None, ndmin=2)
    return None


def _odd_value(parse: Callable[[str], float], text: str, line: int, column: int) -> float:
    try:
        return parse(text) if text else math.nan
    except ValueError:
        raise MienError(f"line {line}, column {column + 1}: {text[:40]!r} is not a number") from None


def _tabbed(sheet: Sheet, body: Body, line: int, text: str) -> str:
    """Return the row without its quotes, and with one tab between cells."""
    if sheet.separator != SPACES:
        return "\t".join(cell.replace("\t", " ") for cell in sheet.row(line, text).cells)
    cells = text.split()
    return "\t".join(cells if len(cells) >= body.width else _spaced_cells(line, text, body.width))


def _spaced_cells(line: int, text: str, width: int) -> list[str]:
    """Split a short row in which each separator became the same run of spaces, so the gaps still show."""
    if "\t" in text:
        text = _SPACES_FOR_TAB.sub(r"\1\t", text)
    run = min(re.findall(r"\s+", text.strip()), key=len, default=SPACES)
    cells = [cell.strip() for cell in text.lstrip().split(run)]
    if len(cells) < width or any(cells[width:]) or len(cells) > width + 1:
        raise MienError(
            f"line {line} has {len(text.split())} of {width} values, and with spaces between them "
            "it is not clear which are missing; save the file with tabs"
        )
    return cells[:width]
