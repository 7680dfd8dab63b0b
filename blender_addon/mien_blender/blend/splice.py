"""Adding a change to an F-curve, so that it keeps its own keys wherever the change is zero."""

import zlib
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve
from numpy.typing import NDArray

from mien.arrays import Array, Mask

Keys = dict[str, NDArray[Any]]

_ROUNDING = 1e-5
_PAIRS = ("co", "handle_left", "handle_right")
_NUMBERS = ("back", "amplitude", "period")
_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_CHOICES = (*_HANDLE_TYPES, "interpolation", "easing", "type")
_KEYFRAME: Any = bpy.types.Keyframe.bl_rna.properties
_LINEAR = _KEYFRAME["interpolation"].enum_items["LINEAR"].value
_FREE = _KEYFRAME["handle_left_type"].enum_items["FREE"].value


def is_plain(curve: FCurve) -> bool:
    """Whether its keys alone say what it does. Any other curve has to be baked."""
    return bool(curve.keyframe_points) and not curve.modifiers and curve.extrapolation == "CONSTANT"


def checksum(curve: FCurve, total: int) -> int:
    """`total`, carried on through all that shapes the curve."""
    for values in read(curve, (*_PAIRS, "interpolation")).values():
        total = zlib.crc32(values.data, total)
    return zlib.crc32(f"{len(curve.modifiers)} {curve.extrapolation}".encode(), total)


def splice(curve: FCurve, source: FCurve, start: int, change: Array) -> None:
    """Make `curve` the plain curve `source` plus `change`, which has a value a frame from `start`.

    Each stretch that changes gets a key a frame, out to the source's keys on either side of it.
    """
    keys = read(source)
    times = keys["co"][:, 0]
    kept, stretches = np.ones(len(times), bool), []
    for left, right in _spans(times, start, change != 0):
        kept &= (times <= left) | (times >= right)
        keys["interpolation"][times == left] = _LINEAR
        stretches.append(_stretch(source, times, (left, right), start, change))
    if stretches:
        # Automatic handles are smoothed along the whole curve, so new keys would bend it far away.
        curved = keys["interpolation"] != _LINEAR
        for side in _HANDLE_TYPES:
            keys[side][curved | np.roll(curved, 1)] = _FREE
    write(curve, [only(keys, kept), *stretches])


def unsplice(curve: FCurve, source: FCurve, start: int, change: Array) -> Array:
    """Give `curve` the source's own keys back, in each stretch that is still as `splice` left it.

    Returns the `change` that is left in the others.
    """
    keys, own, frames = read(curve), read(source), start + np.arange(len(change))
    times, own_times, left_over = keys["co"][:, 0], own["co"][:, 0], change.copy()
    kept, back = np.ones(len(times), bool), np.zeros(len(own_times), bool)
    for left, right in _spans(own_times, start, change != 0):
        inside, spliced = (
            (left < times) & (times < right),
            _stretch(source, own_times, (left, right), start, change),
        )
        untouched = inside.sum() == len(spliced["co"]) and (keys["interpolation"][inside] == _LINEAR).all()
        if untouched and np.allclose(keys["co"][inside], spliced["co"], rtol=0, atol=_ROUNDING):
            kept &= ~inside
            back |= (left < own_times) & (own_times < right)
            left_over[(left < frames) & (frames < right)] = 0
            for interpolation in own["interpolation"][own_times == left]:
                keys["interpolation"][times == left] = interpolation
    write(curve, [only(keys, kept), only(own, back)])
    return left_over


def bake(curve: FCurve, start: int, values: Array) -> None:
    """Make `curve` go through `values`, one a frame from `start`, and do nothing else."""
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.mute, curve.extrapolation = False, "CONSTANT"
    write(curve, [straight_keys(start + np.arange(len(values)), values)])


def _stretch(source: FCurve, times: Array, span: tuple[float, float], start: int, change: Array) -> Keys:
    """The keys that play the source plus `change` within an open `span`. `times` are the source's keys'."""
    left, right = span
    frames = np.union1d(np.arange(np.floor(left) + 1, right), times[(times == left) | (times == right)])
    added = np.interp(frames, start + np.arange(len(change)), change, left=0, right=0)
    keys = straight_keys(frames, np.array(list(map(source.evaluate, frames))) + added)
    return only(keys, (left < keys["co"][:, 0]) & (keys["co"][:, 0] < right))


def _spans(times: Array, start: int, changed: Mask) -> list[tuple[float, float]]:
    """The open intervals of frames to key anew, in order and apart."""
    edges = start + np.flatnonzero(np.diff(changed, prepend=False, append=False))
    spans: list[tuple[float, float]] = []
    for before, after in zip(edges[::2] - 1, edges[1::2], strict=True):
        left = times[times <= before].max(initial=-np.inf)
        right = times[times >= after].min(initial=np.inf)
        left = left if np.isfinite(left) else max(before, start) - 0.5
        right = right if np.isfinite(right) else min(after, start + len(changed) - 1) + 0.5
        spans.append((spans.pop()[0] if spans and left < spans[-1][1] else left, right))
    return spans


def straight_keys(frames: Array, values: Array, thin: bool = True) -> Keys:
    """Linear keys. With `thin`, less those inside a level run."""
    needed = np.ones(len(frames), bool)
    needed[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:]) | (not thin)
    places = np.column_stack([frames, values])[needed]
    keys = _empty(len(places))
    for name, shift in zip(_PAIRS, (0, -1 / 3, 1 / 3), strict=True):
        keys[name][:] = places + np.array([shift, 0])
    keys["interpolation"][:] = _LINEAR
    return keys


def only(keys: Keys, chosen: Mask) -> Keys:
    return {name: values[chosen] for name, values in keys.items()}


def _empty(count: int) -> Keys:
    keys: Keys = {name: np.zeros(count, np.int32) for name in _CHOICES}
    keys |= {name: np.zeros(count, np.float32) for name in _NUMBERS}
    return keys | {name: np.zeros((count, 2), np.float32) for name in _PAIRS}


def read(curve: FCurve, names: tuple[str, ...] = (*_PAIRS, *_NUMBERS, *_CHOICES)) -> Keys:
    keys = {name: values for name, values in _empty(len(curve.keyframe_points)).items() if name in names}
    for name, values in keys.items():
        curve.keyframe_points.foreach_get(name, values.ravel())
    return keys


def write(curve: FCurve, parts: list[Keys]) -> None:
    keys = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order, points = np.argsort(keys["co"][:, 0], kind="stable"), curve.keyframe_points
    points.clear()
    points.add(len(order))
    for name, values in keys.items():
        points.foreach_set(name, values[order].ravel())
    curve.update()
