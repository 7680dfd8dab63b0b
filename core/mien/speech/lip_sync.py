"""Lip-sync with no training: hear the phones, follow a transcript if there is one, and move the mouth."""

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
    *,
    visemes: bool = False,
    rate: float = RATE,
    progress: Progress = silent,
) -> WeightTake:
    """The mouth as `SPOKEN_SHAPES`, which are ARKit's; or with `visemes`, as `SPOKEN_VISEMES`."""
    choices = choices or LipSync()
    hearing, notes = follow_transcript(hear(take, within(progress, 0, 0.9)), choices.transcript)
    mouth = articulate(hearing, choices.crispness)
    weights = (viseme_weights if visemes else arkit_weights)(mouth, choices.size)
    values = at_rate(list(weights.values()), rate, frame_count(take, rate))
    return WeightTake(tuple(weights), values, rate=rate, notes=notes)


def at_rate(curves: list[Array], rate: float, frames: int) -> Array:
    """(frames, curves) at `rate`, from curves at ANALYSIS_RATE."""
    # Rounded, so that the filter's last ripples do not keep a silent mouth from rest.
    return resample(np.column_stack(curves), ANALYSIS_RATE, rate, frames).round(5)
