"""What examples were corrected from, where they do not say: what Retarget makes of them with no model."""

from collections.abc import Sequence
from dataclasses import replace

from ..errors import MienError, about, listed
from ..prepare.landmarks import as_markers
from ..progress import Progress, silent, within
from ..rig import Rig
from ..solve.actor.finding import find_actor
from ..solve.direct import Solution
from ..solve.retargeting import DirectRetargeter, DirectSettings, from_rest
from ..take import MarkerTake, Take, WeightTake
from ..transfer.meanings import name_matrix
from .examples import Example


def with_solved(
    examples: Sequence[Example], rig: Rig | None, settings: DirectSettings, progress: Progress = silent
) -> tuple[list[Example], Solution | None, tuple[str, ...]]:
    """Return the examples, with `corrected_from` if all can have it; the longest one's solve; and notes.

    The `rest_frame` of the settings is one of the first source.
    """
    rested = []
    for each in examples:
        source, settings = from_rest(each.source, settings)
        rested.append(replace(each, source=source))
    if rig is None:
        return _all_or_none(rested), None, ()
    _check_rig(rig, [name for each in rested for name in each.target.names])
    try:
        results, solution = _retarget(rested, rig, settings, progress)
    except MienError as error:
        if settings.actor is not None:
            raise
        return _all_or_none(rested), None, (f"The model has no direct solve to start from: {error}.",)
    solved = []
    for each in rested:
        # The carried solve reads what the solve read.
        source = as_markers(each.source) if isinstance(each.source, MarkerTake) else each.source
        solved.append(
            replace(each, source=source, corrected_from=each.corrected_from or results.get(each.source))
        )
    return _all_or_none(solved), solution, ()


def _retarget(
    examples: Sequence[Example], rig: Rig, settings: DirectSettings, progress: Progress
) -> tuple[dict[Take, WeightTake], Solution | None]:
    """Retarget the sources that lack `corrected_from`, and of markers the longest, whose solve is carried."""
    first = examples[0].source
    if first.kind == "audio" or (first.kind == "weights" and any(each.amounts for each in examples)):
        return {}, None  # a voice has a start of its own, and a style changes the weights as they come
    names = {each.source: each.called(index) for index, each in enumerate(examples)}
    longest = max(names, key=lambda take: take.frames)
    wanted = [each.source for each in examples if each.corrected_from is None]
    wanted = list(dict.fromkeys([*wanted, longest] if first.kind == "markers" else wanted))
    if first.kind == "markers" and settings.rest_frame is not None:
        actor = settings.actor or find_actor(list(names), anchors=settings.anchors)
        settings = replace(settings, actor=actor.resting_at(first, settings.rest_frame), rest_frame=None)
    results = {}
    solution = None
    for index, take in enumerate(wanted):
        retargeter = DirectRetargeter(rig)
        step = within(progress, index / len(wanted), (index + 1) / len(wanted))
        with about(names[take]):
            solved = retargeter.run(take, settings, step)
        if solved.shape_map is None or solved.shape_map.links:
            results[take] = replace(solved.weights, names=rig.names, values=solved.weights.columns(rig.names))
        if take is longest:
            solution = retargeter.solution
    return results, solution


def _all_or_none(examples: Sequence[Example]) -> list[Example]:
    every = all(each.corrected_from is not None for each in examples)
    return [each if every else replace(each, corrected_from=None) for each in examples]


def _check_rig(rig: Rig, names: Sequence[str]) -> None:
    names = list(dict.fromkeys(names))
    if not name_matrix(names, rig.names).any():
        theirs = f"the rig has {listed(rig.names, 4)}"
        raise MienError(f"the targets were not made for this rig: they move {listed(names, 4)}, and {theirs}")
