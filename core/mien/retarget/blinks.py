"""Blinks for a face whose take has none, such as markers that miss the lids."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask
from ..face.names.vocabulary import BLINK_SHAPES
from ..life import BLINK_AFTER, BLINK_BEFORE, blink_times, lids
from ..rig import Rig
from ..take import WeightTake
from ..transfer.shape_map import apply_map, map_shapes

_UNBLINKING = 3.0  # seconds either side of a new blink, in which the take has none of its own
_SHUT = 0.6  # a take's own weight above this is a blink


def add_blinks(weights: WeightTake, rig: Rig, rng: np.random.Generator) -> WeightTake:
    """Return the take with blinks on the shapes that close the rig's eyes, found by name or by geometry."""
    shape_map = map_shapes(BLINK_SHAPES, rig)
    if not shape_map.links:
        return weights.noting("No blinks were added: no shape of the character closes its eyes.")
    shut = apply_map(shape_map, WeightTake(BLINK_SHAPES, np.ones((1, 2)), rate=weights.rate), rig)
    before = weights.columns(shut.names)
    own = np.any(np.abs(before) > _SHUT, axis=1)
    closure = blink_curve(weights.frames, weights.rate, rng, own)[:, None]
    names = tuple(dict.fromkeys(weights.names + shut.names))
    values = weights.columns(names)
    values[:, [names.index(name) for name in shut.names]] = before + closure * (shut.values - before)
    return replace(weights, names=names, values=values)


def blink_curve(frames: int, rate: float, rng: np.random.Generator, shut: Mask | None = None) -> Array:
    """Return (frames,): 0 with the eyes open, and 1 in each blink. None comes near a frame that is `shut`."""
    times = np.arange(frames) / rate
    blinks = np.round(blink_times(0, frames / rate, int(rng.integers(2**32))) * rate) / rate
    own = np.r_[-np.inf, times[shut] if shut is not None else [], np.inf]
    following = np.searchsorted(own, blinks)
    room = np.minimum(own[following] - blinks, blinks - own[following - 1]) > _UNBLINKING
    return lids(times, blinks[room & (blinks > BLINK_BEFORE) & (blinks < frames / rate - BLINK_AFTER)])
