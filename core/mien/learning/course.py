"""All of the examples made ready for a network, with the wiring that they call for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Mask
from ..cleanup.fill import fill_gaps
from ..errors import MienError, about, listed
from ..models.base import Settings
from ..models.sequences import Pair
from ..prepare.resample import resample
from ..progress import Progress, within
from ..rig import Rig
from ..solve.direct import Solution, solve_markers
from ..take import MarkerTake, Take
from .channels import Channels, name_matrix
from .examples import Example, Lesson, make_lesson
from .frame_solver import carry_solve
from .wire import wire
from .wiring import RATES, Wiring

_NEAR_REST = 0.3  # in the length of a frame's weights
_CALMER = 0.5  # than the calmest frame shown
_MOST_REMINDERS = 30


@dataclass(frozen=True, eq=False)
class Course:
    """For each of the `lessons`, `bases` holds what the network is to change: (frames, target width)."""

    rate: float
    styles: tuple[str, ...]
    wiring: Wiring
    lessons: Sequence[Lesson]
    bases: Sequence[Array]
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

    def reminders(self, styled: bool) -> list[Pair]:
        """Single frames near rest, uncorrected, where all that the examples show is far from rest.

        Without them, a dozen smiles with raised cheeks would teach that the cheeks are always raised.
        """
        if self.wiring.correction is None:
            return []
        efforts = [np.linalg.norm(base, axis=1) for base in self.bases]
        shown = np.concatenate(
            [effort[each.known] for effort, each in zip(efforts, self.lessons, strict=True)]
        )
        if shown.min() < _NEAR_REST:
            return []
        calm = [
            (pair, frame)
            for pair, effort in zip(self.pairs(styled), efforts, strict=True)
            for frame in np.flatnonzero(effort < _CALMER * shown.min())
        ]
        stride = 1 + len(calm) // min(len(shown), _MOST_REMINDERS)
        frames = [pair[frame : frame + 1] for pair, frame in calm[::stride]]
        return [Pair(each.signal, np.zeros_like(each.outputs), np.ones(1, bool)) for each in frames]


def prepare_course(
    examples: Sequence[Example],
    settings: Settings,
    rig: Rig | None,
    anchors: Mapping[str, int] | None,
    align: bool,
    progress: Progress,
) -> Course:
    """`rig` is the character that the targets were made for, where they are weights."""
    progress(0, "Reading the examples")
    first = examples[0]
    rate = float(np.clip(first.target.rate if first.source.kind == "audio" else first.source.rate, *RATES))
    source = Channels.of({each.source: each.called(i) for i, each in enumerate(examples)}, steady=False)
    target = Channels.of({each.target: each.called(i) for i, each in enumerate(examples)}, steady=True)
    keyed, solver = target.names, None
    if rig is not None:
        _check_rig(rig, keyed)
    solutions, notes = _solve(examples, rig, anchors, progress) if rig else ([], ())
    notes += _ignored(first.source, source) + _ignored(first.target, target)
    if solutions and source.layout is not None and not settings.as_published:
        longest = max(solutions, key=lambda solution: solution.weights.frames)
        target = target.after(longest.weights.names)
        solver, layout = carry_solve(longest, source.layout, len(target.names))
        source = replace(source, layout=layout)
    lessons = []
    for index, example in enumerate(examples):
        with about(example.called(index)):
            lessons.append(make_lesson(example, source, target, rate, align))
    if solutions:
        unkeyed = ~name_matrix(keyed, target.names).any(0)
        lessons = [_with_solve(*both, target, unkeyed, rate) for both in zip(lessons, solutions, strict=True)]
    wiring, bases = wire(source, target, solver, lessons, rig, settings, rate)
    styles = tuple(dict.fromkeys(name for lesson in lessons for name in lesson.amounts))
    return Course(rate, styles, wiring, lessons, bases, notes)


def _ignored(take: Take, channels: Channels) -> tuple[str, ...]:
    if not isinstance(take, MarkerTake):
        return ()
    names = [name for name in take.names if name not in channels.names]
    return (f"Ignored as never seen, or not on the face: {listed(names)}.",) * bool(names)


def _check_rig(rig: Rig, names: tuple[str, ...]) -> None:
    if not name_matrix(names, rig.names).any():
        theirs = f"the rig has {listed(rig.names, 4)}"
        raise MienError(f"the targets were not made for this rig: they move {listed(names, 4)}, and {theirs}")


def _solve(
    examples: Sequence[Example], rig: Rig, anchors: Mapping[str, int] | None, progress: Progress
) -> tuple[list[Solution], tuple[str, ...]]:
    """The direct solve of each example, as Retarget would make it, or none and the reason."""
    takes = list(dict.fromkeys(each.source for each in examples if isinstance(each.source, MarkerTake)))
    solved: dict[Take, Solution] = {}
    for index, take in enumerate(takes):
        step = within(progress, index / len(takes), (index + 1) / len(takes))
        try:
            solved[take] = solve_markers(fill_gaps(take), rig, anchors=anchors, progress=step)
        except MienError as error:
            return [], (f"The model has no direct solve to start from: {error}.",)
    return [solved[example.source] for example in examples if solved], ()


def _with_solve(lesson: Lesson, solution: Solution, target: Channels, unkeyed: Mask, rate: float) -> Lesson:
    """The lesson beside its direct solve, which also stands for the shapes that no target has."""
    weights = solution.weights
    values = weights.values @ name_matrix(weights.names, target.names)
    solve = resample(values, weights.rate, rate, len(lesson.known))
    return replace(lesson, target=np.where(unkeyed, solve, lesson.target), solve=solve)
