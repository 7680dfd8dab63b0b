"""From examples to a model: first whatever whole curves teach, and then the fixes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import MienError
from ..progress import Progress, silent, within
from ..rig import Rig
from ..solve.actor.actor import Actor
from ..solve.retargeting import DirectSettings, from_rest
from ..take import WeightTake
from .codec import START
from .examples import Example, check_examples
from .fixes.report import Taught, report_fixes
from .model import Model
from .teaching import teach
from .whole_curves import TrainingChoices, train_on_curves, untaught_model

_NOTHING_FIXED = "The examples are Retarget's result as it was: correct them, and the model will learn how."


def train_model(
    examples: Sequence[Example],
    kind: str = "iotrbm",
    *,
    rig: Rig | None = None,
    actor: Actor | None = None,
    anchors: Mapping[str, int] | None = None,
    smoothing: float = 0.5,
    rest_frame: int | None = None,
    align: bool = False,
    preset: str | None = None,
    seed: int = 0,
    earlier: Model | None = None,
    progress: Progress = silent,
) -> Model:
    """Learn to turn takes like the examples' sources into their targets. The same seed gives the same model.

    `rig` is the character that the targets were made for. What is learnt is then the change from Retarget's
    result: an example's `corrected_from`, or else what `actor`, `anchors`, `smoothing` and `rest_frame` (of
    the first source) give. `align` time-warps each target onto its source. The `kind` "auto" is the one that
    suits the examples. The `preset` "paper" has the settings of the kind's own paper, and "noisy" is for
    markers that jitter; neither starts from Retarget's result.

    Training goes on from an `earlier` model: its fixes join those of the examples, and what it learnt from
    whole curves stays unless they have whole curves of their own.
    """
    if examples or earlier is None:
        check_examples(examples)
    examples = [_as_given(each, index) for index, each in enumerate(examples)]
    made_with = DirectSettings(actor=actor, anchors=anchors or {}, smoothing=smoothing, rest_frame=rest_frame)
    choices = TrainingChoices(kind, rig, made_with, align, preset, seed)
    whole = [each for each in examples if each.is_whole]
    fixed = [each for each in examples if not each.is_whole]
    if whole:
        model, whole = train_on_curves(whole, choices, within(progress, 0, 0.9))
    else:
        model = _without_curves(fixed, earlier, choices, within(progress, 0, 0.5))
    if fixed and isinstance(examples[0].source, WeightTake):
        made_with = from_rest(examples[0].source, made_with)[1]
        fixed = [_at_rest(each, made_with) for each in fixed]
    shown = fixed if align else whole + fixed
    taught = teach(model, shown, rig if model.rig else None, earlier, within(progress, 0.9, 1))
    return _with_lessons(model, taught)


def _as_given(example: Example, index: int) -> Example:
    """Return the example with a name, with no stray markers, and with the result that was fixed."""
    example = replace(example.without_strays(), name=example.called(index))
    target = example.target
    if example.fixes is not None and example.corrected_from is None and isinstance(target, WeightTake):
        return replace(example, corrected_from=target)
    return example


def _at_rest(example: Example, made_with: DirectSettings) -> Example:
    if not isinstance(example.source, WeightTake):
        return example
    return replace(example, source=from_rest(example.source, made_with)[0])


def _without_curves(
    fixed: Sequence[Example], earlier: Model | None, choices: TrainingChoices, progress: Progress
) -> Model:
    """Return the model that fixes alone are taught to: the earlier one's curves, or else no change."""
    if earlier is not None and (choices.rig is None or earlier.was_made_for(choices.rig)):
        if earlier.learnt_curves:
            return replace(earlier, report=("Kept what the earlier model learnt from whole curves.",))
        return replace(earlier, report=(), improves=False)
    if not fixed:
        raise MienError("the model was made for another character: fix a frame of this one first")
    model = untaught_model(fixed[0], choices, progress)
    lost = "The earlier model's whole curves were for another character, and were not kept."
    return replace(model, report=(lost,)) if earlier is not None and earlier.learnt_curves else model


def _with_lessons(model: Model, taught: Sequence[Taught]) -> Model:
    """Return the model with these lessons in place of any that it had, and with its report."""
    lessons = tuple(each.lesson for each in taught if len(each.lesson.fixed))
    # Fixes cannot make up for a network that performs the whole face worse than Retarget.
    sound = model.improves or model.codec.sees == START
    improves = model.improves or (sound and any(lesson.changed.any() for lesson in lessons))
    report = [*model.report, *report_fixes(taught)]
    if not improves and model.codec.sees == START:
        report.append("The model is no better than none." if report else _NOTHING_FIXED)
    return replace(model, report=tuple(report), improves=improves, lessons=lessons)
