"""One F-curve's keys and settings, read and written whole."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import FCurve

from mien.arrays import Array, Indices
from mien.result.keys import ALIGNED, BEZIER, FREE, STYLE, STYLE_NAMES, WIDTH, has_set_handles, straight_keys
from mien.result.track import CurveSettings, Track

_PAIRS = {"co": slice(0, 2), "handle_left": slice(2, 4), "handle_right": slice(4, 6)}
# In the types that Blender keeps them in, which it then copies ten times as fast.
_STYLES = {name: np.float32 if name in ("back", "amplitude", "period") else np.uint8 for name in STYLE_NAMES}
_ALWAYS_READ = ("interpolation", "handle_left_type", "handle_right_type", "type")
_OF_EASINGS = ("easing", "back", "amplitude", "period")
_ONE_BY_ONE = 50  # times as long as a key takes in bulk
_USUAL = {"mute": False, "lock": False, "extrapolation": "CONSTANT"}
_ONLY_SHOWN = ("active", "show_expanded")


class CurveCopy(NamedTuple):
    """All of a curve, apart from Blender's data."""

    keys: Array
    settings: CurveSettings
    group: str
    smoothing: str

    @classmethod
    def of(cls, curve: FCurve) -> "CurveCopy":
        return cls(read_keys(curve), read_settings(curve), group_of(curve), curve.auto_smoothing)

    def write(self, bag: Any, path: str, index: int) -> None:
        """Make it the curve at this path of a `versions.editable_bag`."""
        curve = ensure(bag, path, index, self.group)
        curve.auto_smoothing = self.smoothing  # type: ignore[assignment]
        write_keys(curve, self.keys)
        write_settings(curve, self.settings)


def ensure(bag: Any, path: str, index: int, group: str) -> FCurve:
    """Return the curve at this path of a `versions.editable_bag`. One that has to be made goes in `group`."""
    curve = bag.fcurves.find(path, index=index)
    if curve is None:
        curve = bag.fcurves.new(path, index=index)
        if group:
            curve.group = bag.groups.get(group) or bag.groups.new(group)
    return curve


def group_of(curve: FCurve) -> str:
    return curve.group.name if curve.group else ""


def is_live(curve: FCurve | None) -> bool:
    """Say whether there is a curve, and it plays."""
    return curve is not None and not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def keys_of(curve: FCurve) -> Array:
    """Return each key's frame and value, as (keys, 2)."""
    return _pairs(curve.keyframe_points, "co")


def evaluate(curve: FCurve, frames: Array | Indices) -> Array:
    return np.array(list(map(curve.evaluate, frames.tolist())))


def read_keys(curve: FCurve) -> Array:
    """Return the keys as `mien.result.keys` has them. Baked samples count as straight keys."""
    if curve.sampled_points:
        return straight_keys(*_pairs(curve.sampled_points, "co").T)
    points = curve.keyframe_points
    keys = np.zeros((len(points), WIDTH), np.float32)
    for name, columns in _PAIRS.items():
        keys[:, columns] = _pairs(points, name)
    keys[:, STYLE] = np.transpose(_styles(points))
    return keys


def write_keys(curve: FCurve, keys: Array) -> None:
    if curve.sampled_points:
        curve.convert_to_keyframes(0, 1)
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys))
    places_handles = len(keys) > 1 and not has_set_handles(keys).any()  # Blender does, in `update`
    for name in ("co",) if places_handles else _PAIRS:
        points.foreach_set(name, keys[:, _PAIRS[name]].ravel())
    for (name, kind), column in zip(_STYLES.items(), keys[:, STYLE].T, strict=True):
        points.foreach_set(name, column.astype(kind))
    curve.update()


