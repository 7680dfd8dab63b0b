"""All between takes and a network: source values to its signal, and its outputs to target values."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..models.sequences import Pair, Signal
from .channels import Channels
from .coding import Coding
from .curves import Curves
from .gates import Gate
from .start import Start
from .training_set import TrainingSet

RATES = (1.0, 240.0)  # the least and most at which a model runs; other takes are resampled

SOURCE, START = VIEWS = ("source", "start")  # what a network may be shown


@dataclass(frozen=True, eq=False)
class Codec:
    """A result is the `start`, plus its `curves`, plus the network's change as far as the `gate` trusts it.

    `inputs` codes what the network `sees`, and `outputs` its change. `limits` is (shapes, 2), or None where
    the target is markers. With `styles_only`, no style is no change.
    """

    source: Channels
    target: Channels
    start: Start
    limits: Array | None
    curves: Curves
    inputs: Coding
    outputs: Coding
    sees: str = SOURCE
    gate: Gate | None = None
    styles_only: bool = False

    def first(self, values: Array, plain: Array | None = None) -> Array:
        """Return the (frames, target width) start for the source's `values`. `plain` is as for `Start`."""
        return self.start.values(values, self.target, plain)

    def base(self, first: Array) -> Array:
        """Return the start with its curves: what the network changes."""
        if not len(self.curves.shapes):
            return first
        return self._within_limits(first + self.curves.change(first), first)

    def signal(self, values: Array, first: Array, amounts: Array, styled: bool) -> Signal:
        """Return the network's input.

        `amounts` is (frames, styles), which a network that is not `styled` gets among its inputs.
        """
        styles = amounts / np.maximum(self._strength(amounts), 1e-12)
        inputs = self.inputs.encode(first if self.sees == START else values)
        if not styled:
            inputs = np.column_stack([inputs, styles])
            styles = styles[:, :0]
        if self.limits is None:
            return Signal.unbounded(inputs, len(self.outputs.scale), styles)
        base = self.base(first)
        lower, upper = (self.outputs.encode(bound - base) for bound in self._bounds(base))
        return Signal(inputs, styles, lower, upper)

    def trusted(self, signal: Signal, outputs: Array) -> Array:
        return outputs * self.gate.trust(signal.inputs) if self.gate else outputs

    def change(self, first: Array, target: Array, amounts: Array) -> Array:
        """Return what the network should give for `result` to be `target`, shape (frames, outputs)."""
        return self.outputs.encode(target - self.base(first)) / np.maximum(self._strength(amounts), 1e-12)

    def result(self, first: Array, outputs: Array, amounts: Array, plain: Array | None = None) -> Array:
        """Return the (frames, target width) result of the network's outputs."""
        base = self.base(first)
        values = self._within_limits(base + self.outputs.decode(outputs) * self._strength(amounts), base)
        if plain is None:
            return values
        return np.where(np.isin(self.target.names, self.start.left_alone), plain, values)

    def pairs(
        self, training_set: TrainingSet, first: Array, styled: bool, known: Mask | None = None
    ) -> list[Pair]:
        """Return each example as the network is taught it. `known` stands in for the training set's."""
        amounts = training_set.amounts
        signal = self.signal(training_set.values, first, amounts, styled)
        outputs = self.change(first, training_set.answers, amounts)
        whole = Pair(signal, outputs, training_set.known if known is None else known)
        return [whole[span] for span in training_set.spans]

    def _strength(self, amounts: Array) -> Array:
        """Return the styles' strength, (frames, 1).

        Styles that sum to less than one are the same blend at full strength, faded.
        """
        total = np.abs(amounts).sum(1, keepdims=True)
        return np.minimum(total, 1) if self.styles_only else np.ones_like(total)

    def _within_limits(self, values: Array, base: Array) -> Array:
        return values if self.limits is None else np.clip(values, *self._bounds(base))

    def _bounds(self, base: Array) -> tuple[Array, Array]:
        """Return the sliders' limits, widened where the performance itself is past them."""
        assert self.limits is not None
        return np.minimum(self.limits[:, 0], base), np.maximum(self.limits[:, 1], base)
