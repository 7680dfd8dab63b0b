"""Operators that slide a window over a (1, height, width, channels) picture.

A row of pixels is treated as one long vector, since NumPy is slow on an axis as short as eight channels.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ..arrays import Array
from .layer import NetworkLayer, expect, packed
from .tflite import Node, Tensor

_SAME = 0  # of the two kinds of padding; the other adds none
_LARGEST_WINDOW = 16


@dataclass(frozen=True)
class SlidingWindow:
    """Each is (rows, columns): of the picture, the window, its step and its positions."""

    picture: tuple[int, ...]
    size: tuple[int, ...]
    stride: tuple[int, ...]
    positions: tuple[int, ...]

    @classmethod
    def of(cls, node: Node, source: Tensor, size: tuple[int, ...]) -> "SlidingWindow":
        picture = source.shape[1:3]
        stride = (node.option(2), node.option(1))
        expect(len(source.shape) == 4 and source.shape[0] == 1 and len(size) == 2)
        expect(all(1 <= each <= _LARGEST_WINDOW for each in (*size, *stride)))
        reach = (1, 1) if node.option(0, "b") == _SAME else size
        positions = tuple((n - k) // step + 1 for n, k, step in zip(picture, reach, stride, strict=True))
        expect(min(positions) > 0)
        return cls(picture, size, stride, positions)

    @property
    def taps(self) -> int:
        """How many pixels are read in all."""
        return self.size[0] * self.size[1] * self.positions[0] * self.positions[1]

    def slide(self, x: Array, beyond: float = 0.0) -> Array:
        """Return the sliding windows, as a view where no padding is needed.

        Their shape is (window rows, window columns, rows, columns, channels).
        """
        padded = self._padded(x[0], beyond)
        down, across, channel = padded.strides
        strides = (down, across, down * self.stride[0], across * self.stride[1], channel)
        return np.ndarray((*self.size, *self.positions, x.shape[3]), np.float32, padded, strides=strides)

    def patches(self, x: Array) -> Array:
        """Return each window as a row, shape (positions, a window's values)."""
        windows = self.slide(x).transpose(2, 3, 0, 1, 4).reshape(*self.positions, self.size[0], -1)
        return packed(windows).reshape(-1, self.size[0] * windows.shape[3])

    def _padded(self, x: Array, beyond: float) -> Array:
        height, width = self.picture
        rows, columns = self._covered
        if (rows, columns) == (height, width):
            return np.ascontiguousarray(x, np.float32)
        top, left = (rows - height) // 2, (columns - width) // 2
        padded = np.empty((rows, columns, x.shape[2]), np.float32)
        padded[:top] = padded[top + height :] = padded[:, :left] = padded[:, left + width :] = beyond
        padded[top : top + height, left : left + width] = x
        return padded

    @cached_property
    def _covered(self) -> list[int]:
        axes = zip(self.picture, self.size, self.stride, self.positions, strict=True)
        return [max(length, (count - 1) * step + size) for length, size, step, count in axes]


def convolution(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    source, kernel, bias = inputs
    window = SlidingWindow.of(node, source, kernel.shape[1:3])
    filters = kernel.shape[0]
    channels = source.shape[3]
    expect(kernel.shape[3:] == (channels,) and bias.shape == (filters,))
    expect(node.option(4, default=1) == node.option(5, default=1) == 1)  # no dilation
    matrix = np.ascontiguousarray(kernel.constant.reshape(filters, -1).T, np.float32)
    pointwise = window.size == window.stride == (1, 1)
    layer = NetworkLayer(
        (1, *window.positions, filters), window.taps * channels, window.taps * channels * filters
    )
    biases = np.tile(bias.constant.astype(np.float32), window.positions[1])

    def run(x: Array, *_: Array) -> Array:
        patches = x.reshape(-1, channels) if pointwise else window.patches(x)
        rows = (patches @ matrix).reshape(-1, len(biases))
        rows += biases
        return rows.reshape(layer.shape)

    return layer.running(run, node.option(3, "b"))


def depthwise_convolution(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    source, kernel, bias = inputs
    window = SlidingWindow.of(node, source, kernel.shape[1:3])
    channels = source.shape[3]
    rows, columns = window.positions
    expect(kernel.shape == (1, *window.size, channels) and bias.shape == (channels,))
    expect(node.option(5, default=1) == node.option(6, default=1) == 1)
    layer = NetworkLayer((1, rows, columns, channels), window.taps * channels, window.taps * channels)
    taps, biases = (np.tile(each.constant.astype(np.float32), columns) for each in (kernel, bias))
    biased = biases.any()

    def run(x: Array, *_: Array) -> Array:
        windows = window.slide(x) if window.stride[1] == 1 else packed(window.slide(x))
        result = np.einsum("ijyx,ijx->yx", windows.reshape(*window.size, rows, -1), taps[0])
        if biased:
            result += biases
        return result.reshape(layer.shape)

    return layer.running(run, node.option(4, "b"))


def max_pool(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    (source,) = inputs
    window = SlidingWindow.of(node, source, (node.option(4), node.option(3)))

    def run(x: Array) -> Array:
        return reduce(np.maximum, (tap for row in window.slide(x, -np.inf) for tap in row))[None]

    layer = NetworkLayer((1, *window.positions, source.shape[3]), window.taps * source.shape[3])
    return layer.running(run, node.option(5, "b"))
