"""All that stands between takes and a network: source values to its signal, and its outputs to target values.

Where a good first answer is known, the network learns only the change from that base. The base is the direct
solve for markers that were trained with a rig, and the source's weights for shapes that the target shares.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..models.sequences import Signal
from .channels import Channels, Coding, name_matrix
from .frame_solver import FrameSolver

RATES = (1.0, 240.0)  # the least and most at which a model runs; other takes are resampled

# Half a correction is left at this mean square distance beyond the examples, in the inputs' units.
_HALF_TRUSTED = 3.0


@dataclass(frozen=True, eq=False)
class Wiring:
    """`inputs` codes the source's values and `outputs` the change from the base.

    `limits` is (shapes, 2), or None where the target is markers. The base is what `solver` finds, or the
    source's weights if the model `edits` them, or else rest. With `styles_only`, no style means no change.
    `left_alone` names the shapes that the examples kept as the direct solve made them, and
    `familiar` is (inputs, 2): the range of each input in the frames where they corrected it.
    """

    source: Channels
    target: Channels
    inputs: Coding
    outputs: Coding
    limits: Array | None = None
    solver: FrameSolver | None = None
    edits: bool = False
    styles_only: bool = False
    left_alone: tuple[str, ...] = ()
    familiar: Array | None = None

    @cached_property
    def _shared(self) -> Array:
        return name_matrix(self.source.names, self.target.names)

    def base(self, values: Array) -> Array:
        """(frames, source width) to (frames, target width)."""
        if self.solver is not None and self.limits is not None:
            return self.solver.weights(values, self.limits)
        return values @ self._shared if self.edits else np.zeros((len(values), len(self.outputs.centre)))

    def signal(self, values: Array, base: Array, amounts: Array, styled: bool) -> Signal:
        """`amounts` is (frames, styles). A network that is not `styled` gets them among its inputs."""
        styles = amounts / np.maximum(self._strength(amounts), 1e-12)
        inputs = self.inputs.encode(values)
        if not styled:
            inputs, styles = np.column_stack([inputs, styles]), styles[:, :0]
        if self.limits is None:
            return Signal.unbounded(inputs, len(self.outputs.scale), styles)
        lower, upper = (self.outputs.encode(bound - base) for bound in self._bounds(base))
        return Signal(inputs, styles, lower, upper)

    def trusted(self, signal: Signal, outputs: Array) -> Array:
        """The network's outputs, fading to the direct solve as the face leaves what the examples showed."""
        if self.familiar is None:
            return outputs
        inputs = signal.inputs[:, : len(self.familiar)]
        novelty = np.mean((inputs - np.clip(inputs, *self.familiar.T)) ** 2, axis=1, keepdims=True)
        return outputs / (1 + novelty / _HALF_TRUSTED)

    def change(self, base: Array, target: Array, amounts: Array) -> Array:
        """(frames, outputs): what the network should give for `result` to be `target`."""
        return self.outputs.encode(target - base) / np.maximum(self._strength(amounts), 1e-12)

    def result(self, base: Array, outputs: Array, amounts: Array) -> Array:
        """(frames, target width): the base with the network's change."""
        values = base + self.outputs.decode(outputs) * self._strength(amounts)
        return values if self.limits is None else np.clip(values, *self._bounds(base))

    def _strength(self, amounts: Array) -> Array:
        """(frames, 1). Styles that sum to less than one are the same blend at full strength, faded."""
        total = np.abs(amounts).sum(1, keepdims=True)
        return np.minimum(total, 1) if self.styles_only else np.ones_like(total)

    def _bounds(self, base: Array) -> tuple[Array, Array]:
        """The sliders' limits, widened where the performance itself is past them."""
        assert self.limits is not None
        return np.minimum(self.limits[:, 0], base), np.maximum(self.limits[:, 1], base)
