"""Training on whole curves: those that an artist reworked, or a performance animated from scratch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import MienError, listed
from ..face.geometry.proxy import proxy_rig
from ..models.base import Hyperparameters
from ..models.published.settings import published_settings
from ..models.registry import AUTOMATIC, PRESETS, model_class
from ..progress import Progress, within
from ..rig import Rig
from ..solve.retargeting import DirectSettings
from ..speech.timing import speech_settings
from ..take import MarkerTake
from .codec import RATES
from .corrections import learn_corrections, plain_codec
from .examples import Example
from .from_scratch import learn_from_scratch
from .model import Model
from .outcome import Outcome
from .recipe import Recipe
from .report import write_report
from .solving import with_solved
from .start import choose_ends
from .training_set import TrainingSet
from .voice import learn_voice, spoken_ends, with_lip_sync

_MARKER_DRIFT = 0.07  # in normalised units, about a quarter of a millimetre
_HEAVY_NOISE = 0.6
_NOISY_PAST = 7  # frames, over which jitter averages out


class TrainingChoices(NamedTuple):
    """The arguments of `train_model`."""

    kind: str
    rig: Rig | None
    made_with: DirectSettings
    align: bool
    preset: str | None
    seed: int


def train_on_curves(
    examples: Sequence[Example], choices: TrainingChoices, progress: Progress
) -> tuple[Model, list[Example]]:
    """Return what whole curves teach, and the examples with what they were corrected from."""
    kind = suited_kind(examples) if choices.kind == AUTOMATIC else choices.kind
    network_class = model_class(kind)
    settings = _settings(kind, examples, choices.preset, choices.seed)
    needless_rig = choices.rig is not None and examples[0].target.kind != "weights"
    rig = None if needless_rig else choices.rig
    if settings.from_scratch:
        examples = [replace(each, corrected_from=None) for each in examples]
    solved_on = None if settings.from_scratch else rig
    examples, solution, notes = with_solved(examples, solved_on, choices.made_with, within(progress, 0, 0.3))
    notes = notes or _unused(examples[0].source.kind, choices.made_with, solved=solution is not None)
    if needless_rig:
        notes += ("The rig was not used: the targets are markers.",)
    progress(0.3, "Reading the examples")
    hears = examples[0].source.kind == "audio" and not settings.as_published
    examples = with_lip_sync(examples, rig) if hears else examples
    source, target, start = choose_ends(examples, rig, solution)
    source, start = spoken_ends(examples, target, rig) if hears else (source, start)
    shown = TrainingSet.of(examples, source, target, start, _rate(examples[0]), choices.align)
    recipe = Recipe(network_class, settings, choices.seed)
    outcome = _learn(shown.with_calm_frames(), rig, recipe, within(progress, 0.4, 1))
    report = (*write_report(shown, outcome, rig), *notes)
    proxy = proxy_rig(rig) if rig else None
    model = Model(
        kind, shown.rate, outcome.codec, outcome.network, shown.styles, proxy, report, outcome.improves
    )
    return model, examples


def untaught_model(example: Example, choices: TrainingChoices, progress: Progress) -> Model:
    """Return a model that gives just what Retarget does for takes like this one, to teach fixes to."""
    kind = suited_kind([example]) if choices.kind == AUTOMATIC else choices.kind
    _settings(kind, [example], choices.preset, choices.seed)
    rig = choices.rig
    examples, solution, _ = with_solved([example], rig, choices.made_with, progress)
    source, target, start = choose_ends(examples, rig, solution)
    if example.source.kind == "audio":
        source, start = spoken_ends(examples, target, rig)
    codec = plain_codec(source, target, start, _slider_limits(target.names, rig), rig, corrected=True)
    return Model(kind, _rate(example), codec, None, rig=proxy_rig(rig) if rig else None, improves=False)


def suited_kind(examples: Sequence[Example]) -> str:
    if any(example.amounts for example in examples):
        return "style"
    return "iohmm" if examples[0].source.kind == "audio" else "iotrbm"


def _unused(source_kind: str, made_with: DirectSettings, solved: bool) -> tuple[str, ...]:
    """Return a note of the settings that only a direct solve would have heeded."""
    chosen = {
        "actor": made_with.actor is not None and source_kind != "weights",
        "rest frame": made_with.rest_frame is not None and source_kind != "weights",
        "smoothing": made_with.smoothing != DirectSettings.smoothing,
        "placing of markers": bool(made_with.anchors),
    }
    names = [name for name, so in chosen.items() if so and not solved]
    return (f"Not used, as this model starts from no solve of markers: {listed(names)}.",) if names else ()


def _learn(training_set: TrainingSet, rig: Rig | None, recipe: Recipe, progress: Progress) -> Outcome:
    """Learn the examples as corrections wherever they can be that, and else from scratch."""
    limits = _limits(training_set, rig)
    outcome = None
    has_start = training_set.corrected or training_set.start.is_source
    if has_start and not training_set.styles and not recipe.settings.from_scratch:
        if not training_set.corrected and np.allclose(training_set.answers, training_set.plain):
            raise MienError("the examples change nothing, so there is nothing to learn")
        of_sound = training_set.source.kind == "audio"
        on_weights = replace(recipe, settings=recipe.network_class.defaults) if of_sound else recipe
        outcome = learn_corrections(training_set, limits, rig, on_weights, progress)
        if outcome is None and of_sound:
            outcome = learn_voice(training_set, limits, recipe, progress)
    outcome = outcome or learn_from_scratch(training_set, limits, recipe, progress)
    if outcome.network and not all(np.isfinite(each).all() for each in outcome.network.parameters.values()):
        raise MienError("training ran away on these examples: try another kind of model, or no preset")
    return outcome


def _settings(kind: str, examples: Sequence[Example], preset: str | None, seed: int) -> Hyperparameters:
    network_class = model_class(kind)
    if preset is not None and preset not in PRESETS:
        raise MienError(f"there is no preset called {preset}; there are {listed(PRESETS)}")
    if seed < 0:
        raise MienError(f"the seed must be zero or more, not {seed}")
    if network_class.styled and not any(example.amounts for example in examples):
        raise MienError("a style model needs examples that are given the name of their style")
    first = examples[0]
    if preset == "paper":
        in_3d = isinstance(first.source, MarkerTake) and not first.source.flat
        return published_settings(kind, in_3d)
    if preset == "noisy":
        if first.source.kind != "markers":
            raise MienError("the preset noisy is for markers, and these examples' sources are not markers")
        past = _NOISY_PAST if network_class.defaults.past else 0
        return replace(network_class.defaults, past=past, input_noise=_HEAVY_NOISE, for_noisy_capture=True)
    if first.source.kind == "audio" and network_class is not model_class("linear"):
        return speech_settings(network_class.defaults, first.target.rate)
    return replace(network_class.defaults, input_drift=_MARKER_DRIFT * (first.source.kind == "markers"))


def _rate(example: Example) -> float:
    return float(np.clip((example.target if example.source.kind == "audio" else example.source).rate, *RATES))


def _limits(training_set: TrainingSet, rig: Rig | None) -> Array | None:
    """Return the rig's slider ranges, or 0 to 1, widened to what the examples reach, shape (shapes, 2)."""
    if training_set.target.kind != "weights":
        return None
    least, most = _slider_limits(training_set.target.names, rig).T
    answers = training_set.answers[training_set.known]
    return np.column_stack([np.minimum(least, answers.min(0)), np.maximum(most, answers.max(0))])


def _slider_limits(names: Sequence[str], rig: Rig | None) -> Array:
    ranges = dict(zip(rig.names, rig.limits, strict=True)) if rig else {}
    return np.array([ranges.get(name, (0.0, 1.0)) for name in names], float)
