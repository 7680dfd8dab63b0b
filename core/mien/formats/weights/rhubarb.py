"""The mouth cues of Rhubarb Lip Sync, as TSV or JSON: from each time on, one of nine mouths."""

import math

from ...errors import MienError
from ...take import WeightTake
from ..json_file import Records, only
from ..overrides import Overrides
from ..table.dialect import is_number
from ..table.numbers import Body, read_table
from ..table.sheet import Row, Sheet
from .cues import RATE, Cue, Mouths, perform_cues

_MOUTHS = Mouths(tuple("ABCDEFGHX"), "X", ("A", "G"))


def is_rhubarb(sheet: Sheet) -> bool:
    rows = [row for row in sheet.top if row.is_data]
    return 2 * sum(map(_is_cue, rows)) > len(rows)


def read_rhubarb(sheet: Sheet, overrides: Overrides) -> WeightTake:
    """Read Rhubarb's table of cues, whose last row marks the end of the sound."""
    first = next(row for row in sheet.top if row.is_data or _has_mouth(row))  # a title has neither
    table = read_table(sheet, Body(first.line - 1, 2, [0, 1], parsers={1: _mouth}))
    cues = [
        Cue(start, "" if math.isnan(mouth) else _MOUTHS.names[int(mouth)], f"line {line}")
        for (start, mouth), line in zip(table.values.tolist(), table.lines, strict=True)
    ]
    return perform_cues(cues, cues[-1].start, _MOUTHS, overrides).noting(*sheet.notes)


def read_rhubarb_json(records: Records, overrides: Overrides) -> WeightTake:
    entries = only(records)["mouthcues"]
    if not isinstance(entries, list) or not entries:
        raise MienError("mouthCues holds no cues")
    cues = []
    end = math.inf
    for number, entry in enumerate(entries, 1):
        try:
            cue = Cue(float(entry["start"]), _MOUTHS.names[int(_mouth(entry["value"]))], f"cue {number}")
            if cue.start > end + 0.5 / RATE:  # between cues, the mouth rests
                cues.append(Cue(end, _MOUTHS.rest, cue.place))
            end = float(entry["end"])
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            raise MienError(f"cue {number} should have a start, an end, and a value of A to H or X") from None
        cues.append(cue)
    return perform_cues(cues, end, _MOUTHS, overrides)


def _is_cue(row: Row) -> bool:
    return _has_mouth(row) and is_number(row.cells[0])


def _has_mouth(row: Row) -> bool:
    return len(row.cells) == 2 and row.cells[1].upper() in _MOUTHS.names


def _mouth(cell: str) -> float:
    return _MOUTHS.names.index(cell.strip().upper())
