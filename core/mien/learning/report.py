"""How training went, in an animator's words."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import listed
from ..models.sequences import held_out_frames
from .training_set import TrainingSet

_MOVED = 0.05  # of a slider's travel
_MOST_LISTED = 12


def write_report(training_set: TrainingSet, held_out_outputs: Sequence[Array]) -> tuple[str, ...]:
    """`held_out_outputs` is what a network that never saw them made of the held-out stretches, in order."""
    aligned_examples = training_set.aligned_examples
    frames = sum(int(aligned.known.sum()) for aligned in aligned_examples)
    count = len(aligned_examples)
    lines = [f"Learnt from {frames:,} frames of {count} example{'s' * (count > 1)}."]
    if held_out_outputs:
        lines += _errors(training_set, np.concatenate(held_out_outputs))
    else:
        lines += ["That is too few to hold any out, so the error is not known."]
    lines += _corrected(training_set) + _never_moved(training_set)
    notes = [
        f"Example {index + 1}: {note}" for index, each in enumerate(aligned_examples) for note in each.notes
    ]
    return (*lines, *training_set.notes, *notes)


def _errors(training_set: TrainingSet, outputs: Array) -> list[str]:
    aside = held_out_frames([aligned.known for aligned in training_set.aligned_examples])

    def held_out(arrays: Sequence[Array]) -> Array:
        return np.concatenate([array[mask] for array, mask in zip(arrays, aside, strict=True)])

    truth, base = (
        held_out([aligned.target for aligned in training_set.aligned_examples]),
        held_out(training_set.bases),
    )
    solves = [aligned.solve for aligned in training_set.aligned_examples if aligned.solve is not None]
    solve = held_out(solves) if solves else None
    guess = training_set.codec.result(
        base, outputs, held_out([training_set.amounts(each) for each in training_set.aligned_examples]), solve
    )
    if solve is not None:
        rival, other = "the direct solve's", solve
    else:
        rival, other = (
            "that of the unchanged take" if training_set.codec.edits else "that of a still face",
            base,
        )
    ours, theirs = (float(np.sqrt(np.mean((values - truth) ** 2))) for values in (guess, other))
    if training_set.codec.target.kind == "markers":
        per_marker = 1000 * np.sqrt(3)
        figures = f"{ours * per_marker:.2f} mm; {rival} is {theirs * per_marker:.2f} mm"
    else:
        figures = f"{ours:.2%} of a slider; {rival} is {theirs:.2%}"
    lines = [f"On {len(truth):,} held-out frame{'s' * (len(truth) > 1)} its error is {figures}."]
    return lines + ["That is no better: add more examples, or more varied ones."] * (not ours < theirs)


def _corrected(training_set: TrainingSet) -> list[str]:
    names, left_alone = training_set.codec.target.names, training_set.codec.left_alone
    corrected = [name for name in names if name not in left_alone]
    if not corrected:
        return ["The examples are the direct solve as it was: correct them, and the model will learn how."]
    if len(corrected) > len(left_alone):
        return []
    return [f"The examples correct {listed(corrected)}; the other shapes follow the direct solve."]


def _never_moved(training_set: TrainingSet) -> list[str]:
    codec = training_set.codec
    if codec.target.kind != "weights":
        return []
    reach = np.max(
        [np.abs(aligned.target[aligned.known]).max(0) for aligned in training_set.aligned_examples], axis=0
    )
    still = [name for name, most in zip(codec.target.names, reach, strict=True) if most < _MOVED]
    if not still:
        return ["The examples moved every shape."]
    return [f"The examples never moved {listed(still, _MOST_LISTED)}."]
