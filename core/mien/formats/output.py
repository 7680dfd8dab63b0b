"""The file that a writer fills, and rows of numbers as text."""

from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..arrays import Array

_DECIMALS = 5
_VALUES_AT_ONCE = 2**16


@dataclass(frozen=True)
class Output:
    """A scratch `file`, which is given the `name` once it is whole."""

    file: BinaryIO
    name: str

    def write(self, text: str) -> None:
        self.file.write(text.encode(errors="replace"))


def write_rows(
    out: Output,
    separator: str,
    clock_formats: list[str],
    clock: Array,
    values: Array,
    scale: float = 1,
    end: str = "\n",
) -> None:
    """Write a line a frame: its `clock` columns, then its `values` times `scale`, with NaN left empty."""
    line = separator.join(clock_formats + [f"%.{_DECIMALS}f"] * values.shape[1]) + end
    step = _VALUES_AT_ONCE // values.shape[1] + 1
    for start in range(0, len(values), step):
        frames = slice(start, start + step)
        rounded = np.round(values[frames].astype(float) * scale, _DECIMALS) + 0.0  # so that none is -0.0
        rows = np.column_stack([clock[frames], rounded])
        out.write(((line * len(rows)) % tuple(rows.ravel().tolist())).replace("nan", ""))
