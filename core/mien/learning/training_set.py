"""All of the examples made ready for a network, with the codec that they call for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Mask
from ..cleanup.fill import fill_gaps
from ..errors import MienError, about, listed
from ..models.base import Hyperparameters
from ..models.sequences import Pair
from ..prepare.resample import resample
from ..progress import Progress, within
from ..rig import Rig
from ..solve.direct import Solution, solve_markers
from ..take import MarkerTake, Take
from .channels import Channels, name_matrix
from .codec import RATES, Codec
from .examples import AlignedExample, Example, align_example
from .fit_codec import fit_codec
from .frame_solver import carry_solve

_NEAR_REST = 0.3  # in the length of a frame's weights
_CALMER = 0.5  # than the calmest frame shown
_MOST_REMINDERS = 30


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """For each example, `bases` holds what the network is to change: (frames, target width)."""

    rate: float
    styles: tuple[str, ...]
    codec: Codec
    aligned_examples: Sequence[AlignedExample]
    bases: Sequence[Array]
    notes: tuple[str, ...] = ()

    def amounts(self, aligned: AlignedExample) -> Array:
        """(frames, styles)"""
        return np.tile([aligned.amounts.get(name, 0.0) for name in self.styles], (len(aligned.known), 1))

    def pairs(self, styled: bool) -> list[Pair]:
        pairs = []
        for aligned, base in zip(self.aligned_examples, self.bases, strict=True):
            amounts = self.amounts(aligned)
            signal = self.codec.signal(aligned.source, base, amounts, styled)
            pairs.append(Pair(signal, self.codec.change(base, aligned.target, amounts), aligned.known))
        return pairs

    def reminders(self, styled: bool) -> list[Pair]:
        """Single frames near rest, uncorrected, where all that the examples show is far from rest.

        Without them, a dozen smiles with raised cheeks would teach that the cheeks are always raised.
        """
        if self.codec.correction is None:
            return []
        efforts = [np.linalg.norm(base, axis=1) for base in self.bases]
        shown = np.concatenate(
            [effort[each.known] for effort, each in zip(efforts, self.aligned_examples, strict=True)]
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


def prepare_training_set(
    examples: Sequence[Example],
    settings: Hyperparameters,
    rig: Rig | None,
    anchors: Mapping[str, int] | None,
    align: bool,
    progress: Progress,
) -> TrainingSet:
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
    aligned_examples = []
    for index, example in enumerate(examples):
        with about(example.called(index)):
            aligned_examples.append(align_example(example, source, target, rate, align))
    if solutions:
        unkeyed = ~name_matrix(keyed, target.names).any(0)
        aligned_examples = [
            _with_solve(*both, target, unkeyed, rate)
            for both in zip(aligned_examples, solutions, strict=True)
        ]
    codec, bases = fit_codec(source, target, solver, aligned_examples, rig, settings, rate)
    styles = tuple(dict.fromkeys(name for aligned in aligned_examples for name in aligned.amounts))
    return TrainingSet(rate, styles, codec, aligned_examples, bases, notes)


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


def _with_solve(
    aligned: AlignedExample, solution: Solution, target: Channels, unkeyed: Mask, rate: float
) -> AlignedExample:
    """The example beside its direct solve, which also stands for the shapes that no target has."""
    weights = solution.weights
    values = weights.values @ name_matrix(weights.names, target.names)
    solve = resample(values, weights.rate, rate, len(aligned.known))
    return replace(aligned, target=np.where(unkeyed, solve, aligned.target), solve=solve)
