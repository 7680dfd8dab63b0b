"""Blinks for a face whose take has none, such as one driven by speech."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask
from ..face.names.vocabulary import BLINK_SHAPES
from ..interpolation import smoothstep
from ..rig import Rig
from ..take import WeightTake
from ..transfer.shape_map import apply_map, map_shapes

_TYPICAL_PAUSE, _PAUSE_SPREAD, _SHORTEST_PAUSE = 3.2, 0.5, 0.8  # seconds, a log-normal spread, seconds
_CLOSING, _OPENING = 0.08, 0.18  # seconds: a lid falls faster than it rises
_SHUT = 0.6  # a take's own weight above this is a blink


def add_blinks(weights: WeightTake, rig: Rig, rng: np.random.Generator) -> WeightTake:
    """The take with blinks on the shapes that close the rig's eyes, found by name or by geometry."""
    shape_map = map_shapes(BLINK_SHAPES, rig)
    if not shape_map.links:
        return weights.noting("No blinks were added: no shape of the character closes its eyes.")
    shut = apply_map(shape_map, WeightTake(BLINK_SHAPES, np.ones((1, 2)), rate=weights.rate), rig)
    lids = weights.columns(shut.names)
    own = np.any(np.abs(lids) > _SHUT, axis=1)
    closure = blink_curve(weights.frames, weights.rate, rng, own)[:, None]
    names = tuple(dict.fromkeys(weights.names + shut.names))
    values = weights.columns(names)
    values[:, [names.index(name) for name in shut.names]] = lids + closure * (shut.values - lids)
    return replace(weights, names=names, values=values)


def blink_curve(frames: int, rate: float, rng: np.random.Generator, shut: Mask | None = None) -> Array:
    """(frames,): 0 with the eyes open, 1 on each blink's frame. None comes near a frame that is `shut`."""
    closure, times = np.zeros(frames), np.arange(frames) / rate
    reach = max(round(_SHORTEST_PAUSE * rate), 1)
    frame = round(rng.uniform(0.2, 0.6) * _TYPICAL_PAUSE * rate)
    while frame + _OPENING * rate < frames:
        near = slice(max(frame - reach, 0), frame + reach)
        if shut is None or not shut[near].any():
            share = np.interp(times[near] - times[frame], [-_CLOSING, 0, _OPENING], [0, 1, 0])
            closure[near] = np.maximum(closure[near], smoothstep(share))
        frame += max(round(rng.lognormal(np.log(_TYPICAL_PAUSE), _PAUSE_SPREAD) * rate), reach)
    return closure
