"""A character's list of fixes: found in its results, with what the artist has said of each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import Text

from mien.learning.fixes.handwork import LEAST_APART

from ..blend import overrides, stored
from ..result.result import Result
from ..rig.characters import Character
from . import line_work
from .line_work import LineWork
from .properties import MienLearnt, take_of

if TYPE_CHECKING:
    from mien.learning.model import Model


@dataclass(frozen=True)
class FixRow:
    """A `MienFix`, apart from Blender."""

    kind: str
    take: str
    frame: int
    family: str = ""
    seconds: float = 0.0
    until: float = 0.0
    use: bool = True
    meant: str = ""
    is_note: bool = False
    conflict: str = ""
    taught_as: str = ""
    weights: Text | None = None


def rows_of(learnt: MienLearnt) -> list[FixRow]:
    return [
        FixRow(**{each.name: getattr(fix, each.name) for each in fields(FixRow)}) for fix in learnt.listed
    ]


def write(learnt: MienLearnt, rows: Iterable[FixRow]) -> None:
    """Have these rows listed, in order. An override cannot drop a row of its library, so that is blanked."""
    rows = sorted(rows, key=lambda row: (row.kind == "SAVED", row.take, row.frame))
    if rows == rows_of(learnt):
        return
    blocks = [fix.weights for fix in learnt.fixes]
    for index in reversed(range(len(rows), len(learnt.fixes))):
        learnt.fixes[index].kind = "NONE"
        overrides.remove(learnt.fixes, index)
    for index, row in enumerate(rows):
        fix = learnt.fixes[index] if index < len(learnt.fixes) else learnt.fixes.add()
        for each in fields(FixRow):
            setattr(fix, each.name, getattr(row, each.name))
    for block in blocks:
        stored.discard(block)


def saved_rows(model: "Model") -> list[FixRow]:
    """Return a row for each fix that a model carries."""
    places = (place for each in model.lessons for place in each.fixed.among(~each.fixed.approved).places)
    return [FixRow("SAVED", take, frame) for take, frame in dict.fromkeys(places)]


def find(character: Character, works: Sequence[LineWork], everything: bool = True) -> list[FixRow]:
    """Return the character's rows, with the edits that these lines have now.

    If they are `everything` that it has, then rows of other takes go; but not those that were taught, and
    whose take is gone.
    """
    before = rows_of(MienLearnt.of(character.head))
    names = {work.family: work.line.take.name for work in works}
    rows = [
        replace(row, take=names.get(row.family, row.take))
        for row in before
        if (row.kind == "RANGE" if row.family in names else not everything or _outlives(row))
    ]
    for work in works:
        rows += _edits(work, [row for row in before if row.kind == "EDIT" and row.family == work.family])
    return rows


def refresh(character: Character) -> list[LineWork]:
    """List the fixes on all of the character's takes. Returns the work on those."""
    works = line_work.of_character(character)
    overrides.open_up(character.head)
    write(character.head.mien_learnt, find(character, works))
    return works


def follow_pins(result: Result) -> None:
    """Bring the list up to date with a result whose pins have changed."""
    if works := line_work.of_result(result):
        write(result.character.head.mien_learnt, find(result.character, works, everything=False))


def _outlives(row: FixRow) -> bool:
    return row.kind == "SAVED" or bool(row.taught_as and not take_of(row.family))


def _edits(work: LineWork, before: Sequence[FixRow]) -> list[FixRow]:
    """Return a row for each frame with pins or a keyed pose, which goes on from the nearest of `before`."""
    _propose(work)
    keyed = np.array(list(work.poses), int)
    weights = dict(zip(work.poses, work.made(keyed, with_pins=False), strict=True)) if len(keyed) else {}
    frames = sorted({*work.pins, *work.poses})
    # Applied pins become keys, whose peak may be a frame away.
    left = [each for each in before if work.row_at(each.seconds) not in frames]
    same = {work.row_at(each.seconds): each for each in before}
    rows = []
    for frame in frames:
        seconds = work.seconds(frame)
        pins = work.pins.get(frame, [])
        near = (each for each in left if abs(each.seconds - seconds) <= LEAST_APART)
        row = same.get(frame) or next(near, FixRow("EDIT", "", 0, work.family))
        said = {pin.meant for pin in pins}
        meant = said.pop() if len(said) == 1 and said != {""} else row.meant
        notes = [pin.meaning == "NOTE" for pin in pins]
        if frame in weights:
            notes.append(meant == "NOTE" if meant else work.seems_a_note(work.keyed(frame, weights[frame])))
        place = {"take": work.line.take.name, "frame": int(work.frames[frame]), "seconds": seconds}
        rows.append(replace(row, **place, meant=meant, is_note=all(notes)))
    return rows


def _propose(work: LineWork) -> None:
    """Judge the pins that are new, and the one that the artist is working on."""
    if work.result.action.library:
        return
    for row, pins in work.pins.items():
        for pin in pins:
            if not pin.proposed or pin == work.result.touch.active_pin:
                work.propose(row, pin)
