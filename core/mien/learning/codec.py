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
from .correction import Correction

RATES = (1.0, 240.0)  # the least and most at which a model runs; other takes are resampled


@dataclass(frozen=True, eq=False)
class Codec:
    """`inputs` codes the source's values and `outputs` the change from the base.

    `limits` is (shapes, 2), or None where the target is markers. The base is the solve of a `correction`, or
    the source's weights if the model `edits` them, or else rest. With `styles_only`, no style is no change.
    """

    source: Channels
    target: Channels
    inputs: Coding
    outputs: Coding
    limits: Array | None = None
    correction: Correction | None = None
    edits: bool = False
    styles_only: bool = False

    @cached_property
    def _shared(self) -> Array:
        return name_matrix(self.source.names, self.target.names)

    @property
    def left_alone(self) -> tuple[str, ...]:
        return self.correction.left_alone if self.correction else ()

    def base(self, values: Array, solve: Array | None = None) -> Array:
        """(frames, source width) to (frames, target width). `solve` is the take's own direct solve."""
        if self.correction is not None and self.limits is not None:
            carried = self.correction.solver.weights(values, self.limits)
            touched_up = np.isin(self.target.names, self.correction.touched_up)
            return carried if solve is None else np.where(touched_up, solve, carried)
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
        return outputs * self.correction.trust(signal.inputs) if self.correction else outputs

    def change(self, base: Array, target: Array, amounts: Array) -> Array:
        """(frames, outputs): what the network should give for `result` to be `target`."""
        return self.outputs.encode(target - base) / np.maximum(self._strength(amounts), 1e-12)

    def result(self, base: Array, outputs: Array, amounts: Array, solve: Array | None = None) -> Array:
        """(frames, target width): the base with the network's change, or `solve` where that is left alone."""
        values = base + self.outputs.decode(outputs) * self._strength(amounts)
        if self.limits is not None:
            values = np.clip(values, *self._bounds(base))
        return (
            values if solve is None else np.where(np.isin(self.target.names, self.left_alone), solve, values)
        )

    def _strength(self, amounts: Array) -> Array:
        """(frames, 1). Styles that sum to less than one are the same blend at full strength, faded."""
        total = np.abs(amounts).sum(1, keepdims=True)
        return np.minimum(total, 1) if self.styles_only else np.ones_like(total)

    def _bounds(self, base: Array) -> tuple[Array, Array]:
        """The sliders' limits, widened where the performance itself is past them."""
        assert self.limits is not None
        return np.minimum(self.limits[:, 0], base), np.maximum(self.limits[:, 1], base)
