"""Sound on a character: the mouth in the terms that suit the rig, and accents for the rest of the face."""

from dataclasses import replace

import numpy as np

from ..errors import listed
from ..face.analysis import analyse_rig
from ..progress import Progress, within
from ..rig import Rig
from ..speech.accents import brow_accents, head_accents
from ..speech.choices import LipSync
from ..speech.lip_sync import at_rate, lip_sync
from ..speech.phones import hear
from ..take import AudioTake, WeightTake
from ..transfer.shape_map import ShapeMap, apply_map
from ..transfer.spoken import mouth_map, uses_visemes
from .settings import Settings
from .shape_maps import shape_map_for


def speak(take: AudioTake, rig: Rig, settings: Settings, progress: Progress) -> tuple[WeightTake, ShapeMap]:
    """The mouth, and how to carry it to the rig: by the artist's map, if that starts from its shapes."""
    visemes, chosen = uses_visemes(rig, settings.lip_sync.visemes), settings.shape_map
    mouth = lip_sync(take, settings.lip_sync, visemes=visemes, progress=within(progress, 0, 0.9))
    if chosen and any(link.source in mouth.names for link in chosen.links):
        return mouth, chosen
    if chosen:
        mouth = mouth.noting(f"The shape map was not used: it links none of {listed(mouth.names, 3)}.")
    return mouth, mouth_map(rig, visemes, within(progress, 0.9, 1))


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
