"""Tables from capture software: a frame's number, and then X, Y and Z for each marker."""

import math
from collections.abc import Sequence

from ...arrays import Array
from ..table.numbers import Body, read_table
from ..table.sheet import Sheet


def triple_starts(words: list[str]) -> list[int]:
    """Return the columns at which the headings x, y and z begin."""
    return [column for column in range(len(words)) if words[column : column + 3] == ["x", "y", "z"]]


def read_triples(
    sheet: Sheet, starts: Sequence[int], after: int, width: int, before: float = math.inf
) -> tuple[Array, Array]:
    """Return the (rows,) first column, and the (rows, markers, 3) points.

    The other arguments are a `Body`'s.
    """
    columns = [0, *(start + axis for start in starts for axis in range(3))]
    values = read_table(sheet, Body(after, width, columns, before)).values
    return values[:, 0], values[:, 1:].reshape(len(values), -1, 3)
