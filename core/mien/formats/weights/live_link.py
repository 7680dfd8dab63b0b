"""The CSV of Live Link Face, which records ARKit's 52 weights and the angles of the head and eyes."""

from dataclasses import replace

import numpy as np

from ...errors import MienError
from ...face.names.vocabulary import STREAMED_NAMES
from ...storage import FilePath, replacing
from ...take import WeightTake
from ..assemble import bridged
from ..output import Output, write_rows
from ..overrides import Overrides
from ..table.headings import find_headings
from ..table.sheet import Row, Sheet
from ..table.timed import read_timed
from .angles import UNREAL_EYE, UNREAL_HEAD, find_angles, read_angles, yaw_pitch_roll
from .columns import LARGEST_TRACKED, arkit_spelling, weight_take
from .sides import settle_sides

_NOT_SHAPES = ("", "timecode", "blendshapecount")
_APPS_COUNT = 61  # tools that copy the app's headings often count otherwise
_ANGLES = {
    "head": ("Head", UNREAL_HEAD),
    "left_eye": ("LeftEye", UNREAL_EYE),
    "right_eye": ("RightEye", UNREAL_EYE),
}
# In the order of the app's packets, so that a reader may go by a column's name or by its place.
_HEADINGS = [
    *("Timecode", "BlendShapeCount"),
    *(name[0].upper() + name[1:] for name in STREAMED_NAMES),
    *(part + angle for part, _ in _ANGLES.values() for angle in ("Yaw", "Pitch", "Roll")),
]
_TIMECODE_RATE = 60
_SHOWS_RATE = 31  # Unreal takes a timecode for one of 30 frames, unless some row has a later frame than that


def is_live_link(sheet: Sheet) -> bool:
    return bool(sheet.find(_is_headings))


def read_live_link(sheet: Sheet, overrides: Overrides) -> WeightTake:
    headings = find_headings(sheet, next(filter(_is_headings, sheet.top)))
    words = _words(headings.cells)
    parts, turns = find_angles(headings.cells)
    shapes = [column for column, word in enumerate(words) if word not in _NOT_SHAPES and column not in turns]
    shapes = sheet.without_text(shapes, headings.cells, headings.line)
    counts = [words.index("blendshapecount")] if "blendshapecount" in words else []
    values, rate, _ = read_timed(sheet, headings, [*shapes, *turns, *counts], overrides, in_place=True)
    if counts:  # some tools fill the row with zeros where they see no face
        values[values[:, counts[0]] == 0] = np.nan
    if not np.isfinite(values[:, shapes]).any():
        raise MienError("no face was tracked in this Live Link Face take")
    take = weight_take(
        [arkit_spelling(headings.cells[column]) for column in shapes],
        values[:, shapes],
        sheet.notes,
        rate=rate,
        rotations=read_angles(parts, values, sheet.notes),
        largest=LARGEST_TRACKED,
    )
    if overrides.sides or headings.cells == _HEADINGS:
        return take
    return settle_sides(take, bool(np.any(values[:, counts] == _APPS_COUNT)))


def write_live_link(take: WeightTake, path: FilePath) -> None:
    """Write a take of ARKit's shapes as Unreal's Live Link Face Importer reads one, without any others."""
    spelt = replace(take, names=tuple(map(arkit_spelling, take.names)))
    still = np.zeros((take.frames, 3))
    angles = [yaw_pitch_roll(take.rotations.get(part, still), signs) for part, (_, signs) in _ANGLES.items()]
    values = bridged(np.hstack([spelt.columns(STREAMED_NAMES), *angles]))
    frames = np.round(take.times * _TIMECODE_RATE, 3)
    frames += 0 if np.any(frames % _TIMECODE_RATE >= _SHOWS_RATE) else _SHOWS_RATE
    seconds, frames = np.divmod(frames, _TIMECODE_RATE)
    clock = np.column_stack([seconds // 3600, seconds // 60 % 60, seconds % 60, frames])
    with replacing(path) as scratch:
        if not take.frames or set(spelt.names).isdisjoint(STREAMED_NAMES):
            raise MienError(
                "the take has none of ARKit's shapes, which are all that Live Link Face's CSV holds"
            )
        with scratch.open("wb") as file:
            out = Output(file, scratch.name)
            out.write(",".join(_HEADINGS) + "\n")
            write_rows(out, ",", [f"%02d:%02d:%02d:%06.3f,{_APPS_COUNT}"], clock, values)


def _words(cells: list[str]) -> list[str]:
    return [cell.casefold().replace(" ", "").replace("_", "") for cell in cells]


def _is_headings(row: Row) -> bool:
    words = [] if row.is_data else _words(row.cells)
    return "timecode" in words and ("blendshapecount" in words or "headyaw" in words)
