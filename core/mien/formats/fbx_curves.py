"""The animation curves of an FBX file's models: from the stacks of version 7, or the takes of version 6."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import Array
from .fbx_tree import Record

# A model's keys, (2, keys) of ticks and values, by a property's letter and an axis: ("T", 0).
Curves = dict[tuple[str, int], Array]
Animation = dict[Any, Curves]

PROPERTIES = {"Lcl Translation": "T", "Lcl Rotation": "R", "Lcl Scaling": "S"}


def links(root: Record) -> list[list[Any]]:
    """Each connection's child and parent, and the parent's property if it is to one."""
    return [each.values[1:] for each in root["Connections"].children]


def animations(root: Record) -> dict[str, Animation]:
    """Each take that the file holds, by its name."""
    found = _stacks(root) or {str(take.values[0]): _take(take) for take in root["Takes"].every("Take")}
    return {name: animation for name, animation in found.items() if animation}


def _stacks(root: Record) -> dict[str, Animation]:
    objects = {each.values[0]: each for each in root["Objects"].children if each.values}
    below, driven = defaultdict(list), {}
    for child, parent, *slot in links(root):
        if child in objects:
            below[parent, objects[child].name].append((child, *slot))
        if slot and slot[0] in PROPERTIES:
            driven[child] = parent, PROPERTIES[slot[0]]
    found: dict[str, Animation] = {}
    for stack in root["Objects"].every("AnimationStack"):
        animation = found[stack.values[1].partition("::")[2]] = {}
        layers = below[stack.values[0], "AnimationLayer"][:1]  # the base layer, which holds the capture
        nodes = [node for layer, *_ in layers for node, *_ in below[layer, "AnimationCurveNode"]]
        for node in filter(driven.__contains__, nodes):
            model, letter = driven[node]
            for curve, slot in below[node, "AnimationCurve"]:
                keys = np.array([_array(objects[curve][name]) for name in ("KeyTime", "KeyValueFloat")])
                if keys.size:
                    animation.setdefault(model, {})[letter, "XYZ".index(slot[-1])] = keys
    return found


def _array(record: Record) -> Array:
    return np.array(record["a"].values if record.children else record.values[0], float).ravel()


def _take(take: Record) -> Animation:
    animation: Animation = {}
    for model in take.every("Model"):
        transforms = (each for each in model.every("Channel") if each.values == ["Transform"])
        for channel in (each for transform in transforms for each in transform.every("Channel")):
            for axis in channel.every("Channel"):
                if keys := _keys(axis["Key"].values):
                    place = channel.values[0], "XYZ".index(axis.values[0])
                    animation.setdefault(model.values[0], {})[place] = np.array(keys, float).T
    return animation


def _keys(fields: list[Any]) -> list[tuple[float, float]]:
    """A key is a time, a value, a capital for its interpolation, and then any fields of its tangents."""
    return [(fields[at - 2], fields[at - 1]) for at in range(2, len(fields)) if fields[at] in ("C", "L", "U")]
