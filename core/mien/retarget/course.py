"""All of the examples made ready for a network, with the wiring that they call for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import MienError, about, listed
from ..models.base import Settings
from ..models.sequences import Pair
from ..prepare.resample import resample
from ..progress import Progress, within
from ..rig import Rig
from ..solve.direct import Solution, solve_markers
from ..take import MarkerTake, Take
from .channels import Channels, Coding, name_matrix
from .examples import Example, Lesson, make_lesson
from .frame_solver import FrameSolver, carry_solve
from .wiring import Wiring

_MOTIONLESS = 1e-9
_STILL = 1e-4  # of a slider's travel


@dataclass(frozen=True, eq=False)
class Course:
    """For each of the `lessons`, `bases` and `solves` hold (frames, target width): what the network is to
    correct, and what the direct solve made of it. There are no `solves` without a rig.
    """

    rate: float
    styles: tuple[str, ...]
    wiring: Wiring
    lessons: Sequence[Lesson]
    bases: Sequence[Array]
    solves: Sequence[Array] = ()
    notes: tuple[str, ...] = ()

    def amounts(self, lesson: Lesson) -> Array:
        """(frames, styles)"""
        return np.tile([lesson.amounts.get(name, 0.0) for name in self.styles], (len(lesson.known), 1))

    def pairs(self, styled: bool) -> list[Pair]:
        pairs = []
        for lesson, base in zip(self.lessons, self.bases, strict=True):
            amounts = self.amounts(lesson)
            signal = self.wiring.signal(lesson.source, base, amounts, styled)
            pairs.append(Pair(signal, self.wiring.change(base, lesson.target, amounts), lesson.known))
        return pairs


def prepare_course(
    examples: Sequence[Example],
    settings: Settings,
    rig: Rig | None,
    anchors: Mapping[str, int] | None,
    align: bool,
    progress: Progress,
) -> Course:
    progress(0, "Reading the examples")
    first = examples[0]
    rate = first.target.rate if first.source.kind == "audio" else first.source.rate
    source = Channels.of({each.source: each.called(i) for i, each in enumerate(examples)}, steady=False)
    target = Channels.of({each.target: each.called(i) for i, each in enumerate(examples)}, steady=True)
    rig = rig if target.kind == "weights" else None
    if rig is not None:
        _check_rig(rig, target.names)
    solutions, notes = _solve(examples, rig, anchors, progress) if rig else ([], ())
    solver = None
    if solutions and rig is not None and source.layout is not None and not settings.as_published:
        target = target.after(rig.names)
        longest = max(solutions, key=lambda solution: solution.weights.frames)
        solver, layout = carry_solve(longest, source.layout, len(target.names))
        source = replace(source, layout=layout)
    lessons = []
    for index, example in enumerate(examples):
        with about(example.called(index)):
            lessons.append(make_lesson(example, source, target, rate, align))
    wiring, bases = _wire(source, target, solver, lessons, rig, settings)
    weights = [solution.weights for solution in solutions]
    solves = [
        resample(each.values @ name_matrix(each.names, target.names), each.rate, rate) for each in weights
    ]
    styles = tuple(dict.fromkeys(name for lesson in lessons for name in lesson.amounts))
    return Course(rate, styles, wiring, lessons, bases, solves, notes)


def _check_rig(rig: Rig, names: tuple[str, ...]) -> None:
    if not name_matrix(names, rig.names).any():
        theirs = f"the rig has {listed(rig.names, 4)}"
        raise MienError(f"the targets were not made for this rig: they move {listed(names, 4)}, and {theirs}")


def _solve(
    examples: Sequence[Example], rig: Rig, anchors: Mapping[str, int] | None, progress: Progress
) -> tuple[list[Solution], tuple[str, ...]]:
    """The direct solve of each example, or none and the reason. Examples from one take share its solve."""
    takes = list(dict.fromkeys(each.source for each in examples if isinstance(each.source, MarkerTake)))
    solved: dict[Take, Solution] = {}
    for index, take in enumerate(takes):
        step = within(progress, index / len(takes), (index + 1) / len(takes))
        try:
            solved[take] = solve_markers(take, rig, anchors=anchors, progress=step)
        except MienError as error:
            return [], (f"The model has no direct solve to start from: {error}.",)
    return [solved[example.source] for example in examples if solved], ()


def _wire(
    source: Channels,
    target: Channels,
    solver: FrameSolver | None,
    lessons: Sequence[Lesson],
    rig: Rig | None,
    settings: Settings,
) -> tuple[Wiring, list[Array]]:
    """The wiring, and its base for each lesson."""
    known = np.concatenate([lesson.known for lesson in lessons])
    values = np.concatenate([lesson.source for lesson in lessons])
    answers = np.concatenate([lesson.target for lesson in lessons])[known]
    edits = source.kind == target.kind == "weights" and bool(name_matrix(source.names, target.names).any())
    limits = _limits(target.names, answers, rig) if target.kind == "weights" else None
    styles_only = (edits or solver is not None) and all(lesson.amounts for lesson in lessons)
    inputs = _input_coding(source, values, settings)
    wiring = Wiring(source, target, inputs, Coding.standard(answers), limits, solver, edits, styles_only)
    base = wiring.base(values)
    wiring = replace(wiring, outputs=_output_coding(target, answers - base[known], settings))
    return wiring, np.split(base, np.cumsum([len(lesson.known) for lesson in lessons[:-1]], dtype=int))


def _limits(names: tuple[str, ...], answers: Array, rig: Rig | None) -> Array:
    """(shapes, 2): the rig's slider ranges, or 0 to 1, widened to what the examples reach."""
    ranges = dict(zip(rig.names, rig.limits, strict=True)) if rig else {}
    least, most = np.transpose([ranges.get(name, (0.0, 1.0)) for name in names])
    return np.column_stack([np.minimum(least, answers.min(0)), np.maximum(most, answers.max(0))])


def _input_coding(source: Channels, values: Array, settings: Settings) -> Coding:
    if not np.ptp(values, axis=0).max() > _MOTIONLESS:
        raise MienError("the examples' sources never move, so there is nothing to learn from")
    if source.kind == "audio":
        return Coding.standard(values)
    if source.kind == "markers":
        return Coding.principal(values, settings.components)
    return Coding.selecting(values, np.ones(values.shape[1], bool))


def _output_coding(target: Channels, changes: Array, settings: Settings) -> Coding:
    if target.kind == "markers":
        return Coding.principal(changes, settings.components)
    changed = np.abs(changes).max(0) > _STILL
    if not changed.any():
        raise MienError("the examples change no shape, so there is nothing to learn")
    return Coding.selecting(changes, changed)