def set_values(curve: FCurve, before: Track, after: Track) -> int:
    """Move straight keys, of which both tracks have as many. Returns the new checksum."""
    old, new = (_places(each.first, each.written) for each in (before, after))
    points = curve.keyframe_points
    rows = np.flatnonzero((before.written != after.written) | (before.first != after.first))
    if len(rows) * _ONE_BY_ONE < len(new):
        for row, place in zip(rows.tolist(), new[rows].tolist(), strict=True):
            points[row].co = place
    else:
        points.foreach_set("co", new.ravel())
    return before.checksum ^ zlib.crc32(old.data) ^ zlib.crc32(new.data)


def read_settings(curve: FCurve) -> CurveSettings:
    """Return what the curve has beside its keys, where that is not as usual."""
    settings = {name: getattr(curve, name) for name, usual in _USUAL.items() if getattr(curve, name) != usual}
    if curve.sampled_points:  # which the artist baked so that it would stay
        settings["lock"] = True
    if curve.group:
        settings |= {f"group_{name}": True for name in ("mute", "lock") if getattr(curve.group, name)}
    if curve.modifiers:
        settings["modifiers"] = list(map(_read_modifier, curve.modifiers))
    return settings


def write_settings(curve: FCurve, settings: CurveSettings) -> None:
    if read_settings(curve) == settings:
        return
    for name, usual in _USUAL.items():
        setattr(curve, name, settings.get(name, usual))
    for name in ("mute", "lock"):
        if curve.group and settings.get(f"group_{name}"):
            setattr(curve.group, name, True)
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    for values in settings.get("modifiers", ()):
        _write_modifier(curve.modifiers.new(values["type"]), values)


def checksum(curve: FCurve) -> int:
    """Return a number that differs after any change that the artist can make to the curve."""
    points = curve.keyframe_points
    places = zlib.crc32(_pairs(curve.sampled_points or points, "co").data)
    interpolations, *handles, kinds = _styles(points, _ALWAYS_READ)
    parts = [interpolations, *handles, kinds]
    if interpolations.max(initial=0) > BEZIER:
        parts += _styles(points, _OF_EASINGS)
    if any(((types == FREE) | (types == ALIGNED)).any() for types in handles):
        parts += [_pairs(points, "handle_left"), _pairs(points, "handle_right")]
    total = zlib.crc32(repr((read_settings(curve), group_of(curve))).encode())
    for part in parts:
        total = zlib.crc32(part.data, total)
    return places ^ total


def _places(first: int, values: Array) -> Array:
    places = np.empty((len(values), 2), np.float32)
    places[:, 0] = np.arange(first, first + len(values))
    places[:, 1] = values
    return places


def _pairs(points: Any, name: str) -> Array:
    pairs = np.empty((len(points), 2), np.float32)
    points.foreach_get(name, pairs.ravel())
    return pairs


def _styles(points: Any, names: Sequence[str] = STYLE_NAMES) -> list[Array]:
    columns: list[Any] = [np.empty(len(points), _STYLES[name]) for name in names]
    for name, column in zip(names, columns, strict=True):
        points.foreach_get(name, column)
    return columns


def _read_modifier(modifier: Any) -> dict[str, Any]:
    values = {"type": modifier.type}
    for field in modifier.bl_rna.properties:
        if not field.is_readonly and field.identifier not in _ONLY_SHOWN:
            value = getattr(modifier, field.identifier)
            values[field.identifier] = list(value) if getattr(field, "is_array", False) else value
    if modifier.type == "ENVELOPE":
        values["control_points"] = [[point.frame, point.min, point.max] for point in modifier.control_points]
    return values


def _write_modifier(modifier: Any, values: dict[str, Any]) -> None:
    for _ in range(2):  # the ends of a range limit each other, and an order sets a number of coefficients
        for name, value in values.items():
            if name == "coefficients":
                for index, coefficient in enumerate(value[: len(modifier.coefficients)]):
                    modifier.coefficients[index] = coefficient
            elif name not in ("type", "control_points") and hasattr(modifier, name):
                setattr(modifier, name, value)
    for frame, least, most in values.get("control_points", ()):
        point = modifier.control_points.add(frame)
        point.min = least
        point.max = most
