"""The work of the buttons around the list of fixes."""

from dataclasses import replace

import numpy as np
from bpy.types import Context

from mien.arrays import Mask
from mien.errors import MienError
from mien.learning.fixes.keeping import Kept, reached
from mien.learning.fixes.suggesting import frames_to_fix, typical_misses
from mien.retarget.draft import Draft, draft_to_bytes
from mien.take import WeightTake

from ..blend import stored, timeline
from ..result import editing
from ..rig import faces, probing
from ..rig.characters import Character
from . import current, line_work, listing
from .line_work import EASE, LineWork
from .listing import FixRow
from .properties import MienLearnt

_SUGGESTIONS = 12  # through which another click goes on, where a frame is right already
_RIGHT_STEP = 10  # frames


def probe(context: Context) -> None:
    probing.refresh(Character.ready(context))


def refresh(context: Context) -> int:
    """List the selected character's fixes, and return how many there are."""
    character = Character.ready(context)
    listing.refresh(character)
    return len(MienLearnt.of(character.head).listed)


def go_to_next(context: Context) -> int:
    """Go to the frame of the playing result whose fix would teach most, and return it."""
    character = Character.ready(context)
    works = listing.refresh(character)
    shown = _playing(character)
    rig = faces.recall(character).rig
    known = [work.solved[_settled(work)] for work in works]
    learnt = current.of(character)
    if learnt.base:
        for lesson in current.read(learnt.base).lessons:
            known.append(WeightTake(lesson.face.names, lesson.fixed.solved, rate=1).columns(rig.names))
    seen = [(work, _unvisited(work)) for work in shown]
    if not any(rows.any() for _, rows in seen):
        raise MienError("every frame is fixed, or marked as right")
    weights = WeightTake(rig.names, np.concatenate([work.solved[rows] for work, rows in seen]), rate=1)
    misses = np.concatenate([typical_misses(work.draft.misses[rows]) for work, rows in seen])
    best = frames_to_fix(weights, rig, _SUGGESTIONS, np.concatenate(known), misses)
    frames = np.concatenate([work.frames[rows] for work, rows in seen])[best].tolist()
    now = timeline.now(context.scene)
    frame: int = frames[(frames.index(now) + 1) % len(frames) if now in frames else 0]
    timeline.go_to(context.scene, frame)
    return frame


def mark_right(context: Context, start: int, end: int) -> None:
    """List these frames of the playing result as right, with the weights that the model has there now."""
    character = Character.ready(context)
    marked = []
    for work in _playing(character):
        rows = np.flatnonzero(work.seen & (start <= work.frames) & (work.frames <= end))
        if len(rows):
            weights = WeightTake(
                work.result.face.shape_ids, work.corrected[rows[0] : rows[-1] + 1], rate=work.draft.rate
            )
            block = stored.keep("Right", draft_to_bytes(Draft.of(weights)))
            first, last = work.seconds(int(rows[0])), work.seconds(int(rows[-1]))
            frame = int(work.frames[rows[0]])
            marked.append(
                FixRow("RANGE", work.line.take.name, frame, work.family, first, last, weights=block)
            )
    if not marked:
        raise MienError(f"no take plays from frame {start} to {end}")
    learnt = character.head.mien_learnt
    listing.write(learnt, listing.rows_of(learnt) + marked)


def unmark(context: Context, index: int) -> None:
    learnt = Character.ready(context).head.mien_learnt
    rows = listing.rows_of(learnt)
    if _row(rows, index).kind != "RANGE":
        raise MienError("choose a range that is marked as right")
    listing.write(learnt, rows[:index] + rows[index + 1 :])


def set_meaning(context: Context, index: int, meaning: str) -> None:
    """Make all that was done on a listed frame a fix, or a note."""
    character = Character.ready(context)
    learnt = character.head.mien_learnt
    rows = listing.rows_of(learnt)
    row = _row(rows, index)
    if row.kind != "EDIT":
        raise MienError("only your own pins and keys can be fixes or notes")
    work = _work_of(character, row)
    for pin in work.pins.get(work.row_at(row.seconds), ()):
        pin.meant = meaning
    rows[index] = replace(row, meant=meaning, is_note=meaning == "NOTE")
    listing.write(learnt, rows)


def follow_meaning(context: Context) -> None:
    """Show in the list that a pin of the playing result was made a fix or a note."""
    if result := editing.open_playing(Character.ready(context)):
        listing.follow_pins(result)


def go_to(context: Context, index: int) -> None:
    """Play the result that has a listed fix, at its frame."""
    character = Character.ready(context)
    learnt = character.head.mien_learnt
    row = _row(listing.rows_of(learnt), index)
    work = _work_of(character, row)
    learnt.fix_index = index
    if not work.result.is_playing(work.result.record.role):
        editing.play(character, work.result.action)
    context.scene.mien.take = work.line.take
    timeline.go_to(context.scene, work.line.start + row.seconds * work.result.record.rate)


def _row(rows: list[FixRow], index: int) -> FixRow:
    if not 0 <= index < len(rows):
        raise MienError("choose a fix in the list")
    return rows[index]


def _work_of(character: Character, row: FixRow) -> LineWork:
    """Return the line that has a row. A performance may have its take more than once."""
    works = [work for work in line_work.of_character(character) if work.family == row.family]
    if not works:
        raise MienError(f"{character.name} has no result of {row.take} in this file")
    return max(works, key=lambda work: work.row_at(row.seconds) in {*work.pins, *work.poses})


def _playing(character: Character) -> list[LineWork]:
    result = editing.open_playing(character)
    works = line_work.of_result(result) if result else []
    if not works:
        raise MienError("retarget a take first")
    return works


def _listed(work: LineWork) -> list[tuple[FixRow, range]]:
    """Return each row of the list that is of this line's take, with its rows of the draft."""
    own = listing.rows_of(MienLearnt.of(work.result.character.head))
    return [
        (row, range(work.row_at(row.seconds), work.row_at(max(row.until, row.seconds)) + 1))
        for row in own
        if row.family == work.family
    ]


def _settled(work: LineWork) -> list[int]:
    """Return the rows that are fixed, and a few of each range that is right."""
    spans = (span[::_RIGHT_STEP] for row, span in _listed(work) if row.use and not row.is_note)
    return [row for span in spans for row in span if 0 <= row < work.draft.frames]


def _unvisited(work: LineWork) -> Mask:
    """Return the rows that play, and that the artist has said nothing about."""
    ease = EASE * work.draft.rate
    return work.seen & ~reached(
        [Kept(span[0], span[-1], ease) for _, span in _listed(work)], work.draft.frames
    )
