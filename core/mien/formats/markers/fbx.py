"""FBX, in which MotionBuilder and Motive deliver markers as animated nulls.

Mien reads it itself, since Blender's importer refuses the ASCII files and the version 6 that Motive writes.
"""

import math
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from ...arrays import Array
from ...errors import MienError, listed
from ...take import MarkerTake
from .. import limits
from ..assemble import marker_take
from ..overrides import Overrides, ShapeAnimation
from ..table.clock import rate_of_step
from .fbx_tree import BINARY_MARK, Record, parse_ascii, parse_binary
from .hierarchy import FEWEST_MARKERS, marker_nodes, turned, world_places

# A model's keys, (2, keys) of ticks and values, by a property's letter and an axis: ("T", 0).
Curves = dict[tuple[str, int], Array]
Animation = dict[Any, Curves]

PROPERTIES = {"Lcl Translation": "T", "Lcl Rotation": "R", "Lcl Scaling": "S"}
_TICKS, _NEWER_TICKS = 46_186_158_000, 141_120_000  # in a second
_ORDERS = ("zyx", "yzx", "xzy", "zxy", "yxz", "xyz")  # by RotationOrder, as matrices are multiplied
_RATES = {1: 120, 2: 100, 3: 60, 4: 50, 5: 48, 6: 30, 7: 30, 8: 30 / 1.001, 9: 30 / 1.001, 10: 25, 11: 24}
_JOINTS = ("LimbNode", "Limb", "Root")
_DENSE = 0.8  # of its steps: a marker with a key in this many is unseen where it has none
_ROUNDING = 1e-4
_DAMAGE = (
    KeyError,
    IndexError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
    struct.error,
    zlib.error,
)


def links(root: Record) -> list[list[Any]]:
    """Return each connection's child and parent, and the parent's property if it is to one."""
    return [each.values[1:] for each in root["Connections"].children]


def stack_names(data: bytes) -> list[str]:
    """Return the name of each clip in a file, in its order."""
    root = parse_binary(data) if is_binary_fbx(data) else parse_ascii(data.decode("utf-8", "replace"))
    return [stack.values[1].partition("::")[2] for stack in root["Objects"].every("AnimationStack")]


def ticks_a_second(root: Record) -> int:
    return _NEWER_TICKS if root["FBXHeaderExtension"]["OtherFlags"]["TCDefinition"].values == [0] else _TICKS


def animations(root: Record) -> dict[str, Animation]:
    """Return each take that the file holds, by its name."""
    found = _stacks(root) or {str(take.values[0]): _take(take) for take in root["Takes"].every("Take")}
    return {name: animation for name, animation in found.items() if animation}


def _stacks(root: Record) -> dict[str, Animation]:
    objects = {each.values[0]: each for each in root["Objects"].children if each.values}
    below = defaultdict(list)
    driven = {}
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
    """Parse a curve's keys. Each is a time, a value, a capital for its interpolation, and any tangents."""
    return [(fields[at - 2], fields[at - 1]) for at in range(2, len(fields)) if fields[at] in ("C", "L", "U")]


def is_ascii_fbx(start: str) -> bool:
    return start.lstrip().startswith(("; FBX", "FBXHeaderExtension"))


def is_binary_fbx(start: bytes) -> bool:
    return start.startswith(BINARY_MARK)


def read_binary_fbx(file: BinaryIO, size: int, overrides: Overrides) -> MarkerTake:
    limits.check(size, limits.MAX_DOCUMENT_BYTES, "bytes")
    return read_fbx(file.read(), overrides)


def read_fbx(content: bytes | str, overrides: Overrides) -> MarkerTake:
    notes: list[str] = []
    try:
        root = parse_ascii(content) if isinstance(content, str) else parse_binary(content)
    except _DAMAGE as error:
        raise MienError("the FBX file is damaged") from error
    try:
        if _animates_shapes(root):
            raise ShapeAnimation
        names, points, stated, first = _read_markers(root, len(content), notes)
    except _DAMAGE as error:
        raise MienError(
            "Mien cannot follow how this FBX file is laid out; bake its animation, and export again"
        ) from error
    rate = overrides.rate_or(stated, notes)
    return marker_take(names, points, overrides, notes, rate=rate, unit="cm", first_frame=first)


