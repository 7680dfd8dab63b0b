"""What the director asks for over a range of frames, above the lines: an expression, or a look."""

import io
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self, TypeVar

import numpy as np

from ..arrays import Array, Mask
from ..interpolation import smoothstep
from ..storage import pack, unpack
from .mixing import Layer
from .pin_change import in_order

VERSION = 1


@dataclass(frozen=True, eq=False)
class Direction:
    """`table` has rows of weights, for the shapes `names`. Each kind says what its rows are."""

    WHAT: ClassVar[str]

    names: tuple[str, ...]
    table: Array

    @property
    def moved(self) -> Mask:
        """Which shapes it moves."""
        return self.table.any(0)

    def for_shapes(self, names: tuple[str, ...]) -> Self:
        return replace(self, names=names, table=in_order(self.table, self.names, names))

    def apply(self, mix: Layer, frames: range, amount: float, rate: float) -> None:
        """Change `mix` in place, over these frames of it."""
        raise NotImplementedError


Kind = TypeVar("Kind", bound=Direction)


def envelope(frames: range, ease: float) -> Array:
    """Return (frames, 1): 1, but for easing in and out over `ease` frames at its own ends."""
    inward = np.minimum(np.arange(len(frames)), np.arange(len(frames))[::-1]) + 1
    return smoothstep(inward, 0, min(ease, len(frames) / 3) + 1)[:, None]


def direction_to_bytes(direction: Direction) -> bytes:
    arrays = {each.name: getattr(direction, each.name) for each in fields(direction)[1:]}
    return pack(direction.WHAT, VERSION, {"names": direction.names}, arrays)


def direction_from_bytes(kind: type[Kind], data: bytes) -> Kind:
    header, arrays = unpack(io.BytesIO(data), kind.WHAT, VERSION)
    return kind(tuple(header["names"]), **arrays)
