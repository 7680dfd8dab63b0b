"""Learning curves that an artist reworked: first a formula for each, then a network near the poses shown."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..face.analysis import analyse_rig
from ..face.names.vocabulary import BLINK_SHAPES, GAZE_SHAPES
from ..models.base import Hyperparameters, SequenceModel
from ..progress import Progress, within
from ..rig import Rig
from ..transfer.meanings import name_matrix
from .channels import Channels
from .codec import START, Codec
from .coding import Coding
from .curves import Curves, fit_curves
from .edits import Edit, find_one_offs, folds_of, number_edits
from .gates import PoseGate
from .lips import lips_let_go
from .outcome import Outcome, Score
from .recipe import Recipe
from .start import Start
from .training_set import IN_PLAY, TrainingSet

_FEWEST_FRAMES = 8  # from which a whole face could be learnt
_EPOCHS = 10  # no edit can be spared to say when to stop
_MOST_POSES = 1000
_HARMFUL, _A_RULE = 1.02, 0.7  # times the error without the network
_FEWEST_EDITS = 25  # that make a rule for a network. A long one counts as a piece every few seconds
_MARKERS_MOVED = 0.25  # the share of them that a slider's whole travel is taken to move


def learn_corrections(
    training_set: TrainingSet, limits: Array | None, rig: Rig | None, recipe: Recipe, progress: Progress
) -> Outcome | None:
    """Learn the examples as corrections, or return None if they were animated from scratch."""
    progress(0, "Finding your corrections")
    training_set = _without_a_models_lips(training_set, rig)
    plain = training_set.plain
    known = training_set.known
    codec, by_curves = _with_curves(training_set, limits, rig)
    base = codec.base(plain)
    if _is_from_scratch(training_set, base):
        return None
    edited, one_offs, relevant = _sort_edits(training_set, base, rig)
    # Where no frames were marked as counting, edits are single fixes unless they follow a rule throughout.
    unmarked = limits is not None and training_set.unmarked
    if unmarked and not _mostly_agreed(training_set, base, edited):
        edited[:] = False
    answers = training_set.answers.copy()
    for edit in one_offs:
        answers[np.ix_(edit.rows, edit.columns)] = base[np.ix_(edit.rows, edit.columns)]
    training_set = replace(training_set, answers=answers)
    network = None
    score = Score.of(by_curves[known], plain[known], answers[known])
    if edited.any():
        coded = _with_network(codec, training_set, edited, relevant, recipe.settings)
        trainer = _Trainer(coded, training_set, edited.any(1), recipe)
        change = trainer.left_out_change(within(progress, 0.1, 0.8))
        with_network = Score.of((by_curves + change)[known], plain[known], answers[known])
        if with_network.error <= (_A_RULE if unmarked else _HARMFUL) * score.error:
            codec, network = trainer.fit(np.ones(len(known), bool), within(progress, 0.8, 1))
            score = with_network
    learnt = len(codec.curves.shapes) or network is not None
    return Outcome(codec, network, score, bool(learnt and score.better), () if unmarked else one_offs)


def _mostly_agreed(training_set: TrainingSet, base: Array, agreed: Mask) -> bool:
    """Return whether the edits that no other frame contradicts are many, and are most of all."""
    sizes = (training_set.answers - base) ** 2
    many = number_edits(agreed.any(1), training_set).max() >= _FEWEST_EDITS
    return bool(many and sizes[agreed].sum() > sizes[training_set.edited(base)].sum() / 2)


def _without_a_models_lips(training_set: TrainingSet, rig: Rig | None) -> TrainingSet:
    """Undo the lips' giving way to the jaw, in an example that is an earlier model's result.

    That is no edit.
    """
    if rig is None or training_set.target.names != rig.names:
        return training_set
    plain = training_set.plain
    answers = training_set.answers
    lips = analyse_rig(rig).players("mouthClose")
    less = lips_let_go(plain, np.where(lips, plain, answers), rig)
    gave_way = (less > 0) & (np.abs(plain - less - answers) <= training_set.slack)
    return replace(training_set, answers=np.where(gave_way, plain, answers))


def _with_curves(training_set: TrainingSet, limits: Array | None, rig: Rig | None) -> tuple[Codec, Array]:
    """Return a codec with no network yet, and the answers that the curves give without each frame's edit."""
    plain = training_set.plain
    target = training_set.target
    start = training_set.start
    curves = Curves.none(target.width)
    guess = plain
    if limits is not None:
        curves, change = fit_curves(training_set, plain, limits)
        guess = np.clip(plain + change, np.minimum(limits[:, 0], plain), np.maximum(limits[:, 1], plain))
    codec = plain_codec(training_set.source, target, start, limits, rig, training_set.corrected)
    return replace(codec, curves=curves), guess


def plain_codec(
    source: Channels, target: Channels, start: Start, limits: Array | None, rig: Rig | None, corrected: bool
) -> Codec:
    """Return a codec that changes nothing. With `corrected` examples it starts from Retarget's result."""
    if corrected:
        on_rig = name_matrix(rig.names, target.names).any(0) if rig else np.ones(target.width, bool)
        start = replace(start, touched_up=tuple(np.array(target.names, object)[on_rig]))
    nothing = Coding.selecting(np.zeros((1, target.width)), np.zeros(target.width, bool))
    return Codec(source, target, start, limits, Curves.none(target.width), nothing, nothing, START)


