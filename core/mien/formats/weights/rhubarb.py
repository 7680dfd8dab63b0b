"""The mouth cues of Rhubarb Lip Sync, as TSV or JSON: from each time on, one of nine mouths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import MienError
from ...interpolation import smoothstep
from ...take import WeightTake
from .. import limits
from ..overrides import Overrides
from ..table.dialect import is_number
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet

_MOUTHS = tuple("ABCDEFGHX")
_RATE = 100.0  # Rhubarb counts in hundredths of a second
_CHANGE = 0.1  # seconds that one mouth takes to become the next, where both last as long
# Lips that meet, or touch the teeth, do so for all of their cue, or a film's frames would miss it.
_CONTACTS, _CONTACT_CHANGE = (_MOUTHS.index("A"), _MOUTHS.index("G")), 0.02


def is_rhubarb(sheet: Sheet) -> bool:
    rows = [row for row in sheet.top if row.is_data]
    return 2 * sum(map(_is_cue, rows)) > len(rows)


def read_rhubarb(sheet: Sheet, overrides: Overrides) -> WeightTake:
    """The last row marks the end of the sound."""
    first = next(filter(_is_cue, sheet.top))
    table = read_table(sheet, Body(first.line - 1, 2, [0, 1], parsers={1: _mouth}))
    starts, mouths = table.values.T
    places = [f"line {line}" for line in table.lines]
    return _performed(starts, mouths, starts[-1], places, overrides).noting(*sheet.notes)


def read_rhubarb_json(document: dict[str, Any], overrides: Overrides) -> WeightTake:
    cues = document["mouthCues"]
    if not isinstance(cues, list) or not cues:
        raise MienError("mouthCues holds no cues")
    rows: list[tuple[float, float, str]] = []
    end = np.inf
    for number, cue in enumerate(cues, 1):
        try:
            start, mouth = float(cue["start"]), _mouth(cue["value"])
            if start > end + 0.5 / _RATE:  # between cues, the mouth rests
                rows.append((end, _mouth("X"), f"cue {number}"))
            end = float(cue["end"])
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            raise MienError(f"cue {number} should have a start, an end, and a value of A to H or X") from None
        rows.append((start, mouth, f"cue {number}"))
    starts, mouths, places = zip(*rows, strict=True)
    return _performed(np.array(starts), np.array(mouths), end, places, overrides)


def _is_cue(row: Row) -> bool:
    return len(row.cells) == 2 and is_number(row.cells[0]) and row.cells[1].upper() in _MOUTHS


def _mouth(cell: str) -> float:
    return _MOUTHS.index(cell.strip().upper())


def _performed(
    starts: Array, mouths: Array, end: float, places: Sequence[str], overrides: Overrides
) -> WeightTake:
    """A weight for each mouth. They ease into each other, and even a short cue is reached."""
    lengths = np.diff(starts, append=end)
    if (wrong := ~((starts >= 0) & (lengths >= 0)) | np.isnan(mouths)).any():
        raise MienError(f"{places[wrong.argmax()]} should have a mouth, and a time before the next cue's")
    rate = overrides.rate or _RATE
    limits.check_table(end * rate + 1, len(_MOUTHS), stored=int(_RATE) * len(starts))
    ease = np.minimum(np.where(np.isin(mouths, _CONTACTS), _CONTACT_CHANGE, _CHANGE), lengths) / 2
    knots = np.column_stack([starts + ease, starts + lengths - ease]).ravel()
    if starts[0] > 0:
        knots, mouths = np.r_[0, max(starts[0] - _CHANGE / 2, 0), knots], np.r_[_mouth("X"), mouths]
    times = np.arange(round(end * rate) + 1) / rate
    shown = [np.interp(times, knots, np.repeat(mouths == mouth, 2)) for mouth in range(len(_MOUTHS))]
    return WeightTake(_MOUTHS, smoothstep(np.column_stack(shown)), rate=rate)
