"""The CSV of Vicon Nexus: titled sections, of which Trajectories holds the markers."""

import math
import re
from itertools import dropwhile, islice

from ...errors import MienError
from ...take import MarkerTake
from ..assemble import marker_take
from ..overrides import Overrides
from ..table.clock import by_frames
from ..table.dialect import parse_setting
from ..table.sheet import Row, Sheet
from .triples import read_triples, triple_starts

_TITLE = re.compile(
    r"\W*(trajectories|devices|joints|segments|objects|events|model outputs)\W*", re.IGNORECASE
)
_HEADING_ROWS = 5  # the title, the rate, the names, the axes and the units


def is_nexus(sheet: Sheet) -> bool:
    title = sheet.find(lambda row: _TITLE.fullmatch(row.text))
    below = sheet.below(title.line) if title else None
    return below is not None and len(below.cells) == 1 and below.is_data


def read_nexus(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    (_, rate, names, axes, units), end = _trajectories(sheet)
    starts = triple_starts(axes.words)
    if not starts:
        raise MienError(f"line {axes.line} should head each marker's columns with X, Y and Z")
    last_heading = axes if units.is_data else units
    frames, points = read_triples(sheet, starts, last_heading.line, len(axes.cells), before=end)
    return marker_take(
        [names.name(start) for start in starts],
        by_frames(frames, points, sheet.notes),
        overrides,
        sheet.notes,
        rate=overrides.rate_or(parse_setting(rate.cell(0)), sheet.notes),
        unit="" if units.is_data else units.cell(starts[0]),
        first_frame=frames[0],
    )


def _trajectories(sheet: Sheet) -> tuple[list[Row], float]:
    """Return the headings of the Trajectories section, and the line on which the next section starts."""
    lines = dropwhile(lambda line: _title(line[1]) != "trajectories", sheet.lines())
    headings = list(islice((row for line in lines if (row := sheet.row(*line)).cells), _HEADING_ROWS))
    if len(headings) < _HEADING_ROWS:
        raise MienError("this Nexus file has no markers; export it with Trajectories")
    return headings, next((number for number, text in lines if _title(text)), math.inf)


def _title(text: str) -> str:
    match = _TITLE.fullmatch(text)
    return match[1].casefold() if match else ""
