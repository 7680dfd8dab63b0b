"""The interface that every model has. `registry` lists them."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ..archive import check_axes
from ..arrays import Array, Indices, Mask
from ..progress import Progress, silent
from .sequences import Context, Frames, Layout, Pair, Signal, ages, windows

Parameters = dict[str, Array]

_FRAMES_AT_ONCE = 4096


@dataclass(frozen=True)
class Hyperparameters:
    """How a model is sized and trained. Noise is in units of the normalised data."""

    components: int = 40  # principal components kept of a set of markers
    past: int = 3
    ahead: int = 0
    history: int = 1
    steps: int = 2
    hidden: int = 100
    factors: int = 100
    history_noise: float = 1.0
    input_noise: float = 0.05
    input_drift: float = 0.0  # noise that stays the same through a window, as a marker's slip does
    contrast_epochs: int = 1
    contrast_steps: int = 1
    epochs: int = 100  # of descent on the prediction error: at most, or exactly where nothing is held out
    learning_rate: float = 1e-2
    as_published: bool = False  # train by the paper's recipe alone
    for_noisy_capture: bool = False

    @property
    def from_scratch(self) -> bool:
        """Whether to learn the target itself, and no change to Retarget's result."""
        return self.as_published or self.for_noisy_capture

    def for_frames(self, known: Sequence[Mask]) -> Self:
        """Return the layout with no window or history, if the `known` frames are mostly single poses."""
        age = np.concatenate([ages(mask) for mask in known])
        timed = np.mean(age >= self.history) >= 0.5 and age.any()
        return self if timed else replace(self, past=0, ahead=0, history=0)

    def layout(self, pair: Pair) -> Layout:
        sizes = pair.signal.inputs.shape[1], pair.outputs.shape[1], pair.signal.styles.shape[1]
        return Layout(*sizes, past=self.past, ahead=self.ahead, history=self.history, steps=self.steps)


class SequenceModel(ABC):
    """A learnt map from a signal to outputs. Its layout and parameters are all that is stored of it."""

    # Each parameter's axes. The sizes of inputs, outputs, styles, window and history come from the layout;
    # an axis of any other name must have one size throughout.
    axes: ClassVar[Mapping[str, tuple[str, ...]]]
    defaults: ClassVar[Hyperparameters] = Hyperparameters()
    styled: ClassVar[bool] = False  # whether it reads a signal's styles; other models get them as inputs

    def __init__(self, layout: Layout, parameters: Parameters) -> None:
        self.layout = layout
        self.parameters = parameters
        self.epochs = 0  # after which held-out error was least, for a model that was just trained

    @classmethod
    @abstractmethod
    def fit(
        cls,
        training: Sequence[Pair],
        held_out: Sequence[Pair],
        settings: Hyperparameters,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> Self:
        """Train on the known frames of `training`. `held_out` says when to stop, and may be empty."""

    @abstractmethod
    def predict(self, signal: Signal, history: Array | None = None) -> Array:
        """Return (frames, outputs).

        `history` is (layout.history, outputs): what came before, or None for rest.
        """

    @classmethod
    def stored_axes(cls, names: Collection[str]) -> Mapping[str, tuple[str, ...]]:
        """Return the axes of a model with these parameters' names, for a kind that has several forms."""
        return cls.axes

    @classmethod
    def restore(cls, layout: Layout, parameters: Parameters) -> Self:
        """Return a model from stored parameters, which are not trusted to fit each other."""
        check_axes(parameters, cls.stored_axes(parameters), _sizes(layout))
        return cls(layout, parameters)

    @classmethod
    def blank(cls, layout: Layout, **sizes: int) -> Self:
        """Return a model with every parameter zero.

        `sizes` are those of the axes that the layout does not give.
        """
        sizes |= _sizes(layout)
        shapes = {name: [sizes[axis] for axis in axes] for name, axes in cls.axes.items()}
        return cls(layout, {name: np.zeros(shape, np.float32) for name, shape in shapes.items()})

    def randomise(self, rng: np.random.Generator, **spreads: float) -> None:
        """Draw the named parameters anew, from Gaussians of these standard deviations."""
        for name, spread in spreads.items():
            self.parameters[name][...] = rng.normal(0, spread, self.parameters[name].shape)


class StepModel(SequenceModel):
    """A model that goes frame by frame, fed its own last outputs, and so can run live."""

    @abstractmethod
    def step(self, context: Context) -> Array:
        """Return (frames, outputs), each from its own context, and not yet held within limits."""

    def predict(self, signal: Signal, history: Array | None = None) -> Array:
        order = self.layout.history
        window = windows(signal.inputs.astype(np.float32), self.layout.past, self.layout.ahead)
        styles = signal.styles.astype(np.float32)
        outputs = np.zeros((order + len(signal), self.layout.outputs), np.float32)
        if history is not None:
            outputs[:order] = history
        stride = 1 if order else _FRAMES_AT_ONCE
        for start in range(0, len(signal), stride):
            now = slice(start, start + stride)
            before = outputs[start : start + order].reshape(len(styles[now]), -1)
            free = self.step(Context(np.ascontiguousarray(window[now]), before, styles[now]))
            outputs[order:][now] = np.minimum(np.maximum(free, signal.lower[now]), signal.upper[now])
        return outputs[order:]

    def error(self, frames: Frames) -> float:
        """Return the RMS error when running free, with no true history. All stretches advance together."""
        outputs = np.zeros_like(frames.outputs)
        for rows in _in_step(frames, self.layout.history):
            free = self.step(frames.context(rows, outputs))
            outputs[rows] = np.minimum(np.maximum(free, frames.lower[rows]), frames.upper[rows])
        return float(np.sqrt(np.mean((outputs - frames.outputs) ** 2)))


def _in_step(frames: Frames, order: int) -> list[Indices]:
    """Return groups of frames, each of which needs the outputs of earlier groups alone."""
    if not order:
        return np.array_split(np.arange(len(frames)), 1 + len(frames) // _FRAMES_AT_ONCE)
    return np.split(np.argsort(frames.age, kind="stable"), np.cumsum(np.bincount(frames.age))[:-1])


def _sizes(layout: Layout) -> dict[str, int]:
    return {
        "inputs": layout.inputs,
        "outputs": layout.outputs,
        "styles": layout.styles,
        "window": layout.window_size,
        "history": layout.history_size,
    }
