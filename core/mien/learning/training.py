"""From examples to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import MienError, listed
from ..face.proxy import proxy_rig
from ..models.base import Hyperparameters, SequenceModel
from ..models.registry import PRESETS, model_class
from ..models.sequences import ages, hold_out
from ..progress import Progress, silent, within
from ..rig import Rig
from ..speech.timing import speech_settings
from .examples import Example, check_examples
from .model import Model
from .report import write_report
from .training_set import TrainingSet, prepare_training_set

__all__ = ["Example", "train_model"]

_FRAMES_TO_SPARE = 3000  # with fewer, or with speech, the held-out frames are too precious to leave out
_BLIND_EPOCHS = 3  # where no frame can be spared to say when to stop
_MARKER_DRIFT = 0.07  # in normalised units, about a quarter of a millimetre


def train_model(
    examples: Sequence[Example],
    kind: str = "iotrbm",
    *,
    rig: Rig | None = None,
    anchors: Mapping[str, int] | None = None,
    align: bool = False,
    preset: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Model:
    """Learn to turn takes like the examples' sources into their targets. The same seed gives the same model.

    `rig` is the character that the targets were made for. With markers, what is learnt is then the correction
    to the direct solve, whose `anchors` the artist may have set. `align` time-warps each target onto its
    source. The `preset` "paper" has the settings of the kind's own paper, and corrects no solve.
    """
    check_examples(examples)
    examples = [example.without_strays() for example in examples]
    network_class = model_class(kind)
    settings = _settings(network_class, examples[0], preset)
    if seed < 0:
        raise MienError(f"the seed must be zero or more, not {seed}")
    if network_class.styled and not any(example.amounts for example in examples):
        raise MienError("a style model needs examples that are given the name of their style")
    rig = rig if examples[0].target.kind == "weights" else None
    training_set = prepare_training_set(examples, settings, rig, anchors, align, within(progress, 0, 0.4))
    network, report = _fit(network_class, training_set, settings, seed, within(progress, 0.4, 1))
    proxy = proxy_rig(rig) if rig else None
    return Model(kind, training_set.rate, training_set.codec, network, training_set.styles, proxy, report)


def _settings(network_class: type[SequenceModel], example: Example, preset: str | None) -> Hyperparameters:
    if preset is not None and preset not in PRESETS:
        raise MienError(f"there is no preset called {preset}; there is {listed(PRESETS)}")
    if preset is not None:
        return network_class.paper
    if example.source.kind == "audio" and network_class is not model_class("linear"):
        return speech_settings(network_class.defaults, example.target.rate)
    return replace(network_class.defaults, input_drift=_MARKER_DRIFT * (example.source.kind == "markers"))


def _fit(
    network_class: type[SequenceModel],
    training_set: TrainingSet,
    settings: Hyperparameters,
    seed: int,
    progress: Progress,
) -> tuple[SequenceModel, tuple[str, ...]]:
    """Train beside held-out stretches, report on them, and where examples are few train again on all."""
    pairs, reminders = training_set.pairs(network_class.styled), training_set.reminders(network_class.styled)
    age = np.concatenate([ages(pair.known) for pair in pairs])
    if np.mean(age >= settings.history) < 0.5 or not age.any():  # poses say nothing of what comes before
        settings = replace(settings, past=0, ahead=0, history=0)
    training, held_out = hold_out(pairs)
    settings = settings if held_out else replace(settings, epochs=_BLIND_EPOCHS)
    again = bool(held_out) and (len(age) < _FRAMES_TO_SPARE or training_set.codec.source.kind == "audio")
    first = within(progress, 0, 0.5 if again else 1)
    network = network_class.fit(training + reminders, held_out, settings, np.random.default_rng(seed), first)
    report = write_report(training_set, [network.predict(pair.signal)[pair.known] for pair in held_out])
    if again:
        settings = replace(settings, epochs=network.epochs)
        network = network_class.fit(
            pairs + reminders, [], settings, np.random.default_rng(seed), within(progress, 0.5, 1)
        )
    if not all(np.isfinite(values).all() for values in network.parameters.values()):
        raise MienError("training ran away on these examples: try another kind of model, or no preset")
    return network, report
