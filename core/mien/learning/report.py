"""How training went, in an animator's words."""

import numpy as np

from ..arrays import Mask
from ..errors import listed
from .codec import START
from .curves import GAIN, LEAD, OFFSET, Curves
from .outcome import Outcome
from .training_set import TrainingSet

_MOVED = 0.05  # of a slider's travel
_MOST_LISTED = 12
_MOST_TOLD = 6  # curves, and one-offs


def write_report(training_set: TrainingSet, outcome: Outcome) -> tuple[str, ...]:
    count = len(training_set.examples)
    lines = [f"Learnt from {training_set.known.sum():,} frames of {count} example{'s' * (count > 1)}."]
    if outcome.codec.sees == START:
        lines += _corrections(training_set, outcome) + _one_offs(training_set, outcome)
    else:
        lines += _errors(training_set, outcome, "frames") + _never_moved(training_set)
    notes = [
        f"Example {index + 1}: {note}" for index, notes in enumerate(training_set.notes) for note in notes
    ]
    return (*lines, *notes)


def _errors(training_set: TrainingSet, outcome: Outcome, left_out: str) -> list[str]:
    score = outcome.score
    if score is None:
        return ["That is too few to leave any out, so it is not known whether the model is better than none."]
    if training_set.target.kind == "markers":
        ours, theirs = (
            f"{training_set.target.distance(error):.2f} mm" for error in (score.error, score.untrained)
        )
    else:
        ours, theirs = f"{score.error:.2%} of a slider", f"{score.untrained:.2%}"
    still = not training_set.corrected and training_set.start.mixing is None
    rival = "a still face's" if still else "with no model it"
    lines = [f"On {left_out} that it was not shown, its error is {ours}; {rival} is {theirs}."]
    if not outcome.improves:
        lines.append(
            "That is no better than no model: make the same correction in more places, or add examples."
        )
    return lines


def _corrections(training_set: TrainingSet, outcome: Outcome) -> list[str]:
    codec, names = outcome.codec, training_set.target.names
    if not training_set.edited(training_set.plain).any():
        return ["The examples are Retarget's result as it was: correct them, and the model will learn how."]
    if outcome.network is None and not len(codec.curves.shapes):
        return [
            "No correction holds beyond its own frames: the model is no better than none, and does nothing."
        ]
    lines = _errors(training_set, outcome, "edits")
    told = [_curve(codec.curves, shape, names) for shape in codec.curves.shapes]
    lines += [f"Throughout a take: {listed(told, _MOST_TOLD)}."] * bool(told)
    if outcome.network is not None:
        changed = "the markers" if codec.target.layout else _named(training_set, codec.outputs.axes.any(1))
        lines.append(f"Only near the poses that you corrected, it changes {changed}.")
    return lines


def _curve(curves: Curves, shape: int, names: tuple[str, ...]) -> str:
    slopes = curves.slopes[shape]
    if np.flatnonzero(slopes).tolist() == [GAIN]:
        return f"{names[shape]} times {1 + slopes[GAIN]:.2f}"
    if np.flatnonzero(slopes).tolist() == [OFFSET]:
        return f"{names[shape]} {slopes[OFFSET]:+.2f}"
    if slopes[LEAD]:
        return f"{names[shape]} follows {names[curves.leaders[shape]]}"
    return f"a curve on {names[shape]}"


def _one_offs(training_set: TrainingSet, outcome: Outcome) -> list[str]:
    edits = sorted(outcome.one_offs, key=lambda edit: edit.peak)
    lines = [
        f"Left out, as the same pose comes back without it: {_named(training_set, edit.columns, 3)}"
        f" at {training_set.place(edit.peak)}."
        for edit in edits[:_MOST_TOLD]
    ]
    return lines + [f"So were {len(edits) - _MOST_TOLD} more edits."] * (len(edits) > _MOST_TOLD)


def _named(training_set: TrainingSet, columns: Mask, most: int = _MOST_LISTED) -> str:
    names = training_set.target.names
    return listed(np.array(names, object)[columns.reshape(len(names), -1).any(1)].tolist(), most)


def _never_moved(training_set: TrainingSet) -> list[str]:
    if training_set.target.kind != "weights":
        return []
    still = np.abs(training_set.answers[training_set.known]).max(0) < _MOVED
    if not still.any():
        return ["The examples moved every shape."]
    return [f"The examples never moved {_named(training_set, still)}."]
