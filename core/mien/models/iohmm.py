"""The input-output hidden Markov model of Li and Shum: training by EM, and synthesis.

Its transitions and emissions take one of two forms: `iohmm_network` by default, or `iohmm_published`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError
from ..progress import Progress, silent, within
from .base import Hyperparameters, Parameters, SequenceModel
from .descent import Jitter, miss
from .iohmm_chain import Form, Posterior, clusters, expected_states, forward_backward, sampled_states
from .iohmm_network import NetworkForm, Reader
from .iohmm_published import PublishedForm
from .sequences import Frames, Layout, Pair, Signal, windows

_SETTLED = 1e-4  # a change in log-likelihood a frame


@dataclass(frozen=True)
class ChainSettings(Hyperparameters):
    """`steps` is the most iterations of synthesis. With 1, the output is its mean given the input."""

    states: int = 8
    rounds: int = 5  # of EM


class IOHMM(SequenceModel):
    axes = {**NetworkForm.axes, "prior": ("states",)}
    defaults = ChainSettings(past=3, ahead=1, history=0, steps=1, hidden=200, learning_rate=2e-3)
    # The paper does not say how many states its face model has, or how many rounds it took.
    paper = ChainSettings(components=15, past=0, ahead=0, history=0, steps=20, rounds=15, as_published=True)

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
        if settings.as_published:
            window = context.window.astype(float)
            model.parameters |= PublishedForm.start(window, layout.outputs, settings.states, rng).parameters
            cues = model.form.read(window)
        else:
            reader = Reader.fit(training, held_out, settings, rng, within(progress, 0, 0.7))
            form = NetworkForm.around(reader, settings.states)
            model.parameters |= form.parameters
            model.epochs, progress = reader.epochs, within(progress, 0.7, 1)
            cues = form.read(Jitter(settings, rng)(context).window)
            # A target that sits on its slider's limit says only that the output lay at or beyond it.
            outputs = form.regression(cues) - miss(form.regression(cues), outputs, frames.lower, frames.upper)
        first = clusters(frames.outputs.astype(float), settings.states, rng)
        for done, _ in enumerate(model.rounds(cues, outputs, frames.age == 0, first), 1):
            progress(done / settings.rounds, "Learning the states")
            if done == settings.rounds:
                break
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
        form = self.form
        cues = form.read(np.ascontiguousarray(windows(signal.inputs, self.layout.past, self.layout.ahead)))
        transitions, means = form.transitions(cues), form.means(cues)
        if self.layout.steps == 1:
            outputs = _blend(expected_states(self.parameters["prior"], transitions), means)
        else:
            outputs = self._synthesise(cues, transitions, means)
        return np.clip(outputs, signal.lower, signal.upper)

    def _synthesise(self, cues: Array, transitions: Array, means: Array) -> Array:
        """Section 3.3: from a walk through the chain, infer the states from the output and the output from
        the states, until the likelihood settles. The walk is seeded, so that a take always gives one result.
        """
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


def _blend(states: Array, means: Array) -> Array:
    """(frames, outputs): the states' means, weighted by their occupancy. Eq. 8."""
    return np.einsum("ts,tso->to", states, means)
