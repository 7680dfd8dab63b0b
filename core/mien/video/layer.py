"""An operator whose shapes and cost are known before anything is allocated for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..errors import MienError
from .tflite import MOST_ELEMENTS, Shape

_NONE, _RELU = 0, 1  # activations that are fused into an operator


@dataclass(frozen=True)
class NetworkLayer:
    """`shape` is the result's. It touches `elements` on the way, and multiplies `products` times."""

    shape: Shape
    elements: int = 0
    products: int = 0
    run: Callable[..., Array] = np.asarray

    def __post_init__(self) -> None:
        if max(math.prod(self.shape), self.elements) > MOST_ELEMENTS:
            raise MienError("an operator needs too much memory")

    def running(self, run: Callable[..., Array], activation: int = _NONE) -> "NetworkLayer":
        if activation not in (_NONE, _RELU):
            raise MienError(f"it needs activation {activation} of TFLite's, which Mien does not have")
        return replace(self, run=run if activation == _NONE else lambda *inputs: relu(run(*inputs)))


def relu(x: Array) -> Array:
    return np.maximum(x, np.zeros(x.shape[-2:], np.float32))  # which is faster than against a scalar


def packed(x: NDArray[Any]) -> NDArray[Any]:
    """Return a contiguous copy. The last axis goes as one item, which is far faster than number by number."""
    if x.strides[-1] != x.itemsize or not x.size:
        return np.ascontiguousarray(x)
    return np.ascontiguousarray(x.view(f"V{x.shape[-1] * x.itemsize}")).view(x.dtype)


def expect(condition: bool) -> None:
    if not condition:
        raise MienError("an operator's shapes or settings do not fit")
