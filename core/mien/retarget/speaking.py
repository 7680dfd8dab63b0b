"""Sound on a character: the mouth in the terms that suit the rig, and accents for the rest of the face."""

from dataclasses import replace

import numpy as np

from ..progress import Progress
from ..rig import Rig
from ..speech.accents import brow_accents, head_accents
from ..speech.choices import LipSync
from ..speech.lip_sync import at_rate, lip_sync
from ..speech.phones import hear
from ..take import AudioTake, WeightTake
from ..transfer.shape_map import apply_map, map_shapes
from ..transfer.spoken import uses_visemes


def speak(take: AudioTake, rig: Rig, choices: LipSync, progress: Progress) -> WeightTake:
    """The mouth, ready to be mapped to the rig."""
    return lip_sync(take, choices, visemes=uses_visemes(rig, choices.visemes), progress=progress)


def add_accents(weights: WeightTake, take: AudioTake, rig: Rig, choices: LipSync) -> WeightTake:
    """The rig's weights for a sound, with those accents that were chosen."""
    if choices.nods:
        turns = at_rate(list(head_accents(hear(take)).T), weights.rate, weights.frames)
        turns += weights.rotations.get("head", 0)
        weights = replace(weights, rotations={**weights.rotations, "head": turns})
    if not choices.brows:
        return weights
    curves = brow_accents(hear(take))
    shape_map = map_shapes(tuple(curves), rig)
    if not shape_map.links:
        return weights.noting("No brow accents were added: no shape of the character raises its brows.")
    values = at_rate(list(curves.values()), weights.rate, weights.frames)
    brows = apply_map(shape_map, WeightTake(tuple(curves), values, rate=weights.rate), rig)
    names = tuple(dict.fromkeys(weights.names + brows.names))
    return replace(weights, names=names, values=np.add(weights.columns(names), brows.columns(names)))
