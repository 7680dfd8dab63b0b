"""What a model is shown, and bringing its two sides onto one clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, about
from ..prepare import time_warp
from ..prepare.resample import resample
from ..speech.timing import hold_the_unheard, synchronise
from ..take import AudioTake, MarkerTake, Take, WeightTake
from .channels import WORDS, Channels, Reading

_SLACK_SECONDS = 0.25  # by which the two sides may differ in length and nothing be said


@dataclass(frozen=True, eq=False)
class Example:
    """A take with what it should become. The two start together, unless training is told to align them.

    `style` is a name, or an amount for each of several names. `frames` holds the indices of the source frames
    that count, such as those that the artist keyed, or is None for all. For sound they are the target's.
    `name` is what messages call it.
    """

    source: Take
    target: WeightTake | MarkerTake
    style: str | Mapping[str, float] | None = None
    frames: Sequence[int] | Indices | None = None
    name: str = ""

    @property
    def amounts(self) -> Mapping[str, float]:
        """The styles that it has any of."""
        amounts = {self.style: 1.0} if isinstance(self.style, str) else self.style or {}
        return {name: amount for name, amount in amounts.items() if name and amount}

    def without_strays(self) -> "Example":
        source = self.source.without_strays() if isinstance(self.source, MarkerTake) else self.source
        target = self.target.without_strays() if isinstance(self.target, MarkerTake) else self.target
        return replace(self, source=source, target=target)

    def called(self, index: int) -> str:
        return self.name or f"example {index + 1}"


@dataclass(frozen=True, eq=False)
class AlignedExample:
    """An example at the model's rate: `source` and `target` values, and the frames that are `known`.

    `solve` is the direct solve of the source in the target's columns, where there is a rig.
    """

    source: Array
    target: Array
    known: Mask
    amounts: Mapping[str, float]
    notes: tuple[str, ...]
    solve: Array | None = None


def check_examples(examples: Sequence[Example]) -> None:
    if not examples:
        raise MienError("training needs at least one example")
    first = examples[0]
    for index, example in enumerate(examples):
        with about(example.called(index)):
            if example.target.kind == "audio":
                raise MienError("a target must be shape weights or markers, not sound")
            if example.source.kind == "audio" and example.target.kind != "weights":
                raise MienError("sound can be paired with shape weights alone")
            for side, own, usual in (
                ("source", example.source, first.source),
                ("target", example.target, first.target),
            ):
                if own.kind != usual.kind:
                    raise MienError(
                        f"its {side} is {WORDS[own.kind]}, and the first's is {WORDS[usual.kind]}"
                    )
                if not own.frames:
                    raise MienError(f"its {side} has no frames")
            if not np.isfinite(list(example.amounts.values())).all():
                raise MienError("a style's amount must be a number")


def align_example(
    example: Example, source: Channels, target: Channels, rate: float, align: bool
) -> AlignedExample:
    wanted = example.target
    if isinstance(example.source, AudioTake) and isinstance(wanted, WeightTake):
        wanted = _spoken(example.source, wanted, example.frames, align)
    recorded, shown = source.read(example.source, rate), target.read(wanted, rate)
    (values, known), (answers, answered) = _at_rate(recorded, rate), _at_rate(shown, rate)
    notes = recorded.notes + shown.notes + wanted.notes[len(example.target.notes) :]
    if example.frames is not None and example.source.kind != "audio":
        known &= _on_clock(_chosen(example.frames, example.source), example.source.rate, rate, len(known))
    if align:
        path = time_warp.align(values, answers)
        answers, answered = time_warp.warp(answers, path), answered[np.round(path).astype(int)]
    elif example.frames is None and abs(len(values) - len(answers)) > _SLACK_SECONDS * rate:
        lengths = f"The source lasts {len(values) / rate:.1f} s and the target {len(answers) / rate:.1f} s"
        notes += (f"{lengths}: the rest was left out. Align them if they were not recorded together.",)
    frames = min(len(values), len(answers))
    known = known[:frames] & answered[:frames]
    if not known.any():
        raise MienError("it has no frame with both a source and a target")
    return AlignedExample(values[:frames], answers[:frames], known, example.amounts, notes)


def _at_rate(reading: Reading, rate: float) -> tuple[Array, Mask]:
    values = resample(reading.values, reading.rate, rate)
    return values, _nearest(reading.valid, reading.rate, rate, len(values))


def _nearest(flags: Mask, rate: float, new_rate: float, length: int) -> Mask:
    """For each of `length` frames at the new rate, the flag of the nearest old frame."""
    return flags[np.minimum(np.round(np.arange(length) * rate / new_rate).astype(int), len(flags) - 1)]


def _spoken(
    audio: AudioTake, target: WeightTake, frames: Sequence[int] | Indices | None, align: bool
) -> WeightTake:
    """The target in step with its sound, and NaN in the frames that do not count."""
    # The choice travels as a rotation, which synchronising shifts with the rest and takes no cue from.
    counts = np.ones(target.frames) if frames is None else np.where(_chosen(frames, target), 1.0, np.nan)
    target = replace(target, rotations={"counts": counts[:, None]})
    if not align:
        target = hold_the_unheard(audio, synchronise(audio, target))
    return replace(target, values=target.values * target.rotations["counts"], rotations={})


def _chosen(frames: Sequence[int] | Indices, take: Take) -> Mask:
    frames = np.asarray(frames)
    if frames.size and (frames.dtype.kind not in "iu" or frames.min() < 0 or frames.max() >= take.frames):
        raise MienError(f"its frames must be whole numbers from 0 to {take.frames - 1}")
    return np.isin(np.arange(take.frames), frames)


def _on_clock(chosen: Mask, rate: float, new_rate: float, length: int) -> Mask:
    """The same frames on a clock of `length` frames. A run of them stays a run, and none is lost."""
    moved = _nearest(chosen, rate, new_rate, length)
    moved[np.minimum(np.round(np.flatnonzero(chosen) * new_rate / rate).astype(int), length - 1)] = True
    return moved
