"""What lip-sync's settings do to the face of a model that makes its own mouth."""

from dataclasses import replace

from ..face.analysis import analyse_rig
from ..rig import Rig
from ..solve.retargeting import oriented
from ..speech.choices import LipSync
from ..take import AudioTake, WeightTake
from ..transfer.speaking_face import with_life
from .settings import Settings


def as_chosen(weights: WeightTake, take: AudioTake, rig: Rig, settings: Settings) -> WeightTake:
    """Return the rig's weights at the chosen size and with life, and notes on what cannot be chosen."""
    choices = settings.lip_sync
    regions = dict(zip(rig.names, analyse_rig(rig).regions, strict=True))
    gains = [choices.size if regions[name] == "mouth" else 1 for name in weights.names]
    weights = with_life(replace(weights, values=weights.values * gains), take, rig, choices, settings.gaze)
    weights = replace(weights, rotations=oriented(weights, rig, settings).rotations)
    if choices.transcript.strip() or choices.crispness != LipSync.crispness:
        note = "This model speaks in its own way, so the transcript and the crispness were not used."
        weights = weights.noting(note)
    if not choices.visemes:
        weights = weights.noting("This model chooses its own shapes, so visemes were not left out.")
    return weights
