"""Idle motion: a face that keeps moving in a style, with no take behind it."""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..arrays import Array
from ..errors import MienError
from ..face.names.shape_names import match_names
from ..face.names.vocabulary import BLINK_SHAPES
from ..learning.model import Model
from ..models.style import StyleRBM
from ..take import WeightTake
from .blinks import blink_curve

_LONGEST = 3600  # seconds
_QUICKEST = 0.6  # seconds between key poses: any faster and an idle face seems to talk


def idle_motion(
    model: Model, seconds: float, styles: Mapping[str, float | Array] | None, rng: np.random.Generator
) -> WeightTake:
    """Return a style model's own shapes, at its rate. A style's amount is one number, or one for each frame.

    The model invents a performance like those of its examples' sources, and delivers it in the styles.
    """
    network = model.network
    codec = model.codec
    if not isinstance(network, StyleRBM):
        raise MienError(f"idle motion needs a model of the kind style, and this one is {model.kind}")
    if codec.target.kind != "weights":
        raise MienError("idle motion needs a model that writes shape weights, and this one writes markers")
    if not 0 < seconds <= _LONGEST:
        raise MienError(f"idle motion lasts more than 0 and at most {_LONGEST} seconds, not {seconds:g}")
    frames = max(round(seconds * model.rate), 1)
    amounts = model.amounts(styles, frames)
    spacing = max(network.idle.spacing, _QUICKEST * model.rate)
    keys = np.cumsum(spacing * rng.uniform(0.7, 1.6, int(frames / (0.7 * spacing)) + 6)) - 3.2 * spacing
    poses = network.idle.generate(amounts[np.clip(keys.astype(int), 0, frames - 1)], rng)
    source = codec.inputs.decode(PchipInterpolator(keys, poses)(np.arange(frames)))
    first = codec.first(source)
    if codec.limits is not None:
        first = np.clip(first, *codec.limits.T)
    values = codec.result(first, network.predict(codec.signal(source, first, amounts, True)), amounts)
    # Between key poses a blink would be a slow droop, so the lids get blinks of their own.
    lids = [model.names.index(name) for _, name, _ in match_names(BLINK_SHAPES, model.names)]
    values[:, lids] = blink_curve(frames, model.rate, rng)[:, None]
    return WeightTake(model.names, values, rate=model.rate)