def _is_from_scratch(training_set: TrainingSet, base: Array) -> bool:
    """Return whether most of what moves is other than `base` for most of the time that it moves."""
    known = training_set.known
    furthest = np.maximum(np.abs(base), np.abs(training_set.answers))[known]
    moving = furthest > IN_PLAY * training_set.target.unit
    reworked = np.sum(training_set.edited(base)[known] & moving, axis=0) > moving.sum(0) / 2
    return bool(known.sum() >= _FEWEST_FRAMES and reworked.sum() > moving.any(0).sum() / 2)


def _sort_edits(training_set: TrainingSet, base: Array, rig: Rig | None) -> tuple[Mask, list[Edit], Mask]:
    """Return what is left for a network, (frames, width); the one-offs; and the columns that tell its poses.

    Each part of the face is judged apart, by its own shapes and by those that move while it is edited.
    """
    plain = training_set.plain
    edited = training_set.edited(base)
    regions, restless = _regions(training_set, rig)
    one_offs = list[Edit]()
    relevant = np.zeros(len(regions), bool)
    for region in np.unique(regions[edited.any(0)]):
        own = edited & (regions == region)
        moving = (np.abs(plain[own.any(1)]) > IN_PLAY * training_set.target.unit).any(0)
        telling = own.any(0) | (((regions == region) | moving) & ~restless)
        poses = plain[:, telling] / _pose_unit(training_set)
        found, contradicted = find_one_offs(training_set, training_set.answers - base, own, poses)
        for edit in found:
            contradicted[edit.rows] = True
        edited[np.ix_(contradicted, regions == region)] = False
        one_offs += found
        relevant |= telling & edited[:, regions == region].any()
    return edited, one_offs, relevant


def _regions(training_set: TrainingSet, rig: Rig | None) -> tuple[Indices, Mask]:
    """Return each column's part of the face, and whether it blinks or looks, which makes no pose."""
    target = training_set.target
    if rig is None or target.names[: len(rig.names)] != rig.names:
        return np.zeros(target.width, int), np.zeros(target.width, bool)
    shape_roles = analyse_rig(rig)
    others = (0, target.width - len(rig.names))
    regions = np.unique(shape_roles.regions, return_inverse=True)[1]
    return np.pad(1 + regions, others), np.pad(shape_roles.players(*BLINK_SHAPES, *GAZE_SHAPES), others)


def _pose_unit(training_set: TrainingSet) -> float:
    target = training_set.target
    return target.unit * (np.sqrt(_MARKERS_MOVED * len(target.names)) if target.layout else 1)


def _with_network(
    codec: Codec, training_set: TrainingSet, edited: Mask, relevant: Mask, settings: Hyperparameters
) -> Codec:
    plain = training_set.plain
    change = (training_set.answers - codec.base(training_set.plain))[edited.any(1)]
    if codec.target.layout is not None:
        inputs, outputs = (Coding.principal(each, settings.components) for each in (plain, change))
    else:
        inputs = Coding.selecting(plain, relevant)
        outputs = Coding.selecting(change, edited.any(0))
    # However little the face moved, the inputs are not blown up into noise.
    inputs = replace(inputs, scale=np.maximum(inputs.scale, 0.02 * _pose_unit(training_set)))
    return replace(codec, inputs=inputs, outputs=outputs)


class _Trainer:
    """Fits a network and its gate to some of the frames. `edited` is (frames,)."""

    def __init__(self, codec: Codec, training_set: TrainingSet, edited: Mask, recipe: Recipe) -> None:
        self._codec = codec
        self._training_set = training_set
        self._edited = edited
        known = [training_set.known[span] for span in training_set.spans]
        self._recipe = recipe.for_frames(known).but(epochs=_EPOCHS, input_drift=0)

    def fit(self, rows: Mask, progress: Progress) -> tuple[Codec, SequenceModel]:
        codec = self._codec
        training_set = self._training_set
        pairs = codec.pairs(training_set, training_set.plain, False, training_set.known & rows)
        network = self._recipe.fit([pair for pair in pairs if pair.known.any()], [], progress)
        shown = training_set.plain[self._edited & rows]
        scale = codec.inputs.scale[0] / _pose_unit(training_set)
        poses = codec.inputs.encode(shown[:: 1 + len(shown) // _MOST_POSES]) * scale
        return replace(codec, gate=PoseGate(poses.astype(np.float32), float(scale))), network

    def left_out_change(self, progress: Progress) -> Array:
        """Return what a network makes of each edit that it was not shown, shape (frames, target width)."""
        training_set = self._training_set
        folds = folds_of(number_edits(self._edited, training_set))
        change = np.zeros_like(training_set.plain)
        count = folds.max() + 1
        if count < 2:
            return change
        for fold in range(count):
            codec, network = self.fit(folds != fold, within(progress, fold / count, (fold + 1) / count))
            signals = [pair.signal for pair in codec.pairs(training_set, training_set.plain, False)]
            outputs = np.concatenate([codec.trusted(signal, network.predict(signal)) for signal in signals])
            result = codec.result(training_set.plain, outputs, training_set.amounts)
            change[folds == fold] = (result - codec.base(training_set.plain))[folds == fold]
        return change
