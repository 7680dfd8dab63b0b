"""A square of a picture, at any angle, as a network wants it."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .layer import packed

# (height, width, 3 or 4), with the top row first: bytes, or numbers from 0 to 1.
Picture = NDArray[Any]


@dataclass(frozen=True)
class Square:
    """Its centre and side are in pixels, from the picture's top left corner. `roll` is radians clockwise."""

    x: float
    y: float
    side: float
    roll: float = 0.0

    @property
    def axes(self) -> Array:
        """(2, 2): the square's right and down, as rows."""
        cos = math.cos(self.roll)
        sin = math.sin(self.roll)
        return np.array([[cos, sin], [-sin, cos]])

    def to_picture(self, shares: Array) -> Array:
        """Return (..., 2) places in the square, each from 0 to 1, as pixels of the picture."""
        return (shares - 0.5) @ self.axes * self.side + (self.x, self.y)

    def to_shares(self, pixels: Array) -> Array:
        """Return (..., 2) pixels of the picture as places in the square."""
        return (pixels - (self.x, self.y)) @ self.axes.T / self.side + 0.5

    def apart(self, other: "Square") -> float:
        """Return the distance between the centres, in sides of the larger."""
        return math.hypot(self.x - other.x, self.y - other.y) / max(self.side, other.side)

    def cut(self, picture: Picture, pixels: int) -> Array:
        """Return (pixels, pixels, 3) from 0 to 1. What lies outside the picture is black."""
        corners = self.to_picture(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]))
        step = max(int(self.side / pixels + 0.25), 1)
        size = picture.shape[1::-1]
        left, top = np.clip(corners.min(0) - step, 0, size).astype(int)
        right, bottom = np.clip(corners.max(0) + 2 * step, 0, size).astype(int)
        patch = _shrunk(picture[top:bottom, left:right], step)
        # In the patch, which has a border, a whole number is a pixel's centre.
        along = ((np.arange(pixels) + 0.5) / pixels - 0.5) * self.side / step
        centre = ((self.x - left) / step + 0.5, (self.y - top) / step + 0.5)
        x, y = (
            np.add.outer((along * down).astype(np.float32), (along * across + middle).astype(np.float32))
            for middle, across, down in zip(centre, *self.axes, strict=True)
        )
        return _bilinear(patch, x, y)


def _shrunk(part: Picture, step: int) -> Array:
    """Shrink to (height, width, 4) inside a black border, by four pixels from each block of `step` a side."""
    height = part.shape[0] // step
    width = part.shape[1] // step
    channels = part.shape[2]
    offsets = sorted({step // 4, step - 1 - step // 4})
    total = np.zeros((height, width, channels), np.float32)
    for down, across in product(offsets, offsets):
        total += packed(part[down::step, across::step][:height, :width])
    total /= len(offsets) ** 2 * (255 if part.dtype == np.uint8 else 1)
    patch = np.zeros((height + 3, width + 3, 4), np.float32)
    patch[1:-2, 1:-2, :channels] = total
    return patch


def _bilinear(patch: Array, x: Array, y: Array) -> Array:
    height, width = patch.shape[:2]
    x, y = x.clip(0, width - 2), y.clip(0, height - 2)
    column, row = np.floor(x), np.floor(y)
    first = row.astype(np.intp) * width + column.astype(np.intp)
    pixels = patch.reshape(-1, 4)
    across, down = (np.repeat(share[..., None], 4, 2) for share in (x - column, y - row))

    def between(one: Array, other: Array, share: Array) -> Array:
        other -= one
        other *= share
        return np.add(one, other, out=other)

    upper, lower = (
        between(pixels.take(at, 0), pixels.take(at + 1, 0), across) for at in (first, first + width)
    )
    return between(upper, lower, down).clip(0, 1)[..., :3]
