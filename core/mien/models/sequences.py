"""What models are trained on and run on: sequences of normalised frames, and windows cut from them.

Zero is rest in the outputs, and a model's history starts there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, Indices, Mask

_HELD_OUT_EVERY = 7
_STRETCH_FRAMES = 60


@dataclass(frozen=True)
class Layout:
    """What a model sees of a frame: `past` and `ahead` input frames, and a `history` of output frames."""

    inputs: int
    outputs: int
    styles: int = 0
    past: int = 0
    ahead: int = 0
    history: int = 0
    steps: int = 1  # of inference, for the models that iterate

    @property
    def window_size(self) -> int:
        return self.inputs * (self.past + 1 + self.ahead)

    @property
    def history_size(self) -> int:
        return self.outputs * self.history


@dataclass(frozen=True, eq=False)
class Signal:
    """All that drives a model: `inputs` (frames, inputs) and `styles` (frames, styles).

    `lower` and `upper` are (frames, outputs): where each output meets its slider's limit, or infinite.
    """

    inputs: Array
    styles: Array
    lower: Array
    upper: Array

    @classmethod
    def unbounded(cls, inputs: Array, outputs: int, styles: Array | None = None) -> "Signal":
        upper = np.full((len(inputs), outputs), np.inf)
        styles = np.zeros((len(inputs), 0)) if styles is None else styles
        return cls(inputs, styles, -upper, upper)

    def __len__(self) -> int:
        return len(self.inputs)

    def __getitem__(self, span: slice) -> "Signal":
        return Signal(self.inputs[span], self.styles[span], self.lower[span], self.upper[span])


@dataclass(frozen=True, eq=False)
class Pair:
    """A signal with its `outputs` (frames, outputs). Only the frames that are `known` (frames,) count."""

    signal: Signal
    outputs: Array
    known: Mask

    @classmethod
    def of(cls, inputs: Array, outputs: Array, styles: Array | None = None) -> "Pair":
        """Return a pair with no limits, known throughout."""
        return cls(Signal.unbounded(inputs, outputs.shape[1], styles), outputs, np.ones(len(inputs), bool))

    def __getitem__(self, span: slice) -> "Pair":
        return Pair(self.signal[span], self.outputs[span], self.known[span])


class Context(NamedTuple):
    """What a batch of frames is conditioned on, oldest frame first: s<=t, v<t and the style amounts."""

    window: Array  # (frames, window_size)
    history: Array  # (frames, history_size)
    styles: Array  # (frames, styles)


def windows(inputs: Array, past: int, ahead: int) -> Array:
    """View (frames, inputs) as (frames, window_size). Beyond the ends, the end frames are held."""
    if not inputs.shape[1]:
        return inputs
    padded = np.pad(inputs, ((past, ahead), (0, 0)), mode="edge")
    return sliding_window_view(padded.ravel(), inputs.shape[1] * (past + 1 + ahead))[:: inputs.shape[1]]


class Frames:
    """The known frames of some pairs, numbered in order, in single precision.

    A window is gathered only when it is asked for, so memory does not grow with its width. `age` is
    (frames,): how many known frames come straight before each. What is older than that is taken as rest.
    """

    def __init__(self, pairs: Sequence[Pair], layout: Layout) -> None:
        def gathered(arrays: Iterator[Array]) -> Array:
            return np.concatenate(list(arrays), dtype=np.float32)

        edges = ((layout.past, layout.ahead), (0, 0))
        padded = gathered(np.pad(pair.signal.inputs, edges, mode="edge") for pair in pairs)
        starts = np.cumsum([0, *(len(pair.known) + layout.past + layout.ahead for pair in pairs)])
        self._windows = windows(padded, 0, layout.past + layout.ahead)
        self._places = np.concatenate([starts[i] + np.flatnonzero(p.known) for i, p in enumerate(pairs)])
        self._lags = np.arange(layout.history, 0, -1)
        self.age: Indices = np.concatenate([ages(pair.known) for pair in pairs])
        self.outputs = gathered(pair.outputs[pair.known] for pair in pairs)
        self.styles = gathered(pair.signal.styles[pair.known] for pair in pairs)
        self.lower = gathered(pair.signal.lower[pair.known] for pair in pairs)
        self.upper = gathered(pair.signal.upper[pair.known] for pair in pairs)

    def __len__(self) -> int:
        return len(self.outputs)

    def context(self, rows: Indices, outputs: Array | None = None) -> Context:
        """Return the context of some frames. `outputs`, if given, stand in for their true history."""
        outputs = self.outputs if outputs is None else outputs
        history = outputs[np.maximum(rows[:, None] - self._lags, 0)]
        history[self._lags > self.age[rows, None]] = 0
        return Context(self._windows[self._places[rows]], history.reshape(len(rows), -1), self.styles[rows])

    def batches(self, size: int, rng: np.random.Generator) -> list[Indices]:
        """Yield all frames once, in a random order, in batches of at most `size`."""
        return np.array_split(rng.permutation(len(self)), -(-len(self) // size))


def ages(known: Mask) -> Indices:
    """Count, for each known frame, the known frames that come straight before it."""
    index = np.arange(len(known))
    return (index - 1 - np.maximum.accumulate(np.where(known, -1, index)))[known]


def held_out_frames(known: Sequence[Mask]) -> list[Mask]:
    """Choose the known frames of each sequence to judge by: whole stretches, spread evenly through all.

    Neighbouring frames are nearly alike, so frames held out singly would flatter any model.
    """
    counted = np.concatenate(known)
    length = np.clip(counted.sum() // (3 * _HELD_OUT_EVERY), 1, _STRETCH_FRAMES)
    aside = counted & ((np.cumsum(counted) - 1) // length % _HELD_OUT_EVERY == _HELD_OUT_EVERY // 2)
    return np.split(aside, np.cumsum([len(mask) for mask in known[:-1]], dtype=int))


def hold_out(pairs: Sequence[Pair]) -> tuple[list[Pair], list[Pair]]:
    """Cut the pairs into the pieces to train on, and the pieces that hold the `held_out_frames`."""
    training: list[Pair] = []
    held_out: list[Pair] = []
    for pair, aside in zip(pairs, held_out_frames([pair.known for pair in pairs]), strict=True):
        frames = np.flatnonzero(pair.known)
        turns = np.flatnonzero(np.diff(aside[frames]))
        cuts = [0, *(frames[turns] + frames[turns + 1] + 1) // 2, len(aside)]
        for start, end in pairwise(cuts):
            (held_out if aside[start:end].any() else training).append(pair[start:end])
    return training, held_out
