"""The graph in a TFLite file. The numbers of the fields are those of its `schema.fbs`, version 3."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import MienError
from .flatbuffer import FlatTable

Shape = tuple[int, ...]

MOST_ELEMENTS = 2**22  # of one tensor: five times the largest that the tracker has
_MOST_CONSTANTS = 2**24  # elements, in all
_MOST_AXES = 5
_MOST_INPUTS = 32
_TYPES = {0: "<f4", 1: "<f2", 2: "<i4"}


@dataclass(frozen=True, eq=False)
class Tensor:
    """`value` is None unless the tensor is a constant. All that is not an integer is float32."""

    shape: Shape
    value: NDArray[Any] | None = None

    @property
    def constant(self) -> NDArray[Any]:
        if self.value is None:
            raise MienError("an operator's weights or settings are not constant")
        return self.value


@dataclass(frozen=True)
class Node:
    """One operator, by its builtin `code`, with the numbers of the tensors that it reads and writes."""

    code: int
    inputs: tuple[int, ...]
    output: int
    options: FlatTable | None

    def option(self, field: int, code: str = "i", default: int = 0) -> int:
        return default if self.options is None else self.options.number(field, code, default)


@dataclass(frozen=True)
class Graph:
    tensors: tuple[Tensor, ...]
    nodes: tuple[Node, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


def read_graph(data: bytes) -> Graph:
    if data[4:8] != b"TFL3":
        raise MienError("it is not a TFLite network")
    model = FlatTable.root(data)
    graphs, buffers = model.tables(2), model.tables(4)
    if len(graphs) != 1:
        raise MienError(f"it has {len(graphs)} graphs, not one")
    # A code under 127 may stand in the older field alone.
    codes = [max(entry.number(0, "b"), entry.number(3)) for entry in model.tables(1)]
    tensors = []
    constants = 0
    for entry in graphs[0].tables(0):
        tensors.append(tensor := _tensor(entry, buffers))
        constants += 0 if tensor.value is None else tensor.value.size
        if constants > _MOST_CONSTANTS:
            raise MienError("its weights are too many")
    nodes = tuple(_node(entry, codes, len(tensors)) for entry in graphs[0].tables(3))
    inputs, outputs = (_tensor_numbers(graphs[0], field, len(tensors)) for field in (1, 2))
    return Graph(tuple(tensors), nodes, inputs, outputs)


def _tensor(entry: FlatTable, buffers: list[FlatTable]) -> Tensor:
    shape = tuple(entry.array(0, "<i4")[: _MOST_AXES + 1].tolist())
    if len(shape) > _MOST_AXES or min(shape, default=1) < 1 or math.prod(shape) > MOST_ELEMENTS:
        raise MienError(f"a tensor's shape, {shape}, is empty or too large")
    dtype = _TYPES.get(entry.number(1, "b"))
    buffer = entry.number(2, "I")
    if dtype is None or entry.table(6) is not None:
        raise MienError("a tensor is quantised or sparse")
    if buffer >= len(buffers):
        raise MienError("a tensor's data is missing")
    stored = buffers[buffer].array(0, "u1")
    if not len(stored):
        return Tensor(shape)
    if len(stored) != math.prod(shape) * np.dtype(dtype).itemsize:
        raise MienError("a tensor's data does not fit its shape")
    value = stored.view(dtype).reshape(shape)
    if not np.isfinite(value).all():
        raise MienError("a weight is not a number")
    return Tensor(shape, value.astype(np.int32 if value.dtype.kind == "i" else np.float32))


def _node(entry: FlatTable, codes: list[int], tensors: int) -> Node:
    code = entry.number(0, "I")
    outputs = _tensor_numbers(entry, 2, tensors)
    if code >= len(codes) or len(outputs) != 1:
        raise MienError("an operator has no kind, or not one result")
    return Node(codes[code], _tensor_numbers(entry, 1, tensors), outputs[0], entry.table(4))


def _tensor_numbers(entry: FlatTable, field: int, tensors: int) -> tuple[int, ...]:
    numbers = entry.array(field, "<i4")
    if not 0 < len(numbers) <= _MOST_INPUTS or numbers.min() < 0 or numbers.max() >= tensors:
        raise MienError("an operator names tensors that it does not have")
    return tuple(numbers.tolist())
