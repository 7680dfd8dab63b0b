"""How a model stands to the direct solve that it corrects.

A direct solve fits itself to each take, so the one that a model carries is not quite the one that the artist
sees. Shapes that the artist only adjusted, or never touched, therefore start from the take's own solve
wherever the character is at hand.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..arrays import Array
from .examples import AlignedExample
from .frame_solver import FrameSolver

_UNNOTICED = 0.03  # of a slider's travel
_IN_PLAY = 0.1
_KEY_SECONDS = 1 / 30  # how far keys at a scene's rate may smear a move, either way
_HALF_TRUSTED = (
    3.0  # the mean square distance beyond the examples, in the inputs' units, that halves a change
)


@dataclass(frozen=True, eq=False)
class Correction:
    """`familiar` is (inputs, 2): the range of each of the network's inputs in the frames that were shown.

    The examples kept the shapes in `left_alone` as the direct solve made them. If that is most of what moved,
    the others are `touched_up`; if not, they were animated afresh, and are better learnt from `solver`.
    """

    solver: FrameSolver
    familiar: Array
    left_alone: tuple[str, ...]
    touched_up: tuple[str, ...]

    def trust(self, inputs: Array) -> Array:
        """(frames, 1): falls from 1 as the face leaves what the examples showed."""
        inputs = inputs[:, : len(self.familiar)]
        novelty = np.mean((inputs - np.clip(inputs, *self.familiar.T)) ** 2, axis=1, keepdims=True)
        return 1 / (1 + novelty / _HALF_TRUSTED)


def find_correction(
    solver: FrameSolver,
    shown: Array,
    names: tuple[str, ...],
    aligned_examples: Sequence[AlignedExample],
    rate: float,
) -> Correction:
    """Compare each example's target with its solve. `shown` is the network's inputs in the known frames."""
    corrected, in_play = np.zeros((2, len(names)), bool)
    span = 2 * int(np.ceil(rate * _KEY_SECONDS)) + 1
    for aligned in aligned_examples:
        assert aligned.solve is not None
        sweep = maximum_filter1d(aligned.solve, span, axis=0) - minimum_filter1d(aligned.solve, span, axis=0)
        corrected |= (np.abs(aligned.target - aligned.solve) > _UNNOTICED + sweep / 2)[aligned.known].any(0)
        in_play |= (np.abs(aligned.solve[aligned.known]) > _IN_PLAY).any(0)
    lightly = 2 * np.sum(corrected & in_play) <= np.sum(in_play) and not corrected.all()
    left_alone, touched_up = (
        tuple(np.array(names, object)[kept]) for kept in (~corrected, corrected & lightly)
    )
    return Correction(solver, np.column_stack([shown.min(0), shown.max(0)]), left_alone, touched_up)
