"""A TFLite network, checked from end to end and then run in NumPy."""

import math

import numpy as np

from ..arrays import Array
from ..errors import MienError
from .layer import NetworkLayer, expect
from .operators import BUILDERS, DEQUANTIZE, RESHAPE
from .tflite import Node, Tensor, read_graph

# For one run, and some times what the largest of the tracker's networks needs.
_MOST_ELEMENTS = 2**27
_MOST_PRODUCTS = 2**30


class LiteNetwork:
    """Call it with an array of `input_shape` for a list of arrays of `output_shapes`."""

    def __init__(self, data: bytes) -> None:
        graph = read_graph(data)
        if len(graph.inputs) != 1:
            raise MienError("it has more than one input")
        (self._input,) = graph.inputs
        self._outputs = graph.outputs
        known = {number: each for number, each in enumerate(graph.tensors) if each.value is not None}
        known[self._input] = Tensor(graph.tensors[self._input].shape)
        self._steps = _plan(graph.nodes, graph.tensors, known)
        expect(all(number in known for number in self._outputs))
        self.input_shape = known[self._input].shape
        self.output_shapes = [known[number].shape for number in self._outputs]
        self._constants = {
            n: t.value.astype(np.float32, copy=False) for n, t in known.items() if t.value is not None
        }
        # Each result is let go after its last use, so that the memory in use stays in the processor's cache.
        last_use = {number: step for step, (node, _) in enumerate(self._steps) for number in node.inputs}
        self._spent: list[list[int]] = [[] for _ in self._steps]
        for number in last_use.keys() - self._constants.keys() - set(self._outputs):
            self._spent[last_use[number]].append(number)
        try:
            self(np.zeros(self.input_shape, np.float32))
        except (ValueError, TypeError, IndexError) as error:
            raise MienError("its operators do not fit together") from error

    def __call__(self, source: Array) -> list[Array]:
        values = self._constants | {self._input: np.asarray(source, np.float32).reshape(self.input_shape)}
        with np.errstate(all="ignore"):  # whoever reads the result checks that it is finite
            for (node, layer), spent in zip(self._steps, self._spent, strict=True):
                values[node.output] = layer.run(*map(values.get, node.inputs))
                for number in spent:
                    del values[number]
        return [values[number] for number in self._outputs]


def _plan(
    nodes: tuple[Node, ...], declared: tuple[Tensor, ...], known: dict[int, Tensor]
) -> list[tuple[Node, NetworkLayer]]:
    """Return a layer for each node. `known` gains every tensor that they write."""
    steps = []
    elements = 0
    products = 0
    for node in nodes:
        expect(node.output not in known and all(number in known for number in node.inputs))
        inputs = [known[number] for number in node.inputs]
        result = declared[node.output]
        if node.code == DEQUANTIZE:  # from half precision, which reading has done already
            known[node.output] = Tensor(inputs[0].shape, inputs[0].constant)
            continue
        layer = _layer(node, inputs, result)
        expect(layer.shape == result.shape)
        elements = elements + layer.elements + math.prod(layer.shape)
        products = products + layer.products
        if elements > _MOST_ELEMENTS or products > _MOST_PRODUCTS:
            raise MienError("it would take too long to run")
        known[node.output] = result
        steps.append((node, layer))
    return steps


def _layer(node: Node, inputs: list[Tensor], result: Tensor) -> NetworkLayer:
    if node.code == RESHAPE:
        expect(math.prod(inputs[0].shape) == math.prod(result.shape))
        return NetworkLayer(result.shape).running(lambda x, *_: x.reshape(result.shape))
    if node.code not in BUILDERS:
        raise MienError(f"it needs operator {node.code} of TFLite's, which Mien does not have")
    try:
        return BUILDERS[node.code](node, inputs)
    except (ValueError, TypeError, IndexError) as error:
        raise MienError("an operator's shapes or settings do not fit") from error