def _animates_shapes(root: Record) -> bool:
    nodes = {link[0] for link in links(root) if link[2:] == ["DeformPercent"]}
    curves = {link[0] for link in links(root) if link[1] in nodes}
    keyed = (each for each in root["Objects"].every("AnimationCurve") if each.values[0] in curves)
    return any(_moves(_array(curve["KeyValueFloat"])) for curve in keyed)


def _moves(values: Array) -> bool:
    """Return whether keys do more than an exporter's rounding: it may bake what stands still."""
    return bool(len(values) and np.ptp(values) > _ROUNDING * max(np.abs(values).max(), 1))


def _read_markers(root: Record, size: int, notes: list[str]) -> tuple[list[str], Array, float, float]:
    """Return the markers' names, their places in centimetres, the rate, and the first frame's number."""
    models = {model.values[0]: model for model in root["Objects"].every("Model")}
    limits.check(len(models), limits.MAX_MARKERS, "markers")
    names = {key: str(model.values[-2]).partition("::")[2] for key, model in models.items()}
    animation = _fullest(animations(root), names, notes)
    sliders = {
        key
        for key, curves in animation.items()
        if any(letter == "T" and _moves(keys[1]) for (letter, _), keys in curves.items())
    }
    turning = {key for key, curves in animation.items() if any(letter == "R" for letter, _ in curves)}
    joints = {key for key, model in models.items() if model.values[-1] in _JOINTS}
    joints = joints or {
        key for link in links(root) if link[1] in turning and link[0] in models for key in link[:2]
    }
    skeleton = bool(joints and turning) and len(sliders) < FEWEST_MARKERS
    order, parents = _hierarchy(root, models, {*animation, *(joints if skeleton else ())})
    curves = [animation.get(key, {}) for key in order]
    sliding = [not skeleton and any(letter == "T" for letter, _ in each) for each in curves]
    if not (skeleton or any(sliding)):
        raise MienError("this FBX file has no animated markers; plot or bake them before exporting")
    settings = root["GlobalSettings"].properties() | root["Objects"]["GlobalSettings"].properties()
    second = ticks_a_second(root)
    every = [keys[0] for each in curves for keys in each.values()]
    rate = _rate(every, second, _RATES.get(settings.get("TimeMode", [0])[0], math.nan))
    start = min(ticks[0] for ticks in every)
    end = max(ticks[-1] for ticks in every)
    step = second / rate
    limits.check_table((end - start) / step + 1, 3 * len(order), stored=size)
    ticks = start + step * np.arange(round((end - start) / step) + 1)
    markers = [node for node in marker_nodes(parents, sliding) if not skeleton or order[node] in joints]
    poses = [_pose(models[key].properties(), animation.get(key, {}), ticks) for key in order]
    for node in (node for node in markers if order[node] in sliders and not skeleton):
        poses[node][1][_unseen(curves[node], ticks, step)] = np.nan
    points = world_places(parents, poses, len(ticks))[:, markers] * settings.get("UnitScaleFactor", [1])[0]
    return [names[order[node]] for node in markers], points, rate, round(start / step)


def _fullest(takes: dict[str, Animation], names: dict[Any, str], notes: list[str]) -> Animation:
    if len(takes) > 1 and all(len(animation) == 1 for animation in takes.values()):
        own = _own_takes(takes, names)
        if len(own) > 1:
            animated = {key for animation in takes.values() for key in animation}
            if lacking := [name for key, name in names.items() if key in animated and key not in own]:
                notes.append(f"Left out, as no action is named after them: {listed(lacking)}.")
            return {key: takes[take].get(key, {}) for key, take in own.items()}
    sizes = {
        name: sum(k.size for each in take.values() for k in each.values()) for name, take in takes.items()
    }
    name = max(sizes, key=sizes.__getitem__, default="")
    if len(takes) > 1:
        notes.append(f"Of the file's {len(takes)} takes, the one with the most keys was read: {name}.")
    return takes.get(name, {})


