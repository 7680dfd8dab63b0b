"""The numbers under a sheet's headings. NumPy parses clean rows; the rest are read a cell at a time."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Indices
from ..errors import MienError
from . import limits
from .sheet import SPACES, Sheet


@dataclass(frozen=True)
class Table:
    """`values` is (rows, columns), NaN where a cell is empty; `lines` is (rows,), each row's line number."""

    values: Array
    lines: Indices


@dataclass(frozen=True)
class Body:
    """Where a sheet's numbers are: between two lines, under `width` headings (0 where there are none).

    With `columns`, only those are read and no row may be wider than its headings; without, rows may be of
    any width. `parsers` read the columns that hold something other than plain numbers.
    """

    after: int
    width: int
    columns: Sequence[int] | None = None
    before: float = math.inf
    parsers: Mapping[int, Callable[[str], float]] = field(default_factory=dict)


def read_table(sheet: Sheet, body: Body) -> Table:
    _check_length(sheet, body)
    pieces, numbers, width = [], [], 0
    for lines, texts in _rows(sheet, body):
        numbers += lines
        width = max(width, _width(sheet, body, texts))
        limits.check_table(len(numbers), width, stored=sheet.size)
        try:
            pieces.append(_parse_clean(sheet, body, texts, width))
        except ValueError:
            rows = [_parse_row(sheet, body, *row, width) for row in zip(lines, texts, strict=True)]
            pieces.append(np.array(rows))
    if not pieces:
        raise MienError(f"there are no frames after the headings on line {body.after}")
    values = np.empty((len(numbers), width))
    end = len(values)
    while pieces:  # each piece is let go as it is copied
        piece = pieces.pop()
        rows_here = values[end - len(piece) : end]
        rows_here[:, : piece.shape[1]], rows_here[:, piece.shape[1] :] = piece, np.nan
        end -= len(piece)
    return Table(values, np.array(numbers))


def _check_length(sheet: Sheet, body: Body) -> None:
    """Refuse too many rows before parsing any. Only a large file can have them."""
    if sheet.size > 2 * limits.MAX_FRAMES and body.before > limits.MAX_FRAMES:
        rows = 0
        for _, lines, _ in sheet.blocks():
            rows += len(lines) - lines.count("")
            limits.check(rows - body.after, limits.MAX_FRAMES, "frames")


def _rows(sheet: Sheet, body: Body) -> Iterator[tuple[list[int], list[str]]]:
    """The line numbers and texts of the rows that hold anything, many at once."""
    blank, previous = f'{sheet.separator}\t" ', ""
    for first, texts, closed in sheet.blocks():
        rows = {
            line: text
            for line, text in enumerate(texts, first)
            if body.after < line < body.before and text.lstrip(blank)[:1] not in ("", "#")
        }
        last = first + len(texts) - 1
        if not closed and last in rows and _is_cut(sheet, rows[last], rows.get(last - 1, previous)):
            sheet.notes.append(f"The file is cut off in line {last}, which was left out.")
            del rows[last]
        if rows:
            previous = rows[max(rows)]
            yield list(rows), list(rows.values())


def _is_cut(sheet: Sheet, last: str, previous: str) -> bool:
    if sheet.separator == SPACES:
        return len(last.split()) < len(previous.split())
    return last.count(sheet.separator) < previous.removesuffix(sheet.separator).count(sheet.separator)


def _width(sheet: Sheet, body: Body, texts: list[str]) -> int:
    if body.columns is not None:
        return len(body.columns)
    if sheet.separator == SPACES:
        return max(body.width, *(len(text.split()) for text in texts))
    return max(body.width, *(text.rstrip(f"{sheet.separator} ").count(sheet.separator) + 1 for text in texts))


def _parse_clean(sheet: Sheet, body: Body, texts: list[str], width: int) -> Array:
    """(rows, width). Raises ValueError unless every cell is a plain number or empty."""
    if sheet.decimal != ".":
        if any("." in text for text in texts):
            raise ValueError("points among decimal commas")
        texts = [text.replace(sheet.decimal, ".") for text in texts]
    cells = width if body.columns is None else body.width
    if sheet.separator != SPACES:
        texts = [_filled(text, sheet.separator, cells) for text in texts]
    elif any(len(text.split()) != cells for text in texts):
        raise ValueError("uneven rows")
    return np.loadtxt(
        texts,
        delimiter=None if sheet.separator == SPACES else sheet.separator,
        usecols=body.columns,
        converters=dict(body.parsers) or None,
        comments=None,
        encoding=None,
        ndmin=2,
    )


def _filled(text: str, separator: str, cells: int) -> str:
    """The row with exactly that many cells, and "nan" in the empty ones."""
    text = text.rstrip(f"{separator} ")
    lacking = cells - 1 - text.count(separator)
    if lacking < 0 or '"' in text:
        raise ValueError("too wide, or quoted")
    gap, filled = separator * 2, f"{separator}nan{separator}"
    return text.replace(gap, filled).replace(gap, filled) + f"{separator}nan" * lacking


def _parse_row(sheet: Sheet, body: Body, line: int, text: str, width: int) -> list[float]:
    cells = sheet.row(line, text).cells
    if sheet.separator == SPACES and len(cells) < body.width:
        cells = _spaced_cells(line, text, body.width)
    if body.columns is not None and len(cells) > body.width:
        raise MienError(f"line {line} has {len(cells)} cells under {body.width} headings")
    values = []
    for column in range(width) if body.columns is None else body.columns:
        cell = cells[column] if column < len(cells) else ""
        try:
            values.append(body.parsers.get(column, sheet.number)(cell) if cell else math.nan)
        except ValueError:
            raise MienError(f"line {line}, column {column + 1}: {cell[:40]!r} is not a number") from None
    return values


def _spaced_cells(line: int, text: str, width: int) -> list[str]:
    """A short row's cells, where each separator became the same run of spaces and so the gaps still show."""
    run = min(re.findall(r"\s+", text.strip()), key=len, default=SPACES)
    cells = [cell.strip() for cell in text.lstrip().split(run)]
    if len(cells) < width or any(cells[width:]) or len(cells) > width + 1:
        raise MienError(
            f"line {line} has {len(text.split())} of {width} values, and with spaces between them "
            "it is not clear which are missing; save the file with tabs"
        )
    return cells[:width]
