"""Comparing kinds of model on any pairs, by the protocol of Zeiler et al. 2011, section 4.1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..models.base import Hyperparameters
from ..models.registry import KINDS, model_class
from ..progress import Progress, silent, within
from ..rig import Rig
from ..solve.actor.actor import Actor
from ..solve.retargeting import DirectSettings
from .codec import SOURCE
from .coding import Coding
from .examples import Example, check_examples
from .from_scratch import source_coding
from .model import Model
from .solving import with_solved
from .training import train_model
from .training_set import TrainingSet

NOISE_LEVELS = (0.01, 0.1, 1.0)  # standard deviations, in units of the normalised data
NOISE_PLACES = {"input": (1, 0), "output": (0, 1), "both": (1, 1)}
PRIMING_FRAMES = 6  # of true output, from which each model starts; errors count from the next
_TEST_SHARE = 36 / 186
_DRAWS_A_SPLIT = 200


@dataclass(frozen=True, eq=False)
class Evaluation:
    """RMS errors in `unit`: "mm" a marker, or "weight". `tested` holds each split's test examples.

    `errors` is (splits,) for each kind, and `untrained` the same for what the models start from: a still
    face, the unchanged take or the solve. `noisy` is (places, levels) for each kind, on the last split, and
    NaN where a model has no output history to disturb.
    """

    unit: str
    tested: tuple[tuple[int, ...], ...]
    untrained: Array
    errors: Mapping[str, Array]
    noisy: Mapping[str, Array]


def evaluate_models(
    examples: Sequence[Example],
    kinds: Sequence[str] | None = None,
    *,
    splits: int = 6,
    rig: Rig | None = None,
    actor: Actor | None = None,
    smoothing: float = 0.5,
    rest_frame: int | None = None,
    align: bool = False,
    preset: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Evaluation:
    """Train each kind on four fifths of the examples and test it on the rest, over several random splits.

    `kinds` defaults to all that suit the examples. The other options are those of `train_model`.
    """
    check_examples(examples)
    if splits < 1 or seed < 0:
        raise MienError("there must be at least one split, and the seed must be zero or more")
    styled = any(example.amounts for example in examples)
    kinds = list(dict.fromkeys(kinds or [kind for kind in KINDS if styled or not model_class(kind).styled]))
    examples = [replace(example, name=example.called(index)) for index, example in enumerate(examples)]
    rig = rig if examples[0].target.kind == "weights" else None
    # Solved once, and not for every split and kind.
    made_with = DirectSettings(actor=actor, smoothing=smoothing, rest_frame=rest_frame)
    examples, solution, _ = with_solved(examples, rig, made_with)
    actor = solution.actor if solution and (actor or rest_frame is not None) else None
    tested = draw_splits(examples, splits, np.random.default_rng(seed))
    errors = {kind: np.zeros(len(tested)) for kind in kinds}
    untrained = np.zeros(len(tested))
    noisy = {}
    rounds = len(tested) * len(kinds)
    for split, tests in enumerate(tested):
        training = [example for index, example in enumerate(examples) if index not in tests]
        for done, kind in enumerate(kinds, split * len(kinds)):
            step = within(progress, done / rounds, (done + 1) / rounds)
            model = train_model(
                training, kind, rig=rig, actor=actor, align=align, preset=preset, seed=seed, progress=step
            )
            trial = Trial(model, [examples[index] for index in tests], align)
            errors[kind][split] = trial.error()
            untrained[split] = trial.untrained_error()
            if tests == tested[-1]:
                noisy[kind] = trial.noise_table(seed)
    unit = "mm" if examples[0].target.kind == "markers" else "weight"
    return Evaluation(unit, tested, untrained, errors, noisy)


def draw_splits(
    examples: Sequence[Example], count: int, rng: np.random.Generator
) -> tuple[tuple[int, ...], ...]:
    """Draw up to `count` different sets of whole examples to test on. Each leaves every style to train on."""
    if len(examples) < 2:
        raise MienError("evaluation needs at least two pairs: one to train on, and another to test on")
    styles = {name for example in examples for name in example.amounts}
    size = max(1, round(_TEST_SHARE * len(examples)))
    found: dict[tuple[int, ...], None] = {}
    for _ in range(_DRAWS_A_SPLIT * min(count, 2 ** len(examples))):
        order = rng.permutation(len(examples)).tolist()
        if {name for index in order[size:] for name in examples[index].amounts} == styles:
            found[tuple(sorted(order[:size]))] = None
        if len(found) == count:
            break
    if not found:
        raise MienError("evaluation needs at least two pairs of a style: one to train on, and one to test on")
    return tuple(found)


class Trial:
    """A trained model with the examples that it is tested on."""

    def __init__(self, model: Model, examples: Sequence[Example], align: bool) -> None:
        codec = model.codec
        self.model = model
        self.tests = TrainingSet.of(examples, codec.source, codec.target, codec.start, model.rate, align)
        self.counted = self.tests.known.copy()
        for index, span in enumerate(self.tests.spans):
            self.counted[span][:PRIMING_FRAMES] = False
            if not self.counted[span].any():
                why = f"the first {PRIMING_FRAMES} frames are given"
                raise MienError(f"{examples[index].called(index)}: it is too short to test on: {why}")

    def error(self, input_noise: float = 0, output_noise: float = 0, seed: int = 0) -> float:
        rng = np.random.default_rng(seed)
        runs = [self._run(index, input_noise, output_noise, rng) for index in range(len(self.tests.spans))]
        return self._rms(np.concatenate(runs))

    def untrained_error(self) -> float:
        return self._rms(self.tests.plain)

    def noise_table(self, seed: int) -> Array:
        """Return the paper's table 2, shape (places, levels)."""
        table = np.full((len(NOISE_PLACES), len(NOISE_LEVELS)), np.nan)
        network = self.model.network
        for row, (inputs, outputs) in enumerate(NOISE_PLACES.values()):
            if (network and network.layout.history) or not outputs:
                table[row] = [self.error(inputs * level, outputs * level, seed) for level in NOISE_LEVELS]
        return table

    def _run(self, index: int, input_noise: float, output_noise: float, rng: np.random.Generator) -> Array:
        """Return (frames, target width) of one example, running free after the given frames."""
        model = self.model
        codec = self.model.codec
        span = self.tests.spans[index]
        clean = self.tests.values[span]
        # The noise goes into the source's own values, so that the start is disturbed with the network.
        coding = self._source_coding
        noise = rng.normal(0, input_noise, (len(clean), len(coding.scale)))
        source = clean + coding.decode(noise) - coding.centre
        plain = None
        if self.tests.corrected and (codec.start.touched_up or codec.start.left_alone):
            plain = self.tests.plain[span] + codec.first(source) - codec.first(clean)
        first = codec.first(source, plain)
        amounts = model.amounts(self.tests.examples[index].amounts, len(clean))
        signal = codec.signal(source, first, amounts, bool(model.network and model.network.styled))
        priming = codec.change(first, self.tests.answers[span], amounts)[:PRIMING_FRAMES]
        priming = priming + rng.normal(0, output_noise, priming.shape)
        # Closing the limits on those frames hands them to the model as its own outputs.
        lower, upper = (
            np.concatenate([priming, limit[PRIMING_FRAMES:]]) for limit in (signal.lower, signal.upper)
        )
        with np.errstate(over="ignore", invalid="ignore"):
            outputs = model.predict(replace(signal, lower=lower, upper=upper))
            return codec.result(first, outputs, amounts, plain)

    @cached_property
    def _source_coding(self) -> Coding:
        """The units in which the paper measures noise."""
        codec = self.model.codec
        evened = codec.source.kind == "markers" and len(set(codec.inputs.scale.tolist())) > 1
        if codec.sees == SOURCE and not evened:
            return codec.inputs
        return source_coding(self.tests, Hyperparameters())

    def _rms(self, guess: Array) -> float:
        """Return the RMS error over all channels, frames and sequences.

        It is infinite for a model that ran away.
        """
        rms = np.sqrt(np.mean((guess - self.tests.answers)[self.counted] ** 2))
        return float(self.model.codec.target.distance(rms)) if np.isfinite(rms) else np.inf
