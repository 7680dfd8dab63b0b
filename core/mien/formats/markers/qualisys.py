"""The TSV of Qualisys Track Manager: a setting a row, then millimetres, with or without headings."""

from ...errors import MienError
from ...take import MarkerTake
from ..assemble import marker_take, note_miscount
from ..overrides import Overrides
from ..table.clock import by_frames
from ..table.dialect import parse_setting
from ..table.sheet import Row, Sheet
from .triples import read_triples, triple_starts


def is_qualisys(sheet: Sheet) -> bool:
    return bool(sheet.find(lambda row: row.words[:1] in (["no_of_frames"], ["marker_names"])))


def read_qualisys(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    notes = sheet.notes
    settings = {row.words[0]: row for row in sheet.top if row.cells}

    def setting(key: str) -> str:
        return settings[key].cell(1) if key in settings else ""

    if "marker_names" not in settings or setting("data_included").upper() not in ("3D", ""):
        raise MienError("this Qualisys file has no markers; export its 3D data")
    named = settings["marker_names"]
    first = sheet.find(lambda row: row.line > named.line and row.is_data)
    if first is None:
        raise MienError(f"there are no frames after the marker names on line {named.line}")
    above = sheet.top[sheet.top.index(first) - 1]
    starts, width = _marker_columns(above, first, len(named.cells) - 1)
    frames, points = read_triples(sheet, starts, above.line, width)
    note_miscount(setting("no_of_frames"), len(frames), "frames", notes)
    numbered = starts[0] > 0
    return marker_take(
        [named.name(1 + marker) for marker in range(len(starts))],
        by_frames(frames, points, notes) if numbered else points,
        overrides,
        notes,
        rate=overrides.rate_or(parse_setting(setting("frequency")), notes),
        unit="mm",
        first_frame=frames[0] if numbered else 1,
    )


def _marker_columns(above: Row, first: Row, named: int) -> tuple[list[int], int]:
    """Return each marker's first column, and the width of the table."""
    axes = [word.rpartition(" ")[2] for word in above.words]
    if starts := triple_starts(axes):
        return starts, len(axes)
    clock_columns = len(first.cells) % 3  # the frame and the time are exported only on request
    width = clock_columns + 3 * max(named, len(first.cells) // 3, 1)
    return list(range(clock_columns, width, 3)), width
