"""Learning a way of speaking, on top of lip-sync.

Lip-sync knows every sound, and a network only those of its examples. So the result is a blend of the two:
lip-sync, carried to the examples' shapes by least squares, counts for less as the examples grow.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..face.names.lexicon import read_names
from ..face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES
from ..face.roles import Role
from ..prepare.resample import resample
from ..progress import Progress
from ..rig import Rig
from ..solve.retargeting import DirectRetargeter, DirectSettings
from ..speech.choices import LipSync
from ..speech.listening import HEARD, SPOKEN
from ..take import AudioTake, WeightTake
from ..transfer.meanings import name_matrix
from ..transfer.shape_map import apply_map
from ..transfer.speaking_face import with_life
from ..transfer.spoken import mouth_map, uses_visemes
from .channels import Channels, SoundChannels
from .examples import Example
from .from_scratch import learn_from_scratch
from .outcome import Outcome
from .recipe import Recipe
from .start import Start
from .training_set import IN_PLAY, UNNOTICED, TrainingSet

_MOST_SHARE, _HALVED_AT = 0.5, 60  # lip-sync's, and the seconds of examples that halve it
_DOUBT = 2.0  # squared weights, summed over frames: so much evidence moves a shape halfway from lip-sync's
_TELLS_SIZE = 30  # seconds: a shorter example may be small only for what it happens to say
_LARGEST_RESIZING = 3


def with_lip_sync(examples: Sequence[Example], rig: Rig | None) -> list[Example]:
    """Give the examples `corrected_from`, if all are plainly the rig's lip-sync with some of it changed."""
    if rig is None or all(each.corrected_from is not None for each in examples):
        return list(examples)
    choices = LipSync(visemes=_in_visemes(examples, rig), life=0)
    found = []
    for each in examples:
        source = each.source
        target = each.target
        if not (isinstance(source, AudioTake) and isinstance(target, WeightTake)):
            return list(examples)
        plain = DirectRetargeter(rig).run(source, DirectSettings(lip_sync=choices)).weights
        if not _is_edit_of(target, plain):
            return list(examples)
        life = with_life(replace(plain, values=0 * plain.values), source, rig, LipSync(), None)
        values = plain.columns(rig.names) + life.columns(rig.names) * _is_edit_of(target, life)
        found.append(replace(plain, names=rig.names, values=values))
    return [replace(each, corrected_from=plain) for each, plain in zip(examples, found, strict=True)]


def spoken_ends(examples: Sequence[Example], target: Channels, rig: Rig | None) -> tuple[Channels, Start]:
    """Return what a model reads of sound, and lip-sync on the target's shapes as its start.

    A style has none.
    """
    source = SoundChannels(HEARD)
    visemes = _in_visemes(examples, rig)
    if any(each.amounts for each in examples):
        return source, Start()
    names = SPOKEN_VISEMES if visemes else SPOKEN_SHAPES
    alone = WeightTake(SPOKEN, np.diag(np.isin(SPOKEN, names)).astype(float), rate=1)
    if rig is not None and (shape_map := mouth_map(rig, visemes)).links:
        alone = apply_map(shape_map, alone, rig)
    mixing = np.zeros((source.width, target.width))
    mixing[-len(SPOKEN) :] = alone.values @ name_matrix(alone.names, target.names)
    return source, Start(mixing)


def learn_voice(
    training_set: TrainingSet, limits: Array | None, recipe: Recipe, progress: Progress
) -> Outcome:
    """Learn from examples that were captured or animated from scratch.

    Shapes that they leave alone keep lip-sync.
    """
    mixing = training_set.start.mixing
    assert mixing is not None
    changed = training_set.edited(training_set.plain).any(0)
    shown = replace(
        training_set,
        examples=[replace(each, corrected_from=None) for each in training_set.examples],
        start=Start(mixing * ~changed),
        answers=np.where(changed, _at_one_size(training_set), training_set.values @ mixing),
    )
    outcome = learn_from_scratch(shown, limits, recipe, progress)
    share = _MOST_SHARE / (1 + shown.known.sum() / shown.rate / _HALVED_AT)
    start = Start(np.where(changed, share * _refitted(shown, mixing), mixing))
    outputs = replace(outcome.codec.outputs, scale=(1 - share) * outcome.codec.outputs.scale)
    return replace(outcome, codec=replace(outcome.codec, start=start, outputs=outputs))


def _in_visemes(examples: Sequence[Example], rig: Rig | None) -> bool:
    """Return whether the examples speak with whole mouths."""
    targets = [each.target for each in examples if isinstance(each.target, WeightTake)]
    moved = any(
        reading.terms and reading.terms[0].role == Role.VISEME and np.any(curve > IN_PLAY)
        for target in targets
        for reading, curve in zip(read_names(target.names), target.values.T, strict=True)
    )
    return uses_visemes(rig, moved) if rig else moved


def _is_edit_of(target: WeightTake, plain: WeightTake) -> bool:
    before = resample(
        plain.values @ name_matrix(plain.names, target.names), plain.rate, target.rate, target.frames
    )
    moving = before > IN_PLAY
    return bool(np.sum(moving & (np.abs(target.values - before) < UNNOTICED)) > moving.sum() / 2)


def _at_one_size(training_set: TrainingSet) -> Array:
    """Return the answers, with each shape as large in every long example as it is in all of them together.

    One session's puckers may be twice another's. A network would learn to tell the sessions by their sound.
    """
    answers = training_set.answers.copy()
    known = training_set.known
    spans = [span for span in training_set.spans if known[span].sum() >= _TELLS_SIZE * training_set.rate]
    if len(spans) < 2:
        return answers
    logs = np.log([np.mean(answers[span][known[span]] ** 2, axis=0) + 1e-8 for span in spans]) / 2
    usual = np.average(logs, 0, [known[span].sum() for span in spans])
    for span, gains in zip(spans, np.exp(usual - logs), strict=True):
        answers[span] *= gains.clip(1 / _LARGEST_RESIZING, _LARGEST_RESIZING)
    return answers.clip(training_set.answers[known].min(0), training_set.answers[known].max(0))


def _refitted(training_set: TrainingSet, mixing: Array) -> Array:
    """Return the mixing nearest the answers: a gain on each shape, then a ridge regression about that."""
    rows = slice(-len(SPOKEN), None)
    spoken = training_set.values[training_set.known, rows]
    answers = training_set.answers[training_set.known]
    plain = spoken @ mixing[rows]
    fitted = mixing * (np.sum(plain * answers, 0) + UNNOTICED) / (np.sum(plain**2, 0) + UNNOTICED)
    gram = spoken.T @ spoken + _DOUBT * np.eye(len(SPOKEN))
    fitted[rows] += np.linalg.solve(gram, spoken.T @ (answers - spoken @ fitted[rows]))
    return fitted
