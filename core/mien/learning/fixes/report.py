"""What fixes taught, in an animator's words and in millimetres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import count_of, listed
from ...prepare.head_motion import sample_frames
from ..channels import WORDS
from .evidence import FixedFrames
from .gathering import Played
from .kernel import Moments
from .lesson import Lesson, PartScore
from .notes import contradictions
from .parts import PART_NAMES

Place = tuple[str, int]  # a take, and a frame of it

_VISIBLE = 0.0005  # metres
_FRAMES_TO_TRY = 300
_MOST_TOLD = 4


@dataclass(frozen=True, eq=False)
class Taught:
    """A `lesson`, with each part's score; the edits that are `notes`; and the takes at hand."""

    lesson: Lesson
    scores: Mapping[int, PartScore]
    notes: Sequence[Place]
    plays: Sequence[Played]


def report_fixes(taught: Sequence[Taught]) -> list[str]:
    lines = []
    for each in taught:
        fixed = each.lesson.fixed
        if each.scores:
            takes = count_of(len(set(fixed.among(~fixed.approved).takes)), "take") + (
                f" of {WORDS[each.lesson.kind]}" if len(taught) > 1 else ""
            )
            lines.append(f"Learnt from {count_of(int(np.sum(~fixed.approved)), 'fixed frame')} in {takes}.")
        lines += [_part(each, part, score) for part, score in each.scores.items()]
        for first, second in contradictions(fixed, each.lesson.face)[:_MOST_TOLD]:
            lines.append(_contradiction(fixed, first, second))
        if each.notes:
            lines.append(f"Not learnt, as notes for their moment only: {_frames(each.notes)}.")
    return lines


def _contradiction(fixed: FixedFrames, first: int, second: int) -> str:
    """Name two frames at odds. One that is taken to be right may be the face at rest, which is in no list."""
    if fixed.approved[first]:
        first, second = second, first
    fix, other = (_frames([fixed.places[each]]) for each in (first, second))
    if fixed.approved[second]:
        return f"The fix at {fix} would also change {other}, which is relaxed or right: make it a note."
    return f"One pose is wanted two ways, at {fix} and {other}: switch one off."


def _part(taught: Taught, part: int, score: PartScore) -> str:
    name = PART_NAMES[part].capitalize()
    if score.fixes == 1 and not score.better:
        return f"{name}: unchanged, since one fix cannot be checked. Fix a pose like it once more."
    checked = f"A fix that was left out is missed by {1e3 * score.miss:.1f} mm"
    checked += f"; with no model, by {1e3 * score.untaught:.1f} mm."
    if not score.better:
        return f"{name}: unchanged, since the fixes do not agree yet. {checked}"
    return f"{name}: {_change(taught, part)}. {checked}"


def _change(taught: Taught, part: int) -> str:
    """Return what changes, by how much, and in how much of the takes."""
    lesson = taught.lesson
    face = taught.lesson.face
    own = face.parts == part

    def moves(moments: Moments) -> Array:
        return np.abs(lesson.change(moments))[:, own] * face.travel[own]

    largest = moves(lesson.fixed.moments).max(0)
    order = np.argsort(-largest)[: max(np.count_nonzero(largest > _VISIBLE), 1)]
    names = listed(np.array(face.names, object)[own][order], _MOST_TOLD)
    told = f"changes {names} by up to {1e3 * largest.max():.1f} mm, near the poses that you fixed"
    if not taught.plays:
        return told
    tried = [each.moments(sample_frames(each.model.times, _FRAMES_TO_TRY)) for each in taught.plays]
    share = np.mean(np.concatenate([moves(each).max(1) > _VISIBLE for each in tried]))
    return f"{told} ({share:.0%} of the frames)"


def _frames(places: Sequence[Place]) -> str:
    return listed((f"frame {frame} of {take}" for take, frame in places), _MOST_TOLD)
