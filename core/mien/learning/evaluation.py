"""Comparing kinds of model on any pairs, by the protocol of Zeiler et al. 2011, section 4.1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import MienError, about
from ..models.registry import KINDS, model_class
from ..progress import Progress, silent, within
from ..rig import Rig
from .examples import AlignedExample, Example, align_example, check_examples
from .model import Model
from .training import train_model

NOISE_LEVELS = (0.01, 0.1, 1.0)  # standard deviations, in units of the normalised data
NOISE_PLACES = {"input": (1, 0), "output": (0, 1), "both": (1, 1)}
PRIMING_FRAMES = 6  # of true output, from which each model starts; errors count from the next
_TEST_SHARE = 36 / 186
_DRAWS_A_SPLIT = 200
_MM_A_MARKER = 1000 * np.sqrt(3)  # from the RMS of a coordinate in metres to that of a marker's distance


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
    tested = draw_splits(examples, splits, np.random.default_rng(seed))
    errors = {kind: np.zeros(len(tested)) for kind in kinds}
    untrained, noisy, rounds = np.zeros(len(tested)), {}, len(tested) * len(kinds)
    for split, tests in enumerate(tested):
        training = [example for index, example in enumerate(examples) if index not in tests]
        for done, kind in enumerate(kinds, split * len(kinds)):
            step = within(progress, done / rounds, (done + 1) / rounds)
            model = train_model(training, kind, rig=rig, align=align, preset=preset, seed=seed, progress=step)
            trial = Trial(model, [examples[index] for index in tests], align)
            errors[kind][split], untrained[split] = trial.error(), trial.untrained_error()
            if tests == tested[-1]:
                noisy[kind] = trial.noise_table(seed)
    unit = "mm" if examples[0].target.kind == "markers" else "weight"
    return Evaluation(unit, tested, untrained, errors, noisy)


def draw_splits(
    examples: Sequence[Example], count: int, rng: np.random.Generator
) -> tuple[tuple[int, ...], ...]:
    """Up to `count` different sets of whole examples to test on. Each leaves every style to train on."""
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
        self.model, self.aligned_examples = model, []
        for index, example in enumerate(examples):
            with about(example.called(index)):
                aligned = align_example(example, model.codec.source, model.codec.target, model.rate, align)
                if not aligned.known[PRIMING_FRAMES:].any():
                    raise MienError(
                        f"it is too short to test on: the first {PRIMING_FRAMES} frames are given"
                    )
            self.aligned_examples.append(aligned)

    def error(self, input_noise: float = 0, output_noise: float = 0, seed: int = 0) -> float:
        rng = np.random.default_rng(seed)
        return self._rms(
            [self._run(aligned, input_noise, output_noise, rng) for aligned in self.aligned_examples]
        )

    def untrained_error(self) -> float:
        return self._rms([self.model.codec.base(aligned.source) for aligned in self.aligned_examples])

    def noise_table(self, seed: int) -> Array:
        """(places, levels): the paper's table 2."""
        table = np.full((len(NOISE_PLACES), len(NOISE_LEVELS)), np.nan)
        for row, (inputs, outputs) in enumerate(NOISE_PLACES.values()):
            if self.model.network.layout.history or not outputs:
                table[row] = [self.error(inputs * level, outputs * level, seed) for level in NOISE_LEVELS]
        return table

    def _run(
        self, aligned: AlignedExample, input_noise: float, output_noise: float, rng: np.random.Generator
    ) -> Array:
        """(frames, target width), running free after the given frames."""
        model, codec, frames = self.model, self.model.codec, len(aligned.known)
        # The noise goes back into the source's own values, so that the base is disturbed with the network.
        coded_noise = rng.normal(0, input_noise, (frames, len(codec.inputs.scale)))
        source = aligned.source + codec.inputs.decode(coded_noise) - codec.inputs.centre
        base, amounts = codec.base(source), model.amounts(aligned.amounts, frames)
        signal = codec.signal(source, base, amounts, model.network.styled)
        priming = codec.change(base, aligned.target, amounts)[:PRIMING_FRAMES]
        priming = priming + rng.normal(0, output_noise, priming.shape)
        # Closing the limits on those frames hands them to the model as its own outputs.
        lower, upper = (
            np.concatenate([priming, limit[PRIMING_FRAMES:]]) for limit in (signal.lower, signal.upper)
        )
        with np.errstate(over="ignore", invalid="ignore"):
            return codec.result(base, model.predict(replace(signal, lower=lower, upper=upper)), amounts)

    def _rms(self, guesses: Sequence[Array]) -> float:
        """Over all channels, frames and sequences. Infinite for a model that ran away."""
        misses = [
            (guess - aligned.target)[PRIMING_FRAMES:][aligned.known[PRIMING_FRAMES:]]
            for guess, aligned in zip(guesses, self.aligned_examples, strict=True)
        ]
        rms = np.sqrt(np.mean(np.concatenate(misses) ** 2))
        scale = _MM_A_MARKER if self.model.codec.target.kind == "markers" else 1
        return float(scale * rms) if np.isfinite(rms) else np.inf
