"""What either way of learning ends with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..models.base import SequenceModel
from .codec import Codec
from .edits import Edit

CLEARLY = 0.97  # of the error without a model


@dataclass(frozen=True)
class Score:
    """RMS errors on `frames` that were left out of training: the model's, and that of doing nothing.

    Each is (target width,).
    """

    frames: int
    errors: Array
    untrained_errors: Array

    @classmethod
    def of(cls, guess: Array, plain: Array, answers: Array) -> "Score":
        errors, untrained = (np.sqrt(np.mean((each - answers) ** 2, axis=0)) for each in (guess, plain))
        return cls(len(answers), errors, untrained)

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def untrained(self) -> float:
        return float(np.sqrt(np.mean(self.untrained_errors**2)))

    @property
    def better(self) -> bool:
        return self.error < CLEARLY * self.untrained


@dataclass(frozen=True, eq=False)
class Outcome:
    """There is no `network` where the curves say all, and no `score` where nothing could be left out."""

    codec: Codec
    network: SequenceModel | None
    score: Score | None
    improves: bool
    one_offs: Sequence[Edit] = ()
