"""How training went, in an animator's words."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import listed
from ..models.sequences import held_out_frames
from .course import Course

_MOVED = 0.05  # of a slider's travel
_MOST_LISTED = 12


def write_report(course: Course, held_out_outputs: Sequence[Array]) -> tuple[str, ...]:
    """`held_out_outputs` is what a network that never saw them made of the held-out stretches, in order."""
    lessons = course.lessons
    frames = sum(int(lesson.known.sum()) for lesson in lessons)
    lines = [f"Learnt from {frames:,} frames of {len(lessons)} example{'s' * (len(lessons) > 1)}."]
    if held_out_outputs:
        lines += _errors(course, np.concatenate(held_out_outputs))
    else:
        lines += ["That is too few to hold any out, so the error is not known."]
    lines += _corrected(course) + _never_moved(course)
    notes = [f"Example {index + 1}: {note}" for index, each in enumerate(lessons) for note in each.notes]
    return (*lines, *course.notes, *notes)


def _errors(course: Course, outputs: Array) -> list[str]:
    aside = held_out_frames([lesson.known for lesson in course.lessons])

    def held_out(arrays: Sequence[Array]) -> Array:
        return np.concatenate([array[mask] for array, mask in zip(arrays, aside, strict=True)])

    truth, base = held_out([lesson.target for lesson in course.lessons]), held_out(course.bases)
    solves = [lesson.solve for lesson in course.lessons if lesson.solve is not None]
    solve = held_out(solves) if solves else None
    guess = course.wiring.result(
        base, outputs, held_out([course.amounts(each) for each in course.lessons]), solve
    )
    if solve is not None:
        rival, other = "the direct solve's", solve
    else:
        rival, other = "that of the unchanged take" if course.wiring.edits else "that of a still face", base
    ours, theirs = (float(np.sqrt(np.mean((values - truth) ** 2))) for values in (guess, other))
    if course.wiring.target.kind == "markers":
        per_marker = 1000 * np.sqrt(3)
        figures = f"{ours * per_marker:.2f} mm; {rival} is {theirs * per_marker:.2f} mm"
    else:
        figures = f"{ours:.2%} of a slider; {rival} is {theirs:.2%}"
    lines = [f"On {len(truth):,} held-out frame{'s' * (len(truth) > 1)} its error is {figures}."]
    return lines + ["That is no better: add more examples, or more varied ones."] * (not ours < theirs)


def _corrected(course: Course) -> list[str]:
    names, left_alone = course.wiring.target.names, course.wiring.left_alone
    corrected = [name for name in names if name not in left_alone]
    if not corrected:
        return ["The examples are the direct solve as it was: correct them, and the model will learn how."]
    if len(corrected) > len(left_alone):
        return []
    return [f"The examples correct {listed(corrected)}; the other shapes follow the direct solve."]


def _never_moved(course: Course) -> list[str]:
    wiring = course.wiring
    if wiring.target.kind != "weights":
        return []
    reach = np.max([np.abs(lesson.target[lesson.known]).max(0) for lesson in course.lessons], axis=0)
    still = [name for name, most in zip(wiring.target.names, reach, strict=True) if most < _MOVED]
    if not still:
        return ["The examples moved every shape."]
    return [f"The examples never moved {listed(still, _MOST_LISTED)}."]
