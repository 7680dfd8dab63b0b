"""Learning a whole performance: examples animated from scratch, another face, a voice, or styles."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..models.base import Hyperparameters
from ..models.sequences import held_out_frames, hold_out
from ..progress import Progress, within
from ..speech.listening import SPOKEN
from .codec import SOURCE, Codec
from .coding import Coding
from .curves import Curves
from .gates import RangeGate
from .outcome import Outcome, Score
from .recipe import Recipe
from .start import Start
from .training_set import IN_PLAY, TrainingSet

_PLENTY = 3000  # frames: with fewer, or with speech, the held-out ones are too precious to leave out
_WELL_SHOWN = 3.0  # seconds in which a shape moves
_LIGHT_NOISE = 0.05  # on plenty of markers, which generalise with less, and whose small moves it hides
_BLIND_EPOCHS = 3  # where no frame can be spared to say when to stop
_MOTIONLESS = 1e-9
_STILL = 1e-4  # of a slider's travel
_PLAINLY_OFF = 0.25  # a shape that the carried solve misses by this much, such as a blink, is learnt too


def learn_from_scratch(
    training_set: TrainingSet, limits: Array | None, recipe: Recipe, progress: Progress
) -> Outcome:
    """Train beside held-out stretches, score on them, and where examples are few train again on all."""
    if _has_plenty_of_markers(training_set, recipe.settings):
        recipe = recipe.but(input_noise=_LIGHT_NOISE, input_drift=_LIGHT_NOISE)
    codec, first = _fit_codec(training_set, limits, recipe.settings)
    pairs = codec.pairs(training_set, first, recipe.network_class.styled)
    known = [pair.known for pair in pairs]
    training, held_out = hold_out(pairs)
    recipe = recipe.for_frames(known)
    if not held_out:  # with no score, a model is worth using only where there is nothing without it
        network = recipe.but(epochs=_BLIND_EPOCHS).fit(training, [], progress)
        return Outcome(codec, network, None, not training_set.corrected)
    few = training_set.known.sum() < _PLENTY or codec.source.kind == "audio"
    network = recipe.fit(training, held_out, within(progress, 0, 0.5 if few else 1))
    aside = np.concatenate(held_out_frames(known))
    outputs = np.concatenate([network.predict(pair.signal)[pair.known] for pair in held_out])
    plain = training_set.plain[aside]
    amounts = training_set.amounts[aside]
    guess = codec.result(first[aside], outputs, amounts, plain if training_set.corrected else None)
    score = Score.of(guess, plain, training_set.answers[aside])
    if few:
        network = recipe.but(epochs=network.epochs).fit(pairs, [], within(progress, 0.5, 1))
    return Outcome(codec, network, score, score.better)


def _fit_codec(
    training_set: TrainingSet, limits: Array | None, settings: Hyperparameters
) -> tuple[Codec, Array]:
    """Return the codec, and its start for each frame."""
    source = training_set.source
    target = training_set.target
    values = training_set.values
    start = _sparing(training_set)
    known = training_set.known
    inputs = source_coding(training_set, settings)
    if _has_plenty_of_markers(training_set, settings):
        inputs = inputs.evened(values)
    gate = RangeGate(_range(inputs.encode(values[known]))) if start.solver else None
    if _has_plenty(training_set) and start.solver and start.mixing is not None and not start.touched_up:
        # A shape that is shown well is better learnt from scratch than by undoing the kinks of the solve.
        moving = np.sum(np.abs(training_set.answers[known]) > IN_PLAY, axis=0)
        kept = (moving <= _WELL_SHOWN * training_set.rate) | np.isin(target.names, start.left_alone)
        start = replace(start, mixing=start.mixing * kept)
        gate = None
    first = start.values(values, target, training_set.plain if training_set.corrected else None)
    styles_only = start.mixing is not None and all(example.amounts for example in training_set.examples)
    codec = Codec(
        source, target, start, limits, Curves.none(target.width), inputs, inputs, SOURCE, gate, styles_only
    )
    changes = (training_set.answers - first)[known]
    return replace(codec, outputs=_output_coding(codec, changes, settings)), first


def _has_plenty(training_set: TrainingSet) -> bool:
    return bool(training_set.known.sum() >= _PLENTY) and not training_set.styles


def _has_plenty_of_markers(training_set: TrainingSet, settings: Hyperparameters) -> bool:
    return _has_plenty(training_set) and training_set.source.kind == "markers" and not settings.from_scratch


def _sparing(training_set: TrainingSet) -> Start:
    """Return the start, leaving to Retarget the shapes that were never changed; and if that is most, all."""
    if not training_set.corrected:
        return training_set.start
    plain = training_set.plain
    names = np.array(training_set.target.names, object)
    changed = training_set.edited(plain).any(0)
    in_play = (np.abs(plain[training_set.known]) > IN_PLAY).any(0)
    lightly = 2 * np.sum(changed & in_play) <= np.sum(in_play) and not changed.all()
    return replace(
        training_set.start, touched_up=tuple(names[changed & lightly]), left_alone=tuple(names[~changed])
    )


def _range(inputs: Array) -> Array:
    return np.column_stack([inputs.min(0), inputs.max(0)])


def source_coding(training_set: TrainingSet, settings: Hyperparameters) -> Coding:
    values = training_set.values
    kind = training_set.source.kind
    if not np.ptp(values, axis=0).max() > _MOTIONLESS:
        raise MienError("the examples' sources never move, so there is nothing to learn from")
    if kind == "audio":
        # Lip-sync's own curves say nothing that the phones do not.
        spoken = len(SPOKEN) * bool(training_set.source.names)
        unseen = Coding.selecting(values[:, :spoken], np.zeros(spoken, bool))
        return Coding.standard(values[:, : values.shape[1] - spoken]).beside(unseen)
    if kind == "markers":
        return Coding.principal(values, settings.components)
    return Coding.selecting(values, np.ones(values.shape[1], bool))


def _output_coding(codec: Codec, changes: Array, settings: Hyperparameters) -> Coding:
    if codec.target.kind == "markers":
        return Coding.principal(changes, settings.components)
    largest = np.abs(changes).max(0)
    changed = largest > _STILL
    if not changed.any():
        raise MienError("the examples change no shape, so there is nothing to learn")
    wanted = np.where(np.isin(codec.target.names, codec.start.left_alone), largest > _PLAINLY_OFF, changed)
    return Coding.selecting(changes, wanted if wanted.any() else changed)
