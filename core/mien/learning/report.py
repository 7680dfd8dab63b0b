"""How training went, in an animator's words."""

import numpy as np

from ..arrays import Mask
from ..errors import count_of, listed
from ..face.acts import Act
from ..face.names.vocabulary import ARKIT_NAMES
from ..rig import Rig
from ..transfer.meanings import channel_amounts, name_matrix
from .codec import START
from .curves import GAIN, LEAD, OFFSET, Curves
from .fixes.parts import FaceParts
from .outcome import Outcome
from .training_set import TrainingSet

_MOVED = 0.05  # of a slider's travel
_MOST_LISTED = 12
_MOST_TOLD = 6  # curves, and one-offs


def write_report(training_set: TrainingSet, outcome: Outcome, rig: Rig | None) -> tuple[str, ...]:
    """Return what whole curves taught. Corrections that taught nothing may be fixes, which have their own."""
    frames = int(training_set.known.sum())
    examples = len(training_set.examples)
    lines = [f"Learnt from {count_of(frames, 'frame')} of {count_of(examples, 'example')}."]
    if outcome.codec.sees != START:
        lines += _errors(training_set, outcome, rig, "frames") + _never_moved(training_set)
    elif outcome.network is not None or len(outcome.codec.curves.shapes):
        lines += _corrections(training_set, outcome, rig) + _one_offs(training_set, outcome)
    elif training_set.edited(training_set.plain).any():
        lines = ["No correction holds throughout a take.", *_one_offs(training_set, outcome)]
    else:
        lines = []
    notes = [
        f"Example {index + 1}: {note}" for index, notes in enumerate(training_set.notes) for note in notes
    ]
    return (*lines, *notes)


def _errors(training_set: TrainingSet, outcome: Outcome, rig: Rig | None, left_out: str) -> list[str]:
    score = outcome.score
    if score is None:
        return ["That is too few to leave any out, so it is not known whether the model is better than none."]
    if training_set.target.kind == "markers":
        ours, theirs = (
            f"{training_set.target.distance(error):.2f} mm" for error in (score.error, score.untrained)
        )
    else:
        names = training_set.target.names
        face = FaceParts.of(rig) if rig else FaceParts.by_name(names)
        travel = name_matrix(names, face.names) @ face.travel
        ours, theirs = (
            f"{1e3 * np.linalg.norm(each * travel):.1f} mm" for each in (score.errors, score.untrained_errors)
        )
    still = not training_set.corrected and training_set.start.mixing is None
    rival = "a still face's" if still else "with no model it"
    lines = [f"On {left_out} that it was not shown, its error is {ours}; {rival} is {theirs}."]
    if not outcome.improves and outcome.codec.sees != START:
        lines.append("That is no better than no model: add examples.")
    return lines


def _corrections(training_set: TrainingSet, outcome: Outcome, rig: Rig | None) -> list[str]:
    codec = outcome.codec
    names = training_set.target.names
    lines = _errors(training_set, outcome, rig, "edits")
    told = [_curve(codec.curves, shape, names) for shape in codec.curves.shapes]
    if told:
        lines.append(f"Throughout a take: {listed(told, _MOST_TOLD)}.")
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
    if len(edits) > _MOST_TOLD:
        lines.append(f"So were {len(edits) - _MOST_TOLD} more edits.")
    return lines


def _named(training_set: TrainingSet, columns: Mask, most: int = _MOST_LISTED) -> str:
    names = training_set.target.names
    return listed(np.array(names, object)[columns.reshape(len(names), -1).any(1)].tolist(), most)


def _never_moved(training_set: TrainingSet) -> list[str]:
    """Return a line on the acts that no example has. Most rigs have many shapes that no take needs."""
    if training_set.target.kind != "weights":
        return []
    moved = np.abs(training_set.answers[training_set.known]).max(0) >= _MOVED
    channels = channel_amounts(training_set.target.names) > 0
    lacking = []
    for act in Act:
        acting = channels[:, np.isin(ARKIT_NAMES, act.channels)].any(1)
        if acting.any() and not moved[acting].any():
            lacking.append("open jaw" if act == Act.JAW else act.label)
    if not lacking:
        return []
    return [f"The examples have no {' and no '.join(lacking)}, so the model has not learnt that."]
