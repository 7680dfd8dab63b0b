"""Lip-sync with no training: hear the phones, follow a transcript if there is one, and move the mouth."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..prepare.resample import resample
from ..progress import Progress, silent, within
from ..take import AudioTake, WeightTake
from .articulation import articulate
from .choices import LipSync
from .features import ANALYSIS_RATE, frame_count
from .mouth_shapes import arkit_weights, viseme_weights
from .phones import hear
from .transcript import follow_transcript

RATE = 60.0


def lip_sync(
    take: AudioTake,
    choices: LipSync | None = None,
    visemes: Mapping[str, str] | None = None,
    *,
    rate: float = RATE,
    progress: Progress = silent,
) -> WeightTake:
    """The mouth on ARKit's names; or, given the name of a shape for each of some `VISEMES`, on those."""
    choices = choices or LipSync()
    hearing, notes = follow_transcript(hear(take, within(progress, 0, 0.9)), choices.transcript)
    mouth = articulate(hearing, choices.crispness)
    if visemes:
        weights = {visemes[name]: w for name, w in viseme_weights(mouth, visemes, choices.size).items()}
    else:
        weights = arkit_weights(mouth, choices.size)
    values = at_rate(list(weights.values()), rate, frame_count(take, rate))
    return WeightTake(tuple(weights), values, rate=rate, notes=notes)


def at_rate(curves: list[Array], rate: float, frames: int) -> Array:
    """(frames, curves) at `rate`, from curves at ANALYSIS_RATE."""
    return resample(np.column_stack(curves), ANALYSIS_RATE, rate, frames)
