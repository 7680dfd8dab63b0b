"""The CSV of OptiTrack Motive: a row of settings, then each column's type, name and axis."""

from ...errors import MienError
from ...take import MarkerTake
from ..assemble import marker_take, note_miscount
from ..overrides import Overrides
from ..table.clock import by_frames
from ..table.dialect import parse_setting
from ..table.sheet import Row, Sheet
from .triples import read_triples, triple_starts


def is_motive(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_settings))


def read_motive(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    notes = sheet.notes
    first = next(filter(_is_settings, sheet.top))
    settings = dict(zip(first.words, first.cells[1:], strict=False))  # a take's notes may hold commas
    axes = sheet.find(lambda row: row.words[:1] == ["frame"])
    headings = [row for row in sheet.top if axes and first.line < row.line < axes.line]
    if axes is None or len(headings) < 2:
        raise MienError("this Motive file lacks the rows that give each column's type, name and axis")
    types, names = headings[:2]
    positions = triple_starts(axes.words)
    starts = [column for column in positions if types.cell(column).casefold() == "marker"]
    if not starts:
        raise MienError("this Motive file has no markers; export it with Markers switched on")
    if len(starts) < len(positions):
        notes.append("The columns of rigid bodies and bones were left out.")
    frames, points = read_triples(sheet, starts, axes.line, max(len(axes.cells), len(types.cells)))
    note_miscount(settings.get("total exported frames", ""), len(frames), "frames", notes)
    points = by_frames(frames, points, notes)
    rate = settings.get("export frame rate") or settings.get("capture frame rate", "")
    return marker_take(
        [names.name(start) for start in starts],
        points,
        overrides,
        notes,
        rate=overrides.rate_or(parse_setting(rate), notes),
        unit=settings.get("length units", ""),
        first_frame=frames[0],
    )


def _is_settings(row: Row) -> bool:
    return row.words[:1] == ["format version"]
