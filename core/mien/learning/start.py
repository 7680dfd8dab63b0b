"""What a model starts from, so that it has only the change to learn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..rig import Rig
from ..solve.direct import Solution
from ..take import WeightTake
from ..transfer.meanings import name_matrix
from ..transfer.shape_map import apply_map, map_shapes
from .channels import Channels, MarkerChannels, WeightChannels, channels_of
from .examples import Example
from .frame_solver import FrameSolver, carry_solve


@dataclass(frozen=True, eq=False)
class Start:
    """A first answer that needs no rig: the source's values, through any `solver`, times `mixing`.

    With no `mixing` it is rest. Where the character is at hand, the shapes that are `touched_up` start from
    what Retarget gives without a model, and those that are `left_alone` stay just that.
    """

    mixing: Array | None = None
    solver: FrameSolver | None = None
    touched_up: tuple[str, ...] = ()
    left_alone: tuple[str, ...] = ()

    @property
    def is_source(self) -> bool:
        """Whether the model edits the very weights or markers that it is given."""
        return self.mixing is not None and self.solver is None

    def values(self, source: Array, target: Channels, plain: Array | None = None) -> Array:
        """Return the (frames, target width) start for the `source` values.

        `plain` is Retarget's result without a model.
        """
        if plain is not None and len(self.touched_up) == len(target.names):
            return plain
        if self.mixing is None:
            carried = np.zeros((len(source), target.width))
        else:
            carried = (self.solver.weights(source) if self.solver else source) @ self.mixing
        return carried if plain is None else np.where(np.isin(target.names, self.touched_up), plain, carried)


def choose_ends(
    examples: Sequence[Example], rig: Rig | None, solution: Solution | None
) -> tuple[Channels, Channels, Start]:
    """Return what the model reads, what it writes, and the best first answer that there is between the two.

    `solution` is the direct solve of the longest source.
    """
    sources = {each.source: each.called(index) for index, each in enumerate(examples)}
    source = channels_of(sources, steady=False)
    target = channels_of({each.target: each.called(i) for i, each in enumerate(examples)}, steady=True)
    if not isinstance(target, WeightChannels):
        own = channels_of(sources, steady=True) if source.names == target.names else source
        if own.layout and target.layout and own.layout.is_like(target.layout):
            return own, own, Start(np.eye(own.width))
        return source, target, Start()
    corrected = rig is not None and examples[0].corrected_from is not None
    target = target.after(rig.names) if rig and corrected else target
    if solution is not None and source.layout is not None:
        solver, layout = carry_solve(solution, source.layout)
        fit = solution.fit
        lids = np.where(fit.finishing.blinks, fit.finishing.gain, 1)[:, None]
        mixing = lids * fit.player.amounts @ name_matrix(fit.names, target.names)
        return MarkerChannels.of(layout), target, Start(mixing, solver)
    if source.kind != "weights":
        return source, target, Start()
    mixing = name_matrix(source.names, target.names)
    if rig and corrected:
        each_alone = WeightTake(source.names, np.eye(source.width), rate=1)
        mapped = apply_map(map_shapes(source.names, rig), each_alone, rig)
        mixing[:, : len(rig.names)] = mapped.columns(rig.names)
    return source, target, Start(mixing if mixing.any() else None)
