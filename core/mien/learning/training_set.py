"""All of the examples, end to end on the model's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..arrays import Array, Indices, Mask, between_frames
from ..errors import MienError, about
from ..moments import lasting
from ..prepare import time_warp
from ..prepare.resample import resample
from ..speech.timing import hold_the_unheard, synchronise
from ..take import AudioTake, Take, WeightTake
from ..transfer.meanings import name_matrix
from .channels import Channels, ChannelValues
from .examples import Example
from .start import Start

# Of a slider's travel: a shape that goes this far takes part, and a change this small is no edit.
IN_PLAY, UNNOTICED = 0.1, 0.03

_SLACK_SECONDS = 0.25  # by which the two sides may differ in length and nothing be said
_KEY_SECONDS = 1 / 30  # how far keys at a scene's rate may smear a move, either way
_NEAR_REST = 0.3  # in the length of a frame's weights
_CALMER = 0.5  # than the calmest frame shown
_MOST_CALM_FRAMES = 30


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """A row for each frame: the source's `values`, the target's `answers`, and whether they are `known`.

    `plain` is the answer without a model, and a change from it counts if it is larger than `slack`. `owner`
    is the index of the frame's example. `notes` has those of each example.
    """

    examples: Sequence[Example]
    source: Channels
    target: Channels
    start: Start
    rate: float
    values: Array
    answers: Array
    plain: Array
    slack: Array
    known: Mask
    owner: Indices
    notes: Sequence[tuple[str, ...]]

    @classmethod
    def of(
        cls,
        examples: Sequence[Example],
        source: Channels,
        target: Channels,
        start: Start,
        rate: float,
        align: bool,
    ) -> "TrainingSet":
        """Gather the examples. With `align`, each target is time-warped onto its source."""
        parts = []
        notes = []
        for index, example in enumerate(examples):
            with about(example.called(index)):
                values, answers, known, said = _on_one_clock(example, source, target, rate, align)
            plain, slack = _uncorrected(example, values, target, start, rate)
            if isinstance(example.target, WeightTake) and example.corrected_from is not None:
                answers = np.where(name_matrix(example.target.names, target.names).any(0), answers, plain)
            parts.append((values, answers, plain, slack, known, np.full(len(known), index)))
            notes.append(said)
        values, answers, plain, slack, known, owner = map(np.concatenate, zip(*parts, strict=True))
        return cls(examples, source, target, start, rate, values, answers, plain, slack, known, owner, notes)

    @property
    def corrected(self) -> bool:
        """Whether `plain` is what Retarget gave, and not just the model's start."""
        return self.examples[0].corrected_from is not None

    @property
    def unmarked(self) -> bool:
        """Whether no example says which frames count, so that an untouched frame may just be unseen."""
        return all(example.frames is None for example in self.examples)

    @cached_property
    def styles(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for example in self.examples for name in example.amounts))

    @cached_property
    def amounts(self) -> Array:
        """(frames, styles)"""
        each = [[example.amounts.get(name, 0.0) for name in self.styles] for example in self.examples]
        return np.array(each, float)[self.owner]

    @cached_property
    def spans(self) -> list[slice]:
        """The rows of each example."""
        ends = np.cumsum(np.bincount(self.owner)).tolist()
        return [slice(first, last) for first, last in zip([0, *ends], ends, strict=False)]

    def edited(self, base: Array) -> Mask:
        """Return where the known answers are noticeably other than `base`, shape (frames, target width)."""
        return (np.abs(self.answers - base) > self.slack) & self.known[:, None]

    def place(self, row: int) -> str:
        """Return where a row is, as the artist would look for it."""
        index = self.owner[row]
        example = self.examples[index]
        frame = example.frame_at((row - self.spans[index].start) / self.rate)
        return f"frame {frame} of {example.called(index)}"

    def with_calm_frames(self) -> "TrainingSet":
        """Add a few frames near rest as known and uncorrected, where all that is shown is far from rest.

        Without them, a dozen smiles with raised cheeks would teach that the cheeks are always raised.
        """
        effort = np.linalg.norm(self.plain, axis=1)
        calmest = effort[self.known].min()
        if not self.corrected or calmest < _NEAR_REST:
            return self
        calm = np.flatnonzero(effort < _CALMER * calmest)
        added = np.zeros_like(self.known)
        added[calm[:: 1 + len(calm) // min(self.known.sum(), _MOST_CALM_FRAMES)]] = True
        return replace(
            self, known=self.known | added, answers=np.where(added[:, None], self.plain, self.answers)
        )


def _on_one_clock(
    example: Example, source: Channels, target: Channels, rate: float, align: bool
) -> tuple[Array, Array, Mask, tuple[str, ...]]:
    """Return the example's values and answers at `rate`, which frames of them are known, and notes."""
    take = example.source
    wanted = example.target
    reader = None
    if isinstance(take, AudioTake):
        assert isinstance(wanted, WeightTake)
        wanted = _spoken(example, take, wanted, align)
    elif target is source and take.names == wanted.names:
        reader = source.reader(take)  # an edit must not be mistaken for markers that were stuck on again
    recorded = source.read(take, rate, reader)
    shown = target.read(wanted, rate, reader)
    values, known = _at_rate(recorded, rate)
    answers, answered = _at_rate(shown, rate)
    notes = tuple(dict.fromkeys(recorded.notes + shown.notes + wanted.notes[len(example.target.notes) :]))
    if example.frames is not None and take.kind != "audio":
        known &= _on_clock(_chosen(example.frames, take), take.rate, rate, len(known))
    if align:
        path = time_warp.align(values, answers)
        answers = between_frames(answers, path)
        answered = answered[np.round(path).astype(int)]
    elif example.frames is None and abs(len(values) - len(answers)) > _SLACK_SECONDS * rate:
        lengths = f"The source is {lasting(len(values) / rate)} and the target {lasting(len(answers) / rate)}"
        notes += (f"{lengths}: the rest was left out. Align them if they were not recorded together.",)
    frames = min(len(values), len(answers))
    known = known[:frames] & answered[:frames]
    if not known.any():
        raise MienError("it has no frame with both a source and a target")
    return values[:frames], answers[:frames], known, notes


def _uncorrected(
    example: Example, values: Array, target: Channels, start: Start, rate: float
) -> tuple[Array, Array]:
    """Return the example's answers without a model, and by how much they may differ from that unedited."""
    result = example.corrected_from
    if result is None:
        plain = start.values(values, target)
    else:
        plain = resample(
            result.values @ name_matrix(result.names, target.names), result.rate, rate, len(values)
        )
        if start.is_source:  # the take may have shapes that the character lacks
            lacking = ~name_matrix(result.names, target.names).any(0)
            plain[:, lacking] = start.values(values, target)[:, lacking]
    return plain, slack_of(plain, rate, (result or example.source).rate, example.target.rate, target.unit)


def slack_of(plain: Array, rate: float, own_rate: float, target_rate: float, unit: float = 1.0) -> Array:
    """Return how far an unedited target may be from `plain`, now at `rate` and made at `own_rate`."""
    slack = np.full(plain.shape, UNNOTICED * unit, np.float32)
    if abs(own_rate / target_rate - 1) > 1e-3:
        span = 2 * int(np.ceil(rate * _KEY_SECONDS)) + 1
        slack += (maximum_filter1d(plain, span, axis=0) - minimum_filter1d(plain, span, axis=0)) / 2
    return slack


def _spoken(example: Example, audio: AudioTake, target: WeightTake, align: bool) -> WeightTake:
    """Return the target in step with its sound, and NaN in the frames that do not count."""
    chosen = None if example.frames is None else np.flatnonzero(_chosen(example.frames, target))
    delay = 0
    if not align and example.corrected_from is None:
        target, delay = synchronise(audio, target)
        target = hold_the_unheard(audio, target)
    if chosen is None:
        return target
    counts = np.isin(np.arange(target.frames), chosen + delay)
    return replace(target, values=np.where(counts[:, None], target.values, np.nan))


def _at_rate(reading: ChannelValues, rate: float) -> tuple[Array, Mask]:
    values = resample(reading.values, reading.rate, rate)
    return values, _nearest(reading.valid, reading.rate, rate, len(values))


def _nearest(flags: Mask, rate: float, new_rate: float, length: int) -> Mask:
    """Return the flag of the nearest old frame, for each of `length` frames at the new rate."""
    return flags[np.minimum(np.round(np.arange(length) * rate / new_rate).astype(int), len(flags) - 1)]


def _chosen(frames: Sequence[int] | Indices, take: Take) -> Mask:
    frames = np.asarray(frames)
    if frames.size and (frames.dtype.kind not in "iu" or frames.min() < 0 or frames.max() >= take.frames):
        raise MienError(f"its frames must be whole numbers from 0 to {take.frames - 1}")
    return np.isin(np.arange(take.frames), frames)


def _on_clock(chosen: Mask, rate: float, new_rate: float, length: int) -> Mask:
    """Return the same frames on a clock of `length` frames. A run of them stays a run, and none is lost."""
    moved = _nearest(chosen, rate, new_rate, length)
    moved[np.minimum(np.round(np.flatnonzero(chosen) * new_rate / rate).astype(int), length - 1)] = True
    return moved
