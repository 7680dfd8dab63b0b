"""Weights that nobody performed, on any rig: a character's life, and poses given by ARKit's names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..life import life
from ..rig import Rig
from ..take import WeightTake
from ..transfer.gaze import Gaze, direct_gaze, with_gaze_shapes
from ..transfer.map_cache import shape_map_for
from ..transfer.shape_map import ShapeMap, apply_map


def life_on(
    rig: Rig,
    frames: range,
    rate: float,
    seed: int,
    amount: float,
    gaze: Gaze,
    shape_map: ShapeMap | None = None,
) -> WeightTake:
    """Return the rig's life at these frames of the timeline. What the rig cannot play is left out."""
    take = life(np.array(frames) / rate, seed, amount).as_take(rate)
    return _on_rig(direct_gaze(with_gaze_shapes(take), rig, gaze), rig, shape_map)


def poses_on(rig: Rig, mixes: Sequence[Mapping[str, float]], shape_map: ShapeMap | None = None) -> Array:
    """Return (mixes, shapes): what each mix of named shapes adds to the rig's weights at rest."""
    names = tuple(dict.fromkeys(name for mix in mixes for name in mix))
    values = np.array([[mix.get(name, 0.0) for name in names] for mix in [{}, *mixes]])
    weights = _on_rig(WeightTake(names, values, rate=1), rig, shape_map).values
    return weights[1:] - weights[0]


def _on_rig(take: WeightTake, rig: Rig, shape_map: ShapeMap | None) -> WeightTake:
    shape_map = shape_map or shape_map_for(take.names, rig, None)
    if any(link.source in take.names and link.target in rig.names for link in shape_map.links):
        return replace(take, names=rig.names, values=apply_map(shape_map, take, rig).columns(rig.names))
    return replace(take, names=rig.names, values=np.zeros((take.frames, len(rig.names))))
