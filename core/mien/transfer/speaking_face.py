"""A speaker's eyes, brows and head on a rig."""

from dataclasses import replace

import numpy as np

from ..face.analysis import analyse_rig
from ..rig import Rig
from ..speech.accents import speaking_life
from ..speech.choices import LipSync
from ..speech.embedding import embed
from ..speech.lips import voice_alone
from ..speech.phones import hear
from ..take import AudioTake, WeightTake
from .gaze import Gaze, direct_gaze, with_gaze_shapes
from .map_cache import shape_map_for
from .shape_map import apply_map

_STILL = 0.05  # the most that a weight may vary


def with_life(
    weights: WeightTake, take: AudioTake, rig: Rig, choices: LipSync, gaze: Gaze | None
) -> WeightTake:
    """Return the rig's weights for a sound, with life in every shape above the mouth that they leave still.

    Nobody asked for it by name, so what the rig cannot play is left out with no note.
    """
    if not choices.life:
        return weights
    face = speaking_life(voice_alone(hear(take), embed(take)), weights.times, choices).as_take(weights.rate)
    face = direct_gaze(with_gaze_shapes(face), rig, gaze or Gaze())
    weights = replace(weights, rotations={**face.rotations, **weights.rotations})
    shape_map = shape_map_for(face.names, rig, None)
    if not shape_map.links:
        return weights
    face = apply_map(shape_map, face, rig)
    regions = dict(zip(rig.names, analyse_rig(rig).regions, strict=True))
    moving = {
        name for name, curve in zip(weights.names, weights.values.T, strict=True) if np.ptp(curve) > _STILL
    }
    added = tuple(name for name in face.names if regions[name] != "mouth" and name not in moving)
    names = tuple(dict.fromkeys(weights.names + added))
    values = weights.columns(names)
    values[:, [names.index(name) for name in added]] += face.columns(added)
    return replace(weights, names=names, values=values)
