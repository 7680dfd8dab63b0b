"""How strongly each part of the face plays: the mouth, the eyes, each brow and the head."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Strengths(NamedTuple):
    mouth: float = 1.0
    eyes: float = 1.0
    left_brow: float = 1.0
    right_brow: float = 1.0
    head: float = 1.0

    def of_turn(self, part: str) -> float:
        """Return the strength of the head's rotation, or of an eye's."""
        return self.head if part == "head" else self.eyes

    def of_shapes(self, regions: Array, sides: Array) -> Array:
        """Return each shape's strength. One that moves both brows has their mean."""
        brows = (self.left_brow * (1 + sides) + self.right_brow * (1 - sides)) / 2
        return np.select(
            [regions == "mouth", regions == "eyes", regions == "brows"], [self.mouth, self.eyes, brows], 1
        )
