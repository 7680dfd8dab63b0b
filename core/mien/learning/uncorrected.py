"""What examples were corrected from, where they do not say: what Retarget makes of them without a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..errors import MienError, about, listed
from ..prepare.landmarks import as_markers
from ..progress import Progress, silent, within
from ..rig import Rig
from ..solve.actor.actor import Actor, weight_actor_for
from ..solve.actor.finding import find_actor
from ..solve.direct import Solution, solve_markers
from ..take import MarkerTake, Take, WeightTake
from ..transfer.meanings import name_matrix
from ..transfer.shape_map import apply_map, map_shapes
from .examples import Example


@dataclass(frozen=True)
class SolveSettings:
    """The character and settings that the examples were made with. `rest_frame` is of the first source."""

    rig: Rig | None = None
    actor: Actor | None = None
    anchors: Mapping[str, int] = field(default_factory=dict)
    smoothing: float = 0.5
    rest_frame: int | None = None


def with_uncorrected(
    examples: Sequence[Example], made_with: SolveSettings, progress: Progress = silent
) -> tuple[list[Example], Solution | None, tuple[str, ...]]:
    """The examples, with `corrected_from` if all can have it; the solve of the longest; and any notes."""
    examples, rig = _at_rest(examples, made_with), made_with.rig
    if rig is None:
        return _all_or_none(examples), None, ()
    _check_rig(rig, [name for each in examples for name in each.target.names])
    results: dict[Take, WeightTake] = {}
    solution = None
    if examples[0].source.kind == "markers":
        try:
            solutions = _solve(examples, rig, made_with, progress)
        except MienError as error:
            if made_with.actor is not None:
                raise
            return _all_or_none(examples), None, (f"The model has no direct solve to start from: {error}.",)
        results = {take: each.weights for take, each in solutions.items()}
        solution = solutions[max(solutions, key=lambda take: take.frames)]
    elif not any(each.amounts for each in examples):  # a style is a change to the weights as they come
        results = _mapped([each.source for each in examples if each.corrected_from is None], rig)
    examples = [
        replace(each, corrected_from=each.corrected_from or results.get(each.source)) for each in examples
    ]
    if solution is not None:  # the carried solve reads what the solve read
        examples = [
            replace(e, source=as_markers(e.source)) for e in examples if isinstance(e.source, MarkerTake)
        ]
    return _all_or_none(examples), solution, ()


def _at_rest(examples: Sequence[Example], made_with: SolveSettings) -> list[Example]:
    """Weights as Retarget reads them, with their actor's rest at zero."""
    first, actor, frame = examples[0].source, made_with.actor, made_with.rest_frame
    if actor is not None:
        actor.check_kind(first)
    if not isinstance(first, WeightTake) or (actor is None and frame is None):
        return list(examples)
    actor = weight_actor_for(first, actor, frame)
    return [
        replace(each, source=actor.without_rest(each.source))
        for each in examples
        if isinstance(each.source, WeightTake)
    ]


def _solve(
    examples: Sequence[Example], rig: Rig, made_with: SolveSettings, progress: Progress
) -> dict[Take, Solution]:
    """Of the longest source, and of those whose examples lack `corrected_from`."""
    takes = {
        each.source: each.called(i) for i, each in enumerate(examples) if isinstance(each.source, MarkerTake)
    }
    actor, anchors = made_with.actor, made_with.anchors
    if made_with.rest_frame is not None:
        actor = actor or find_actor(list(takes), anchors=anchors)
        actor = actor.resting_at(examples[0].source, made_with.rest_frame)
    longest = max(takes, key=lambda take: take.frames)
    lacking = {each.source for each in examples if each.corrected_from is None}
    wanted = [take for take in takes if take is longest or take in lacking]
    solutions: dict[Take, Solution] = {}
    for index, take in enumerate(wanted):
        step = within(progress, index / len(wanted), (index + 1) / len(wanted))
        with about(takes[take]):
            solutions[take] = solve_markers(
                take, rig, actor=actor, smoothing=made_with.smoothing, anchors=anchors, progress=step
            )
    return solutions


def _mapped(sources: Sequence[Take], rig: Rig) -> dict[Take, WeightTake]:
    results: dict[Take, WeightTake] = {}
    for take in sources:
        if isinstance(take, WeightTake) and (shape_map := map_shapes(take.names, rig)).links:
            weights = apply_map(shape_map, take, rig)
            results[take] = replace(weights, names=rig.names, values=weights.columns(rig.names))
    return results


def _all_or_none(examples: Sequence[Example]) -> list[Example]:
    every = all(each.corrected_from is not None for each in examples)
    return [each if every else replace(each, corrected_from=None) for each in examples]


def _check_rig(rig: Rig, names: Sequence[str]) -> None:
    names = list(dict.fromkeys(names))
    if not name_matrix(names, rig.names).any():
        theirs = f"the rig has {listed(rig.names, 4)}"
        raise MienError(f"the targets were not made for this rig: they move {listed(names, 4)}, and {theirs}")
