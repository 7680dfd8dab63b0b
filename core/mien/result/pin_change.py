"""What a result's pins add to it, kept so that one more pin need not solve the others again."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array, Indices, Mask
from ..storage import pack, unpack
from .retiming import Retiming

VERSION = 1

_WHAT = "record of a result's pins"


@dataclass(frozen=True, eq=False)
class PinChange:
    """At each of the scene's `frames`, which are in order: the weights `before`, and what is `added` to them.

    Those are (frames, shapes) for the shapes `names`. `rotations` adds (frames, 3) to the head's or an eye's.
    """

    names: tuple[str, ...] = ()
    frames: Indices = field(default_factory=lambda: np.zeros(0, int))
    before: Array = field(default_factory=lambda: np.zeros((0, 0), np.float32))
    added: Array = field(default_factory=lambda: np.zeros((0, 0), np.float32))
    rotations: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of(
        cls, names: tuple[str, ...], first: int, before: Array, added: Array, rotations: Mapping[str, Array]
    ) -> "PinChange":
        """Keep the frames that change, of arrays that have every frame from `first`."""
        rows = np.flatnonzero(np.hstack([added, *rotations.values()]).any(1))
        turned = {part: own[rows] for part, own in rotations.items() if own.any()}
        return cls(
            names, first + rows, before[rows].astype(np.float32), added[rows].astype(np.float32), turned
        )

    def for_shapes(self, names: tuple[str, ...]) -> "PinChange":
        if names == self.names:
            return self
        return replace(
            self,
            names=names,
            before=in_order(self.before, self.names, names),
            added=in_order(self.added, self.names, names),
        )

    def spread(self, rows: Array, first: int, count: int) -> Array:
        """Return `count` rows from frame `first`: those given for `frames`, and zeros between."""
        every = np.zeros((count, *rows.shape[1:]), rows.dtype)
        inside = (first <= self.frames) & (self.frames < first + count)
        every[self.frames[inside] - first] = rows[inside]
        return every

    def joined(self, other: "PinChange") -> "PinChange":
        """Return both changes of the shapes. Where they share a frame, this one has it."""
        frames, rows = np.unique(np.concatenate([self.frames, other.frames]), return_index=True)
        before = np.concatenate([self.before, other.before])[rows]
        return PinChange(self.names, frames, before, np.concatenate([self.added, other.added])[rows])

    def retimed(self, retiming: Retiming, moving: Mask | bool = True) -> "PinChange":
        """Return the change with its `moving` frames elsewhere. It serves until the pins are solved again."""
        if not len(self.frames):
            return self
        moved = np.where(moving, retiming.exactly(self.frames.astype(float)), self.frames)
        near = np.add.outer(moved, np.linspace(-0.5, 0.49, 2 * int(retiming.stretch) + 3) * retiming.stretch)
        frames, source = np.unique(np.floor(near + 0.5).astype(int), return_index=True)
        rows = source // near.shape[1]
        rotations = {part: own[rows] for part, own in self.rotations.items()}
        return PinChange(self.names, frames, self.before[rows], self.added[rows], rotations)


def in_order(values: Array | Mask, names: tuple[str, ...], wanted: tuple[str, ...]) -> Any:
    """Return the columns called `wanted`, with zeros for those that `names` lacks."""
    if names == wanted:
        return values
    columns = {name: column for column, name in enumerate(names)}
    return np.pad(values, ((0, 0), (0, 1)))[:, [columns.get(name, -1) for name in wanted]]


def change_to_bytes(change: PinChange) -> bytes:
    arrays = {"frames": change.frames, "before": change.before, "added": change.added, **change.rotations}
    return pack(_WHAT, VERSION, {"names": change.names}, arrays, compress=False)


def change_from_bytes(data: bytes) -> PinChange:
    header, arrays = unpack(io.BytesIO(data), _WHAT, VERSION)
    frames, before, added = map(arrays.pop, ("frames", "before", "added"))
    return PinChange(tuple(header["names"]), frames, before, added, arrays)
