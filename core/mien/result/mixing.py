"""A result's lines as one set of weights and rotations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Layer:
    """(frames, shapes) `weights` from the scene's frame `first`, of which it gives the shapes in `given`.

    `rotations` has (frames, 3) for each part of the head that it gives.
    """

    first: int
    weights: Array
    given: Mask
    rotations: Mapping[str, Array] = field(default_factory=dict)

    @property
    def last(self) -> int:
        return self.first + len(self.weights) - 1

    def rows_of(self, frames: range) -> slice:
        """Return its rows for frames that it has."""
        return slice(frames.start - self.first, frames.stop - self.first)

    def rows(self, first: int, count: int) -> Array:
        """Return its row for each of `count` frames from `first`. Beyond its ends it holds them."""
        return np.arange(first - self.first, first - self.first + count).clip(0, len(self.weights) - 1)


def stack(layers: Sequence[Layer], shapes: int, first: int, count: int) -> Layer:
    """Return the layers over `count` frames from `first`, each in place of those before it at every frame."""
    weights = np.zeros((count, shapes), np.float32)
    given = np.zeros(shapes, bool)
    rotations: dict[str, Array] = {}
    for layer in layers:
        rows = layer.rows(first, count)
        np.copyto(weights, layer.weights[rows], where=layer.given)
        given |= layer.given
        rotations |= {part: own[rows] for part, own in layer.rotations.items()}
    return Layer(first, weights, given, rotations)


def with_gains(weights: Array, gains: Array, limits: Array) -> Array:
    """Return the weights times `gains[:, 0]` plus `gains[:, 1]`, within the (shapes, 2) `limits`."""
    gained = weights * gains[:, 0].astype(np.float32)
    gained += gains[:, 1].astype(np.float32)
    least, most = limits.T.astype(np.float32)
    return gained.clip(least, most, out=gained)


def before_gains(weights: Array, gains: Array, otherwise: Array) -> Array:
    """Return what gives these weights once it has the gains; `otherwise` where a gain is zero."""
    scales, offsets = gains.T
    return np.where(scales != 0, (weights - offsets) / np.where(scales, scales, 1), otherwise)


def channel_gains(effects: Array, gains: Array) -> Array:
    """Return the (channels, 2) gain of each channel above its rest and below it, from its shapes' gains.

    `effects` (shapes, channels) is how far a weight of 1 moves each channel.
    """
    either = effects**2
    sides = [
        np.where(shares.any(0), shares, either) for shares in (effects.clip(0) ** 2, effects.clip(max=0) ** 2)
    ]
    totals = [shares.sum(0) for shares in sides]
    return np.column_stack(
        [
            1 + (gains - 1) @ (shares / np.where(total, total, 1))
            for shares, total in zip(sides, totals, strict=True)
        ]
    )
