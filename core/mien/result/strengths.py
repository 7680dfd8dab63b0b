"""How strongly each part of the face plays: the mouth, the eyes, each brow and the head."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..face.analysis import analyse_rig
from ..rig import Rig

_ONE_SIDED = 0.1  # of the distance between the eyes: a shape that acts this far from the middle has a side


class Strengths(NamedTuple):
    mouth: float = 1.0
    eyes: float = 1.0
    left_brow: float = 1.0
    right_brow: float = 1.0
    head: float = 1.0

    def of_shapes(self, regions: Array, sides: Array) -> Array:
        """Return each shape's strength. One that moves both brows has their mean."""
        brows = (self.left_brow * (1 + sides) + self.right_brow * (1 - sides)) / 2
        return np.select(
            [regions == "mouth", regions == "eyes", regions == "brows"], [self.mouth, self.eyes, brows], 1
        )

    def of_joint(self, part: str) -> float:
        return self.head if part == "head" else self.eyes


def sides_of(rig: Rig) -> Array:
    """Return 1 for each shape that acts on the character's left, -1 on its right, and 0 for the rest."""
    shape_roles = analyse_rig(rig)
    frame = shape_roles.frame
    middle, width = (frame[0, 0], frame[1, 0]) if frame is not None else _middle_and_width(rig)
    across = (shape_roles.centres[:, 0] - middle) / width
    return np.sign(across) * (np.abs(across) > _ONE_SIDED)


def _middle_and_width(rig: Rig) -> tuple[float, float]:
    """Return the middle of the face, and a guess at how far apart its eyes are."""
    moving = rig.neutral[rig.deltas.any((0, 2)), 0]
    return (float(moving.mean()), float(np.ptp(moving)) / 2 or 1.0) if len(moving) else (0.0, 1.0)
