"""The measurements from which a head's skin, features and shapes are all built."""

from dataclasses import dataclass

import numpy as np

from mien.arrays import Array

from .clay import Clay, Lump, Triple

Pair = tuple[float, float]


@dataclass(frozen=True)
class EyeDesign:
    """The left eye. Its opening is `width` either side of the centre, `above` it and `below` it."""

    centre: Triple
    radius: float
    width: float
    above: float
    below: float
    iris: float
    lid: float = 2.6

    @property
    def lids(self) -> Lump:
        outer = self.radius + self.lid
        return Lump(self.centre, (outer, outer, outer), melt=5)

    def edges(self, across: Array) -> tuple[Array, Array]:
        """Return the heights of the upper and lower lids over the centre, at `across` from -1 (nose) to 1."""
        almond = np.clip(1 - across**2, 0, None) ** 0.62
        droop = 0.14 * self.width  # of the corners below the centre, the inner one more than the outer
        axis = droop * (across / 2 - 1 + almond)
        return axis + self.above * almond, axis - self.below * almond


@dataclass(frozen=True)
class MouthDesign:
    """The lips meet at `height`, reach `width` either side, and rise by `curl` at the corners."""

    height: float
    width: float
    curl: float
    upper_lip: float
    lower_lip: float

    def line(self, x: Array) -> Array:
        return self.height + self.curl * np.minimum((x / self.width) ** 2, 1.5)


@dataclass(frozen=True)
class Design:
    """`brow` is the left brow's inner end, pull and outer end, as (x, z). `hinge` is the jaw's."""

    clay: Clay
    eye: EyeDesign
    mouth: MouthDesign
    brow: tuple[Pair, Pair, Pair]
    brow_width: float
    nostril: Pair
    hinge: Triple
