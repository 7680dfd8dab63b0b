"""The input-output hidden Markov model of Li and Shum: training by EM, and synthesis.

Its transitions and emissions take one of two forms: `iohmm_network` by default, or `iohmm_published`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError
from ..progress import Progress, silent, within
from .base import Hyperparameters, Parameters, SequenceModel
from .descent import Jitter, miss
from .iohmm_chain import Form, Posterior, clusters, expected_states, forward_backward, sampled_states
from .iohmm_network import NetworkForm, Regressor, StateClassifier
from .iohmm_published import PublishedForm
from .sequences import Frames, Layout, Pair, Signal, windows

_SETTLED = 1e-4  # a change in log-likelihood a frame
_FRAMES_AT_ONCE = 2048
_MOST_SHARE = 0.3


@dataclass(frozen=True)
class ChainSettings(Hyperparameters):
    """`steps` is the most iterations of synthesis. With 1, the output is its mean given the input."""

    states: int = 24
    rounds: int = 2  # of EM


class IOHMM(SequenceModel):
    axes = {**NetworkForm.axes, "prior": ("states",)}
    defaults = ChainSettings(past=3, ahead=1, history=0, steps=1, hidden=200, learning_rate=2e-3)
    # The paper does not say how many states its face model has, or how many rounds it took.
    paper = ChainSettings(
        components=15, states=8, past=0, ahead=0, history=0, steps=20, rounds=15, as_published=True
    )
    paper_in_3d = paper
    share_of_states = 0.0  # in the output, for a model that was just trained

    @property
    def form(self) -> Form:
        return _form_class(self.parameters)(self.parameters)

    @classmethod
    def stored_axes(cls, names: Collection[str]) -> Mapping[str, tuple[str, ...]]:
        return {**_form_class(names).axes, "prior": ("states",)}

    @classmethod
    def restore(cls, layout: Layout, parameters: Parameters) -> Self:
        model = super().restore(layout, parameters)
        prior = parameters["prior"]
        if not (np.isclose(prior.sum(), 1) and prior.min() >= 0 and model.form.is_valid()):
            raise MienError("its states make no Markov chain")
        return model

    @classmethod
    def fit(
        cls,
        training: Sequence[Pair],
        held_out: Sequence[Pair],
        settings: Hyperparameters,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> Self:
        assert isinstance(settings, ChainSettings)
        layout = settings.layout(training[0])
        frames = Frames(training, layout)
        context, outputs = frames.context(np.arange(len(frames))), frames.outputs.astype(float)
        model = cls(layout, {"prior": np.full(settings.states, 1 / settings.states)})
        regressor, window = None, context.window
        if settings.as_published:
            window = window.astype(float)
            model.parameters |= PublishedForm.start(window, layout.outputs, settings.states, rng).parameters
        first = clusters(outputs, settings.states, rng)
        if not settings.as_published:
            regressor = Regressor.fit(training, held_out, settings, rng, within(progress, 0, 0.45))
            as_long = replace(settings, epochs=regressor.epochs)
            classifier = StateClassifier.fit(
                _showing(training, first), [], as_long, rng, within(progress, 0.45, 0.85)
            )
            model.parameters |= NetworkForm.around(regressor, classifier).parameters
            model.epochs, progress = regressor.epochs, within(progress, 0.85, 1)
            window = Jitter(settings, rng)(context).window
        form = model.form
        cues = form.read(window)
        for done, _ in enumerate(model.rounds(cues, outputs, frames.age == 0, first), 1):
            progress(done / settings.rounds, "Learning the states")
            if done == settings.rounds:
                break
        if regressor is not None and isinstance(form, NetworkForm):
            regressor.dropping, later = None, np.flatnonzero(frames.age)
            form.settle(first[later - 1].T @ first[later])
            regression = regressor.step(context._replace(window=window))
            model.share_of_states = _share_of_states(model._expected(cues), regression, frames)
            form.blend(regressor, model.share_of_states)
        return model

    def rounds(self, cues: Array, outputs: Array, starts: Mask, states: Array) -> Iterator[float]:
        """EM in place, from (frames, states) first occupancies. Yields the log-likelihood after each round.

        `starts` marks the first frame of each stretch.
        """
        form, moves = self.form, np.roll(states, 1, axis=0)[:, :, None] * states[:, None]
        posterior = Posterior(-np.inf, states, moves)
        while True:
            form.maximise(cues, outputs, posterior)
            emissions = form.log_emissions(cues, outputs)
            posterior = forward_backward(self.parameters["prior"], form.transitions(cues), emissions, starts)
            yield posterior.log_likelihood
            self.parameters["prior"] = posterior.moves[starts].sum(2).mean(0)

    def predict(self, signal: Signal, history: Array | None = None) -> Array:
        window = windows(signal.inputs, self.layout.past, self.layout.ahead)
        cues = self.form.read(np.ascontiguousarray(window))
        outputs = self._expected(cues) if self.layout.steps == 1 else self._synthesise(cues)
        return np.clip(outputs, signal.lower, signal.upper)

    def _expected(self, cues: Array) -> Array:
        """The mean output given the input. Step by step, it goes in blocks: each frame has its own matrix."""
        form, belief, blocks = self.form, self.parameters["prior"], []
        if isinstance(form, NetworkForm) and form.weighs_paths:
            return form.mean_over_paths(belief, cues)
        for block in np.array_split(cues, 1 + len(cues) // _FRAMES_AT_ONCE):
            states = expected_states(belief, form.transitions(block))
            belief = states[-1]
            blocks.append(_blend(states, form.means(block)))
        return np.vstack(blocks)

    def _synthesise(self, cues: Array) -> Array:
        """Section 3.3: from a walk through the chain, infer the states from the output and the output from
        the states, until the likelihood settles. The walk is seeded, so that a take always gives one result.
        """
        transitions, means = self.form.transitions(cues), self.form.means(cues)
        prior, starts = self.parameters["prior"], np.arange(len(cues)) == 0
        outputs, last = _blend(sampled_states(prior, transitions, np.random.default_rng(0)), means), -np.inf
        for _ in range(self.layout.steps):
            posterior = forward_backward(prior, transitions, self.form.log_emissions(cues, outputs), starts)
            outputs = _blend(posterior.states, means)
            if abs(posterior.log_likelihood - last) < _SETTLED * len(cues):
                break
            last = posterior.log_likelihood
        return outputs


def _form_class(names: Collection[str]) -> type[Form]:
    return PublishedForm if "class_means" in names else NetworkForm


def _showing(pairs: Sequence[Pair], states: Array) -> list[Pair]:
    """The pairs with (known frames, states) occupancies for their outputs."""
    shown, ends = [], np.cumsum([pair.known.sum() for pair in pairs])
    for pair, own in zip(pairs, np.split(states, ends[:-1]), strict=True):
        outputs = np.zeros((len(pair.known), states.shape[1]))
        outputs[pair.known] = own
        shown.append(replace(Pair.of(pair.signal.inputs, outputs), known=pair.known))
    return shown


def _share_of_states(poses: Array, regression: Array, frames: Frames) -> float:
    """Training frames flatter the chain, so it gets only a part of the share that would suit them best."""

    def error(share: float) -> float:
        outputs = regression + share * (poses - regression)
        return float(np.sum(miss(outputs, frames.outputs, frames.lower, frames.upper) ** 2))

    return _MOST_SHARE * float(min(np.linspace(0, 1, 11), key=error))


def _blend(states: Array, means: Array) -> Array:
    """(frames, outputs): the states' means, weighted by their occupancy. Eq. 8."""
    return np.einsum("ts,tso->to", states, means)
