"""A pin as the overlay draws it. It is kept with the pin, so that drawing never solves or loads NumPy."""

import json
from dataclasses import dataclass
from functools import lru_cache
from math import isnan
from typing import TYPE_CHECKING, Any

from mathutils import Matrix, Vector

if TYPE_CHECKING:
    from mien.touchup.targets import Trace

_PLACES = ("before", "after", "wanted", "reached")


@dataclass(frozen=True)
class Drawing:
    """The core's `Trace`, as lists of vectors. A path has None where its marker is missing."""

    before: list[Any]
    after: list[Any]
    wanted: list[Any]
    reached: list[Any]
    seconds: tuple[float, float]

    @classmethod
    def of(cls, trace: "Trace", matrix: Any) -> "Drawing":
        rows = {
            name: [None if isnan(row[0]) else row for row in getattr(trace, name).tolist()]
            for name in _PLACES
        }
        return cls(**rows, seconds=trace.seconds).moved(Matrix(matrix.tolist()))

    def moved(self, matrix: Matrix) -> "Drawing":
        rows = {name: [row and matrix @ Vector(row) for row in getattr(self, name)] for name in _PLACES}
        return Drawing(**rows, seconds=self.seconds)

    def to_text(self) -> str:
        return json.dumps(vars(self), default=tuple)


@lru_cache(maxsize=256)
def from_text(text: str) -> Drawing:
    return Drawing(**json.loads(text))
