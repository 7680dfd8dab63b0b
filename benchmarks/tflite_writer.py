"""Writing small TFLite networks, by FlatBuffers' format and TFLite's schema, with none of Mien's code."""

import struct
from typing import Any

import numpy as np

# A table is {field: value}. A value is (struct code, number), an array, a table, or a list of tables.
Table = dict[int, Any]

# The builtin code of each operator, and the number of its options in the schema's union.
_OPERATORS = {
    "add": (0, 11), "concatenation": (2, 10), "conv": (3, 1), "depthwise": (4, 2), "dequantize": (6, 0),
    "logistic": (14, 0), "max_pool": (17, 5), "mul": (18, 21), "relu": (19, 0), "reshape": (22, 0),
    "tanh": (28, 0), "pad": (34, 0), "transpose": (39, 0), "mean": (40, 27), "sub": (41, 28), "div": (42, 29),
    "slice": (45, 32), "prelu": (54, 0), "neg": (59, 0), "sum": (74, 27), "sqrt": (75, 0), "rsqrt": (76, 0),
    "squared_difference": (99, 0),
}  # fmt: skip
_TYPES = {"float32": 0, "float16": 1, "int32": 2}
SAME, VALID = ("b", 0), ("b", 1)


class NetworkWriter:
    """Tensors go by their numbers. The input is 0."""

    def __init__(self, *shape: int) -> None:
        self.shapes: list[tuple[int, ...]] = []
        self._tensors: list[Table] = []
        self._nodes: list[Table] = []
        self._buffers: list[Table] = [{}]
        self._kinds: list[str] = []
        self._tensor(shape)

    def constant(self, values: Any, dtype: str = "float32") -> int:
        array = np.asarray(values, dtype)
        self._buffers.append({0: np.frombuffer(array.tobytes(), "u1")})
        return self._tensor(array.shape, dtype, len(self._buffers) - 1)

    def add(self, kind: str, inputs: list[int], shape: tuple[int, ...], *options: Any) -> int:
        """Add an operator. `options` are in the schema's order: integers, or (struct code, number)."""
        if kind not in self._kinds:
            self._kinds.append(kind)
        result = self._tensor(shape)
        node: Table = {0: ("I", self._kinds.index(kind)), 1: _integers(inputs), 2: _integers([result])}
        if union := _OPERATORS[kind][1]:
            fields = (each if isinstance(each, tuple) else ("i", each) for each in options)
            node |= {3: ("B", union), 4: dict(enumerate(fields))}
        self._nodes.append(node)
        return result

    def reshape(self, source: int, *shape: int) -> int:
        return self.add("reshape", [source, self.constant(shape, "int32")], shape)

    def dense(self, source: int, kernel: Any, bias: Any) -> int:
        """Add a convolution with no padding, of a (filters, rows, columns, channels) kernel."""
        filters, rows, columns, _ = np.shape(kernel)
        _, height, width, _ = self.shapes[source]
        shape = (1, height - rows + 1, width - columns + 1, filters)
        return self.add("conv", [source, self.constant(kernel), self.constant(bias)], shape, VALID, 1, 1)

    def pool(self, source: int, size: int) -> int:
        _, height, width, channels = self.shapes[source]
        return self.add(
            "max_pool", [source], (1, height // size, width // size, channels), VALID, *[size] * 4
        )

    def to_bytes(self, *outputs: int) -> bytes:
        codes = [{0: ("b", _OPERATORS[kind][0]), 3: ("i", _OPERATORS[kind][0])} for kind in self._kinds]
        graph = {0: self._tensors, 1: _integers([0]), 2: _integers(outputs), 3: self._nodes}
        data = bytearray(b"\0\0\0\0TFL3")
        struct.pack_into("<I", data, 0, _write(data, {0: ("I", 3), 1: codes, 2: [graph], 4: self._buffers}))
        return bytes(data)

    def _tensor(self, shape: tuple[int, ...], dtype: str = "float32", buffer: int = 0) -> int:
        self.shapes.append(shape)
        self._tensors.append({0: _integers(shape), 1: ("b", _TYPES[dtype]), 2: ("I", buffer)})
        return len(self._tensors) - 1


def _integers(numbers: Any) -> Any:
    return np.array(numbers, "<i4")


def _write(data: bytearray, value: Any) -> int:
    """Append a table, a list or an array, and return where it starts."""
    data += bytes((12 - len(data)) % 16)  # so that an array's items are aligned
    start = len(data)
    if isinstance(value, np.ndarray):
        data += struct.pack("<I", len(value)) + value.tobytes()
        return start
    if isinstance(value, list):
        data += struct.pack("<I", len(value)) + bytes(4 * len(value))
        slots = {start + 4 + 4 * index: item for index, item in enumerate(value)}
    else:
        count = max(value, default=-1) + 1
        offsets = [4 + 4 * field if field in value else 0 for field in range(count)]
        data += struct.pack(f"<{2 + count}H", 4 + 2 * count, 4 + 4 * count, *offsets) + bytes(count % 2 * 2)
        directory = start
        start = len(data)
        data += struct.pack("<i", start - directory) + bytes(4 * count)
        slots = {start + 4 + 4 * field: item for field, item in value.items()}
    for at, item in slots.items():
        code, number = item if isinstance(item, tuple) else ("I", _write(data, item) - at)
        struct.pack_into(f"<{code}", data, at, number)
    return start
