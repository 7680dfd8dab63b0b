"""Sound on a character: the size of a model's mouth, and accents for the rest of the face."""

from dataclasses import replace

import numpy as np

from ..face.analysis import analyse_rig
from ..rig import Rig
from ..speech.accents import brow_accents, head_accents
from ..speech.choices import LipSync
from ..speech.lip_sync import at_rate
from ..speech.phones import hear
from ..take import AudioTake, WeightTake
from ..transfer.map_cache import shape_map_for
from ..transfer.shape_map import apply_map


def as_chosen(weights: WeightTake, rig: Rig, choices: LipSync) -> WeightTake:
    """The rig's weights from a model that makes its own mouth, of which only the size can be chosen."""
    regions = dict(zip(rig.names, analyse_rig(rig).regions, strict=True))
    gains = [choices.size if regions[name] == "mouth" else 1 for name in weights.names]
    unheeded = choices.transcript.strip() or choices.crispness != LipSync.crispness
    notes = ["This model speaks in its own way, so the transcript and the crispness were not used."]
    kept_visemes = ["This model chooses its own shapes, so visemes were not left out."] * (
        not choices.visemes
    )
    return replace(weights, values=weights.values * gains).noting(*notes * bool(unheeded), *kept_visemes)


def add_accents(weights: WeightTake, take: AudioTake, rig: Rig, choices: LipSync) -> WeightTake:
    """The rig's weights for a sound, with those accents that were chosen."""
    if choices.nods:
        turns = at_rate(list(head_accents(hear(take)).T), weights.rate, weights.frames)
        turns += weights.rotations.get("head", 0)
        weights = replace(weights, rotations={**weights.rotations, "head": turns})
    if not choices.brows:
        return weights
    curves = brow_accents(hear(take))
    shape_map = shape_map_for(tuple(curves), rig, None)
    if not shape_map.links:
        return weights.noting("No brow accents were added: no shape of the character raises its brows.")
    values = at_rate(list(curves.values()), weights.rate, weights.frames)
    brows = apply_map(shape_map, WeightTake(tuple(curves), values, rate=weights.rate), rig)
    names = tuple(dict.fromkeys(weights.names + brows.names))
    return replace(weights, names=names, values=np.add(weights.columns(names), brows.columns(names)))
