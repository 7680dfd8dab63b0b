"""Splitting text into cells and reading its plain decimals, with array arithmetic alone.

`np.loadtxt` cannot read an empty cell or a short row, and even without them takes longer than this.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Indices, Mask

_Bytes = NDArray[np.uint8]

_WORD = 8  # digits are read eight at a time, as the bytes of one 64-bit integer
_MOST_DIGITS = 3 * _WORD  # on either side of the point
_MOST_SPACES = 16  # before a number
_POWERS = 10.0 ** np.arange(_MOST_DIGITS + 1)
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(_WORD + 1)], np.uint64)
_EACH_BYTE = 0x0101010101010101
# Neighbouring digits join into pairs, pairs into fours, and fours into the whole: (factor, shift, mask).
_JOINS = [
    tuple(map(np.uint64, (10**digits * 2 ** (8 * digits) + 1, 8 * digits, mask)))
    for digits, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0x00000000FFFFFFFF))
]


@dataclass(frozen=True)
class Cells:
    """The cells of many rows, in reading order. Row `r` has those from `rows[r]` up to `rows[r + 1]`.

    `values` is NaN where a cell is empty, and means nothing where it is `odd`: not a plain decimal.
    """

    values: Array
    odd: Mask
    rows: Indices
    data: bytes
    starts: Indices
    ends: Indices

    def texts(self, cells: Indices) -> list[str]:
        bounds = zip(self.starts[cells].tolist(), self.ends[cells].tolist(), strict=True)
        return [self.data[start:end].decode().strip() for start, end in bounds]


def split_cells(rows: list[str], separator: str, decimal: str) -> Cells:
    data = "\n".join(["0" * _MOST_DIGITS, *rows, ""]).encode()  # with room to read back from the first cell
    text = np.frombuffer(data, np.uint8)
    marks = np.flatnonzero((text == ord(separator)) | (text == ord("\n")) | (text == ord(decimal)))
    closing = np.flatnonzero(text.take(marks) != ord(decimal))
    edges = marks.take(closing)
    starts, ends = edges[:-1] + 1, edges[1:]
    previous_marks = marks.take(closing[1:] - 1)
    points = np.where(previous_marks >= starts, previous_marks, ends)
    if b" " in data:
        for _ in range(_MOST_SPACES):
            if not (padded := text.take(starts) == ord(" ")).any():
                break
            starts += padded
    values, odd = _decimals(text, starts, points, ends)
    return Cells(values, odd, np.flatnonzero(text.take(edges) == ord("\n")), data, starts, ends)


def _decimals(text: _Bytes, starts: Indices, points: Indices, ends: Indices) -> tuple[Array, Mask]:
    """Each cell's value, and whether it is odd. A cell with no point has `points` at its end."""
    negative = text.take(starts) == ord("-")
    before, after = points - starts - negative, np.maximum(ends - points - 1, 0)
    whole, odd_whole = _integers(text, points, before)
    fraction, odd_fraction = _integers(text, ends, after)
    power = _POWERS.take(after, mode="clip")
    values = (whole * power + fraction) / power  # rounded once, as `float` does, up to 15 digits
    values *= 1.0 - 2.0 * negative
    empty = starts == ends
    values[empty] = np.nan
    return values, odd_whole | odd_fraction | ((before + after == 0) & ~empty)


def _integers(text: _Bytes, ends: Indices, lengths: Indices) -> tuple[Array, Mask]:
    """The numbers that the `lengths` characters before `ends` spell, and where those are not all digits."""
    # A word starts at every byte.
    words: NDArray[np.uint64] = np.ndarray(len(text) - _WORD + 1, "<u8", text, strides=1)
    values, odd = np.zeros(len(ends)), lengths > _MOST_DIGITS
    for done in range(0, min(lengths.max(), _MOST_DIGITS), _WORD):
        digits = words[ends - (done + _WORD)] ^ np.uint64(ord("0") * _EACH_BYTE)
        digits &= _LAST_BYTES.take(lengths - done, mode="clip")
        above_nine = (digits + np.uint64((128 - 10) * _EACH_BYTE)) | digits
        odd |= above_nine & np.uint64(128 * _EACH_BYTE) > 0
        for factor, shift, mask in _JOINS:
            digits *= factor
            digits >>= shift
            digits &= mask
        values += digits.view(np.int64) * _POWERS[done]
    return values, odd
