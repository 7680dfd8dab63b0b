"""Which network to train, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Mask
from ..models.base import Hyperparameters, SequenceModel
from ..models.sequences import Pair
from ..progress import Progress


@dataclass(frozen=True)
class Recipe:
    """The same recipe and pairs always give the same network."""

    network_class: type[SequenceModel]
    settings: Hyperparameters
    seed: int

    def but(self, **settings: Any) -> "Recipe":
        return replace(self, settings=replace(self.settings, **settings))

    def for_frames(self, known: Sequence[Mask]) -> "Recipe":
        return replace(self, settings=self.settings.for_frames(known))

    def fit(self, training: Sequence[Pair], held_out: Sequence[Pair], progress: Progress) -> SequenceModel:
        rng = np.random.default_rng(self.seed)
        return self.network_class.fit(training, held_out, self.settings, rng, progress)
