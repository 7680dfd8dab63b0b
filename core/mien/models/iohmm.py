"""The input-output hidden Markov model of Li and Shum: training, and synthesis.

Its transitions and emissions take one of two forms: `iohmm_network` by default, or `published.iohmm`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError
from ..progress import Progress, silent, within
from .base import Hyperparameters, Parameters, SequenceModel
from .descent import Jitter
from .iohmm_chain import Form, Posterior, clusters, expected_states, forward_backward, sampled_states
from .iohmm_network import NetworkForm, Regressor
from .published.iohmm import PublishedForm
from .sequences import Frames, Layout, Pair, Signal, windows

_SETTLED = 1e-4  # a change in log-likelihood a frame
_FRAMES_AT_ONCE = 2048


@dataclass(frozen=True)
class ChainSettings(Hyperparameters):
    """`steps` is the most iterations of synthesis. With 1, the output is its mean given the input."""

    states: int = 96
    rounds: int = 15  # of EM, in the published form


class IOHMM(SequenceModel):
    axes = {**NetworkForm.axes, "prior": ("states",)}
    defaults = ChainSettings(past=3, ahead=1, history=0, steps=1, hidden=200, learning_rate=2e-3)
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
        if settings.as_published:
            return cls._fit_by_em(layout, frames, settings, rng, progress)
        regressor = Regressor.fit(training, held_out, settings, rng, within(progress, 0, 0.9))
        progress(0.9, "Learning the states")
        # With the noise that it was trained in, or its own frames would flatter the regression.
        window = Jitter(settings, rng)(frames.context(np.arange(len(frames)))).window
        form, share = NetworkForm.around(regressor, window, frames, settings.states, rng)
        model = cls(layout, form.parameters)
        model.epochs = regressor.epochs
        model.share_of_states = share
        return model

    @classmethod
    def _fit_by_em(
        cls,
        layout: Layout,
        frames: Frames,
        settings: ChainSettings,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Self:
        window = frames.context(np.arange(len(frames))).window.astype(float)
        outputs = frames.outputs.astype(float)
        form = PublishedForm.start(window, layout.outputs, settings.states, rng)
        model = cls(layout, form.parameters | {"prior": np.full(settings.states, 1 / settings.states)})
        rounds = model.rounds(
            form.read(window), outputs, frames.age == 0, clusters(outputs, settings.states, rng)
        )
        for done, _ in enumerate(islice(rounds, settings.rounds), 1):
            progress(done / settings.rounds, "Learning the states")
        return model

    def rounds(self, cues: Array, outputs: Array, starts: Mask, states: Array) -> Iterator[float]:
        """Run EM on the published form in place, from (frames, states) first occupancies.

        Yield the log-likelihood after each round. `starts` marks the first frame of each stretch.
        """
        form = PublishedForm(self.parameters)
        moves = np.roll(states, 1, axis=0)[:, :, None] * states[:, None]
        posterior = Posterior(-np.inf, states, moves)
        while True:
            form.maximise(cues, outputs, posterior)
            emissions = form.log_emissions(cues, outputs)
            posterior = forward_backward(self.parameters["prior"], form.transitions(cues), emissions, starts)
            yield posterior.log_likelihood
            self.parameters["prior"] = posterior.moves[starts].sum(2).mean(0)

    def predict(self, signal: Signal, history: Array | None = None) -> Array:
        form = self.form
        window = windows(signal.inputs, self.layout.past, self.layout.ahead)
        cues = np.vstack([form.read(np.ascontiguousarray(block)) for block in _blocks(window)])
        if isinstance(form, PublishedForm) and self.layout.steps > 1:
            outputs = self._synthesise(form, cues)
        else:
            outputs = self._expected(cues)
        return np.clip(outputs, signal.lower, signal.upper)

    def _expected(self, cues: Array) -> Array:
        """Return the mean output given the input.

        Step by step, it goes in blocks: each frame has its own matrix.
        """
        form = self.form
        belief = self.parameters["prior"]
        blocks = []
        if isinstance(form, NetworkForm) and form.weighs_paths:
            return form.mean_over_paths(cues)
        for block in _blocks(cues):
            states = expected_states(belief, form.transitions(block))
            belief = states[-1]
            blocks.append(_blend(states, form.means(block)))
        return np.vstack(blocks)

    def _synthesise(self, form: PublishedForm, cues: Array) -> Array:
        """Synthesise the outputs as in section 3.3.

        From a walk through the chain, infer the states from the output and the output from the states, until
        the likelihood settles. The walk is seeded, so that a take always gives one result.
        """
        transitions = form.transitions(cues)
        means = form.means(cues)
        prior = self.parameters["prior"]
        starts = np.arange(len(cues)) == 0
        outputs = _blend(sampled_states(prior, transitions, np.random.default_rng(0)), means)
        last = -np.inf
        for _ in range(self.layout.steps):
            posterior = forward_backward(prior, transitions, form.log_emissions(cues, outputs), starts)
            outputs = _blend(posterior.states, means)
            if abs(posterior.log_likelihood - last) < _SETTLED * len(cues):
                break
            last = posterior.log_likelihood
        return outputs


def _form_class(names: Collection[str]) -> type[Form]:
    return PublishedForm if "class_means" in names else NetworkForm


def _blocks(rows: Array) -> list[Array]:
    return np.array_split(rows, 1 + len(rows) // _FRAMES_AT_ONCE)


def _blend(states: Array, means: Array) -> Array:
    """Return the states' means, weighted by their occupancy, shape (frames, outputs). Eq. 8."""
    return np.einsum("ts,tso->to", states, means)