def _own_takes(takes: Iterable[str], names: dict[Any, str]) -> dict[Any, str]:
    """Return each model's take, where Blender exported every action on every object as `Chin|ChinAction`.

    An action belongs to the longest name that it starts with: `LipCornerAction` is not `Lip`'s.
    """
    own = {}
    for key, name in names.items():
        longer = tuple(f"{name}|{other}" for other in names.values() if len(other) > len(name))
        for take in takes:
            if take.startswith(f"{name}|{name}") and not take.startswith(longer):
                own[key] = take
    return own


def _hierarchy(
    root: Record, models: dict[Any, Record], wanted: set[Any]
) -> tuple[list[Any], list[int | None]]:
    """Return the `wanted` models and those that carry them, parents first, and each one's parent's index."""
    parent_of = {link[0]: link[1] for link in links(root) if len(link) == 2 and link[1] in models}
    order: dict[Any, int] = {}
    for key in filter(wanted.__contains__, models):
        chain = [key]
        while chain[-1] in parent_of and chain[-1] not in order:
            chain.append(parent_of[chain[-1]])
            if len(chain) > len(models):
                raise ValueError("a model is its own parent")
        for each in reversed(chain):
            order.setdefault(each, len(order))
    return list(order), [order.get(parent_of.get(key)) for key in order]


def _rate(every: list[Array], second: int, stated: float) -> float:
    """Return the rate of the keys where they are a capture's, which the scene's `stated` rate need not be."""
    steps = np.diff(max(every, key=len))
    if not np.all(steps > 0):
        raise ValueError("the keys are out of order")
    keyed = rate_of_step(f"{np.quantile(steps, 0.25) / second:.9f}") if len(steps) else math.nan
    even = len(steps) > 1 and np.mean(steps < 1.1 * second / keyed) > _DENSE
    rate = keyed if even else np.fmax(keyed, stated)
    return float(rate) if rate > 0 else 30.0


def _pose(properties: dict[str, list[Any]], curves: Curves, ticks: Array) -> tuple[Array, Array]:
    """Return a model's (frames, 3, 3) matrix and (frames, 3) place in its parent.

    Straight lines join the keys.
    """

    def vector(name: str, default: float = 0.0) -> Array:
        still = np.array(properties.get(name, [default] * 3), float).reshape(1, 3)
        keyed = [curves.get((PROPERTIES.get(name, ""), axis)) for axis in range(3)]
        if name != "Lcl Translation" and all(keys is None for keys in keyed):
            return still
        columns = zip(keyed, still[0], strict=True)
        return np.column_stack([np.interp(ticks, *([[0], [at]] if k is None else k)) for k, at in columns])

    def turn(name: str, order: str = _ORDERS[0]) -> Array:
        return turned(order, vector(name)[:, ["xyz".index(axis) for axis in order]])

    own = turn("Lcl Rotation", _ORDERS[properties.get("RotationOrder", [0])[0] % len(_ORDERS)])
    rotation = turn("PreRotation") @ own @ turn("PostRotation").transpose(0, 2, 1)
    scale = vector("Lcl Scaling", 1.0)
    pivot = vector("RotationPivot")
    arm = vector("ScalingOffset") + (1 - scale) * vector("ScalingPivot") - pivot
    place = vector("Lcl Translation") + vector("RotationOffset") + pivot + (rotation @ arm[..., None])[..., 0]
    return rotation * scale[:, None], place


def _unseen(curves: Curves, ticks: Array, step: float) -> Array:
    """Return the frames in which a captured marker has no key, or is put at its parent's origin."""
    x, y, z = (curves.get(("T", axis), np.empty((2, 0))) for axis in range(3))
    together = x.shape[1] > 2 and np.array_equal(x[0], y[0]) and np.array_equal(x[0], z[0])
    if not together or np.mean(np.diff(x[0]) < 1.5 * step) < _DENSE:
        return np.empty(0, int)
    seen = x[0][(x[1] != 0) | (y[1] != 0) | (z[1] != 0)]
    return np.setdiff1d(np.arange(len(ticks)), np.rint((seen - ticks[0]) / step))
