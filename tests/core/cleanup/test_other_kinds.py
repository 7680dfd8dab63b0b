"""Clean-up refuses a take of a kind that it cannot use."""

import numpy as np
import pytest

from mien import AudioTake, MienError, WeightTake, denoise, fill_gaps, label_markers
from tests.core.cleanup.shoots import occluded, sample

SOUND, WEIGHTS = AudioTake(np.zeros(800), rate=8000), WeightTake(("jawOpen",), np.zeros((30, 1)), rate=30)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda: fill_gaps(SOUND), "the take holds audio"),
        (lambda: denoise(SOUND), "the take holds audio"),
        (lambda: label_markers(WEIGHTS), "the take holds weights"),
        (lambda: label_markers(sample(), WEIGHTS), "the template holds weights"),
        (lambda: fill_gaps(occluded(sample()), learn_from=[WEIGHTS]), "to learn from holds weights"),
    ],
)
def test_the_refusal_names_the_take_and_its_kind(step, cause):
    with pytest.raises(MienError, match=cause):
        step()
