"""The operators of TFLite that the tracker's three networks use, by their builtin codes."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Array
from .convolution import convolution, depthwise_convolution, max_pool
from .layer import NetworkLayer, expect, relu
from .tflite import Node, Shape, Tensor

Builder = Callable[[Node, list[Tensor]], NetworkLayer]

DEQUANTIZE, RESHAPE = 6, 22  # the network sees to these itself


def _unary(function: Callable[[Array], Array], node: Node, inputs: list[Tensor]) -> NetworkLayer:
    (source,) = inputs
    return NetworkLayer(source.shape).running(function)


def _binary(function: Callable[[Array, Array], Array], node: Node, inputs: list[Tensor]) -> NetworkLayer:
    one, other = inputs
    return NetworkLayer(np.broadcast_shapes(one.shape, other.shape)).running(function, node.option(0, "b"))


def _prelu(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    source, slope = inputs
    expect(source.shape[:-3] == (1,) and slope.shape[-1:] == source.shape[-1:] == (slope.constant.size,))
    slopes = np.tile(slope.constant.ravel().astype(np.float32), (source.shape[2], 1))
    gentle = bool(slopes.max() <= 1)
    steepening = slopes - 1
    zeros = np.zeros_like(slopes)

    def run(x: Array, _: Array) -> Array:
        if gentle:  # which saves a pass over the picture
            leak = x * slopes
            return np.maximum(x, leak, out=leak)
        leak = np.minimum(x, zeros)
        leak *= steepening
        return np.add(x, leak, out=leak)

    return NetworkLayer(source.shape).running(run)


def _sum(node: Node, inputs: list[Tensor], averaged: bool = False) -> NetworkLayer:
    source, axes = inputs
    total = partial(np.add.reduce, axis=tuple(_integers(axes)), keepdims=bool(node.option(0, "b")))
    layer = NetworkLayer(total(_stand_in(source.shape)).shape, math.prod(source.shape))
    share = np.float32(math.prod(layer.shape) / layer.elements if averaged else 1)
    return layer.running(lambda x, _: total(x) * share)


def _concatenation(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    axis = node.option(0)
    shape = list(inputs[0].shape)
    shape[axis] = sum(each.shape[axis] for each in inputs)
    return NetworkLayer(tuple(shape)).running(lambda *parts: np.concatenate(parts, axis), node.option(1, "b"))


def _pad(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    source, margins = inputs
    before, after = _integers(margins)[::2], _integers(margins)[1::2]
    expect(min(*before, *after) >= 0)
    layer = NetworkLayer(tuple(map(sum, zip(before, source.shape, after, strict=True))))
    inside = tuple(slice(start, start + length) for start, length in zip(before, source.shape, strict=True))

    def run(x: Array, _: Array) -> Array:
        padded = np.zeros(layer.shape, np.float32)
        padded[inside] = x
        return padded

    return layer.running(run)


def _transpose(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    source, order = inputs
    axes = _integers(order)
    return NetworkLayer(_stand_in(source.shape).transpose(axes).shape).running(
        lambda x, _: x.transpose(axes).copy()
    )


def _strided_slice(node: Node, inputs: list[Tensor]) -> NetworkLayer:
    source, *limits = inputs
    from_start, to_end, ellipsis, new_axis, dropped = map(node.option, range(5))  # each has a bit an axis
    expect(not (ellipsis or new_axis or node.option(5, "b")))
    index = tuple(
        start
        if dropped >> axis & 1
        else slice(None if from_start >> axis & 1 else start, None if to_end >> axis & 1 else end, step)
        for axis, (start, end, step) in enumerate(zip(*map(_integers, limits), strict=True))
    )
    return NetworkLayer(_stand_in(source.shape)[index].shape).running(lambda x, *_: x[index])


def _integers(tensor: Tensor) -> list[int]:
    expect(tensor.constant.dtype.kind == "i" and tensor.constant.size <= 16)
    return tensor.constant.ravel().tolist()


def _stand_in(shape: Shape) -> Array:
    """Return an array of this shape that takes no memory."""
    return np.broadcast_to(np.float32(0), shape)


def logistic(x: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


BUILDERS: dict[int, Builder] = {
    0: partial(_binary, np.add),
    2: _concatenation,
    3: convolution,
    4: depthwise_convolution,
    14: partial(_unary, logistic),
    17: max_pool,
    18: partial(_binary, np.multiply),
    19: partial(_unary, relu),
    34: _pad,
    39: _transpose,
    40: partial(_sum, averaged=True),
    41: partial(_binary, np.subtract),
    42: partial(_binary, np.divide),
    45: _strided_slice,
    54: _prelu,
    59: partial(_unary, np.negative),
    74: _sum,
    75: partial(_unary, np.sqrt),
    76: partial(_unary, lambda x: 1 / np.sqrt(x)),
    99: partial(_binary, lambda one, other: np.square(one - other)),
}
